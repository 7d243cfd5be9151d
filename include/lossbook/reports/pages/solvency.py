"""Solvency II: provisions from gross to net, the capital tree, and the own models beside it."""

from collections.abc import Iterator

import pandas as pd

from lossbook.reports.blocks import (
    Column,
    Columns,
    Figure,
    Heading,
    Link,
    Note,
    Table,
    code,
    money,
    percent,
    ratio,
    to,
)
from lossbook.reports.charts import Axis, Bars, Chart, Line, Waterfall
from lossbook.reports.formats import in_words
from lossbook.reports.page import Block, Page, View
from lossbook.reports.results import Results, remembered

_NAMES = {
    "scr": "SCR",
    "mcr": "MCR",
    "partial_scr": "Partial total, not the SCR",
    "partial_mcr": "Partial minimum, not the MCR",
    "basic": "Basic SCR",
    "smith_wilson": "Smith-Wilson",
    "linear_mcr": "Linear MCR",
    "non_life": "Non-life underwriting",
    "premium_reserve": "Premium and reserve",
    "default": "Counterparty default",
    "own_funds_for_mcr": "Own funds for the MCR",
}
_STEPS = ["benefits", "expenses", "future_premiums", "gross", "recoverables", "default_adjustment"]


@remembered
def _capital(close: Results) -> pd.DataFrame:
    return close.read("solvency_capital", ["position"]).set_index("component")


def headlines(close: Results, line: str | None) -> Iterator[Figure]:
    provisions = close.read("technical_provisions", line=line)
    if len(provisions):
        kind = "Partial" if provisions["lacks"].notna().any() else "Net"
        undiscounted = ", undiscounted" if provisions["basis"].iloc[0] == "undiscounted" else ""
        label = f"{kind} technical provisions{undiscounted}"
        yield Figure(label, provisions["net_provision"].sum(), note="best estimate and risk margin")
    if line is None:
        yield _total(close, "scr", "own_funds")


def _total(close: Results, name: str, funds: str) -> Figure:
    capital = _capital(close)
    if name not in capital.index:
        return Figure(
            _NAMES[f"partial_{name}"], capital.loc[f"partial_{name}", "requirement"], note="incomplete"
        )
    amount, held = capital.loc[[name, funds], "requirement"]
    is_covered = pd.notna(held) and amount > 0
    return Figure(_NAMES[name], amount, note=f"covered {held / amount:.0%}" if is_covered else "")


def build(close: Results, view: View) -> Iterator[Block]:
    capital = _capital(close)
    yield from headlines(close, None)
    yield _total(close, "mcr", "own_funds_for_mcr")
    yield Figure("Rules", f"from {capital['rules'].iloc[0]}")
    if "partial_scr" in capital.index:
        yield Note(f"This is not the SCR. It lacks: {capital.loc['partial_scr', 'lacks']}.", "warning")
    yield Link("The templates, cell by cell", to("templates"))
    yield Heading("Technical provisions")
    yield from _provisions(close)
    yield Heading("Standard formula")
    yield _tree(close)
    yield from _details(close)
    yield from _own_models(close)


def _provisions(close: Results) -> Iterator[Block]:
    rows = close.read("technical_provisions", ["line"])
    basis, is_margin = rows["basis"].iloc[0], rows["provision"] == "risk_margin"
    sums, margin = (
        rows.loc[~is_margin, [*_STEPS, "discount_effect"]].sum(),
        rows.loc[is_margin, "gross"].sum(),
    )
    steps = {
        "Cash flows": sums["gross"] - sums["discount_effect"],
        "Discounting": sums["discount_effect"],
        "Gross best estimate": sums["gross"],
        "Recoverables": -sums["recoverables"],
        "Default": -sums["default_adjustment"],
        "Risk margin": margin,
        "Net provisions": rows["net_provision"].sum(),
    }
    yield Chart(
        "From gross to net",
        f"Claims and premium provisions of all lines, {basis}.",
        Axis("", "text"),
        Axis("Provisions", "money"),
        [Waterfall(list(steps), list(steps.values()), (0, 2, -1))],
    )
    curve = close.read("discount_curves", ["maturity"]).query("maturity <= 60")
    if len(curve):
        parts = [
            Line(part["maturity"], part["spot_rate"], _NAMES.get(name, in_words(name)))
            for name, part in curve.groupby("method")
        ]
        look_for = "Only payments past the supplied maturities depend on the extrapolation."
        yield Chart("Risk-free curve", look_for, Axis("Maturity, years"), Axis("Spot rate", "percent"), parts)

    lines = rows.pivot(index="line", columns="provision", values="gross")
    by_line = rows.groupby("line")
    lines = lines.join(by_line[["recoverables", "default_adjustment"]].sum(min_count=1))
    lines["net_provision"] = by_line["net_provision"].sum()
    total = lines.sum(min_count=1)
    if close.previous and close.previous.count("technical_provisions", basis=basis):
        now, before = _complete_provisions(close), _complete_provisions(close.previous)
        lines["change"] = now - before.reindex(now.index, fill_value=0)
        total["change"] = now.sum(skipna=False) - before.sum(skipna=False)
    labels = {"claims": "Claims provision", "premium": "Premium provision", "change": "Since the last close"}
    yield Table(
        "Provisions by line",
        lines.assign(
            solvency_line=by_line["solvency_line"].first(), lacks=by_line["lacks"].agg(_all_gaps)
        ).reset_index(),
        [
            "line",
            Column("solvency_line", "Class", "count"),
            *(money(name, labels.get(name, "")) for name in lines),
            *(["lacks"] if rows["lacks"].notna().any() else []),
        ],
        f"Gross, then what leads to net; {basis}.",
        total={"line": "Total", **total},
    )


def _complete_provisions(close: Results) -> pd.Series:
    """Net, by line; NaN where a part lacks something, since supplying it is not a change."""
    rows = close.read("technical_provisions")
    return rows["net_provision"].where(rows["lacks"].isna()).groupby(rows["line"]).sum(skipna=False)


def _all_gaps(lacks: pd.Series) -> str:
    return "; ".join(lacks.dropna().str.split("; ").explode().unique())


def _tree(close: Results) -> Table:
    capital = _capital(close)
    depth: dict[str, int] = {}
    for component, parent in capital["parent"].items():
        depth[component] = depth.get(parent, -1) + 1
    rows = capital.assign(
        name=["· " * depth[each] + _NAMES.get(each, in_words(each)) for each in capital.index],
        status=capital["method"].mask(capital["lacks"].notna() & (capital["method"] != "missing"), "partial"),
    )
    columns: Columns = [Column("name", "Component", "text"), money("requirement", "Amount"), code("status")]
    if close.previous and close.previous.count("solvency_capital"):
        before = _capital(close.previous)
        rows["previous"] = before["requirement"].where(before["lacks"].isna())
        rows["change"] = rows["requirement"].where(rows["lacks"].isna()) - rows["previous"]
        columns = [*columns, money("previous", f"At {close.previous.valuation_date}"), money("change")]
    note = "A module is less than the sum of its parts by their diversification."
    return Table("Capital tree", rows[rows["status"] != "not_applicable"], columns, note, page_size=50)


def _details(close: Results) -> Iterator[Block]:
    segment = code("solvency_segment", "Segment")
    tables: dict[str, tuple[str, list[str], Columns]] = {
        "Premium and reserve risk": (
            "segment_risks",
            ["-segment_volume"],
            [
                segment,
                *map(money, ("premium_volume", "reserve_volume")),
                *map(ratio, ("geographic_index", "non_proportional_factor")),
                *map(percent, ("premium_sigma", "reserve_sigma", "segment_sigma")),
            ],
        ),
        "Undertaking-specific parameters": (
            "own_parameters",
            ["solvency_segment", "method"],
            [
                segment,
                code("method"),
                Column("observations", "Years"),
                *map(percent, ("estimate", "standard_value", "credibility_factor", "credible_value")),
                Column("is_selected", "Used"),
            ],
        ),
        "Reinsurers": (
            "counterparty_exposures",
            ["-loss_given_default"],
            [
                "single_name",
                *map(money, ("recoverables", "risk_mitigation", "loss_given_default")),
                Column("default_probability", unit="number"),
            ],
        ),
        "Sensitivities of their default": (
            "default_sensitivities",
            ["requirement"],
            [code("scenario"), *map(money, ("loss_given_default", "standard_deviation", "requirement"))],
        ),
    }
    for title, (table, order, columns) in tables.items():
        if len(rows := close.read(table, order)):
            yield Table(title, rows, columns)


def _own_models(close: Results) -> Iterator[Block]:
    rows = close.read("own_model_comparisons", ["model"])
    if rows.empty:
        return
    own = close.remarks[close.remarks["stage"].isin(rows["model"])]
    is_placeholder = bool((own["kind"] == "placeholder").any())
    yield Heading("Own models")
    yield Chart(
        "Formula against own model",
        "A wide gap questions whether the standard formula fits this risk. The rows do not add up to an SCR.",
        Axis("Risk", "code"),
        Axis("Capital", "money"),
        [
            Bars(rows["model"], rows["requirement"], "Standard formula"),
            Bars(rows["model"], rows["capital"], "Own model"),
        ],
        wide=True,
        is_placeholder=is_placeholder,
    )
    amounts = [money("requirement", "Standard formula"), money("capital", "Own model")]
    columns: Columns = [code("model"), *amounts, code("basis"), "caveat"]
    yield Table("The basis of each figure", rows, columns, is_placeholder=is_placeholder)


PAGE = Page(
    title="Provisions and capital",
    group="Solvency II",
    order=600,
    build=build,
    stage="solvency",
    rests_on=("triangles", "reserves", "net_reserves"),
    tables=(
        "technical_provisions",
        "solvency_capital",
        "discount_curves",
        "segment_risks",
        "own_parameters",
        "counterparty_exposures",
        "default_sensitivities",
        "own_model_comparisons",
    ),
    headlines=headlines,
)
