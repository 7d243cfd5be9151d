"""Windstorm capital: return periods by copula, allocation to entities, and catastrophe layers."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from lossbook.reports.blocks import Column, Columns, Figure, Heading, Table, code, money, percent, ratio, to
from lossbook.reports.charts import Axis, Bars, Chart, Line, Points
from lossbook.reports.formats import in_words
from lossbook.reports.page import Block, Page, View
from lossbook.reports.results import Results, remembered

RETURN_PERIOD = Axis("Return period (years)", "count", log=True)
LOSS = Axis("Loss", "money")
COMPARISONS = {"fitted": "As fitted", "equal_tau": "At equal Kendall tau", "reference": "Simpler models"}
SELECTED: dict[str, Any] = {"model": "windstorm", "is_selected": True}
CAPITAL: Columns = [
    code("scenario"),
    ratio("kendall", "Kendall tau"),
    money("mean"),
    money("value_at_risk", "VaR"),
    money("lower", "95% from"),
    money("upper", "95% to"),
    money("tail_value_at_risk", "TVaR"),
    money("capital", "VaR less mean"),
    ratio("var_ratio", "VaR / independence"),
    ratio("tvar_ratio", "TVaR / independence"),
    percent("diversification_share", "Diversification"),
    Column("is_selected", "Selected"),
]
BY_FFT: Columns = [code("scenario"), money("value_at_risk", "VaR"), money("tail_value_at_risk", "TVaR")]
ALLOCATIONS: Columns = [
    Column("scope", "Entity"),
    code("statistic"),
    money("mean"),
    money("standalone_capital", "Capital alone"),
    money("allocated_capital", "Capital allocated"),
]
LAYERS: Columns = [
    "cover",
    money("attachment", "Retention"),
    money("cover_limit", "Limit"),
    money("mean_recovery", "Expected recovery"),
    money("standard_deviation"),
    percent("attachment_probability", "Pays"),
    percent("pierce_probability", "Pierced"),
    percent("exhaustion_probability", "Exhausted"),
    money("premium"),
    money("reinstatement_premium"),
]


def build(close: Results, view: View) -> Iterator[Block]:
    capital = _scenarios(close)
    offered = {name: label for name, label in COMPARISONS.items() if name in set(capital["comparison"])}
    comparison = view.select("comparison", offered)
    basis = view.select_code("basis", ["gross", "net"])
    selected = capital[capital["is_selected"] & (capital["basis"] == basis)].iloc[0]
    shown = capital[(capital["basis"] == basis) & capital["comparison"].isin([comparison, "range"])]

    interval = f"95% from {selected['lower']:,.0f} to {selected['upper']:,.0f}"
    yield Figure("Average yearly loss", selected["mean"], note=in_words(selected["scenario"]))
    yield Figure(f"VaR {100 * selected['level']:g}%", selected["value_at_risk"], note=interval)
    yield Figure("TVaR", selected["tail_value_at_risk"])
    yield Figure("Capital", selected["capital"], note=f"{basis} VaR less the mean")
    if basis == "net":
        yield Figure("With reinstatement premiums", _net_capital(close).iloc[0], note="as on the overview")

    curves = close.read("exceedance_curves", ["return_period"], stage="windstorm", scope="total")
    yearly = curves[(curves["basis"] == basis) & (curves["curve"] == "aggregate")]
    yield Chart(
        "Yearly loss by return period",
        "All scenarios meet the same storms. Independence and comonotonicity, dashed, are the range.",
        RETURN_PERIOD,
        LOSS,
        [
            _line(yearly[yearly["scenario"] == name], in_words(name), dashed=kind == "range")
            for name, kind in zip(shown["scenario"], shown["comparison"], strict=True)
        ],
    )
    yield Chart(
        "Value at risk by scenario",
        "Whiskers are each figure's 95% interval. Shared storms make the gaps between them more certain.",
        Axis("Value at risk", "money"),
        Axis("", "code"),
        [Points(shown["value_at_risk"], shown["scenario"], lower=shown["lower"], upper=shown["upper"])],
    )
    yield Table("Scenarios", shown, CAPITAL)
    if basis == "gross" and len(exact := _by_fft(close, list(shown["scenario"]))):
        note = "With no years to sample, these keep the gaps between copulas that simulation can blur."
        yield Table("The same by FFT", exact, BY_FFT, note)

    yield Heading(f"The selected scenario: {in_words(selected['scenario'])}")
    yield Chart(
        "The year's total and its largest storm",
        "The gap between gross and net is the programme. Net rises again where the cover runs out.",
        RETURN_PERIOD,
        LOSS,
        [
            _line(rows, f"{in_words(each)}, {curve}", dashed=curve == "occurrence")
            for (each, curve), rows in curves[curves["is_selected"]].groupby(["basis", "curve"])
        ],
    )
    allocations = close.read("capital_allocations", ["-statistic", "scope"], basis=basis, **SELECTED)
    tail = allocations[allocations["statistic"] == "tail_value_at_risk"]
    yield Chart(
        "TVaR less the mean, by entity",
        "An entity is allocated less than it needs alone where its worst years are not the group's.",
        Axis("Entity", "text"),
        Axis("TVaR less the mean", "money"),
        [
            Bars(tail["scope"], tail["standalone_capital"], "Alone"),
            Bars(tail["scope"], tail["allocated_capital"], "Allocated"),
        ],
    )
    yield Table("Allocation", allocations, ALLOCATIONS, page_size=12)
    if len(layers := close.read("cover_results", ["attachment"], **SELECTED)):
        layers = layers.assign(cover=layers["cover"].fillna("Whole programme"))
        yield Table("Catastrophe layers", layers, LAYERS, "Probabilities are for one year.")


def _line(rows: pd.DataFrame, name: str, dashed: bool) -> Line:
    return Line(rows["return_period"], rows["amount"], name, dashed=dashed)


@remembered
def _scenarios(close: Results) -> pd.DataFrame:
    groups = close.read("risk_measures", ["basis", "value_at_risk"], model="windstorm", scope="total")
    sums = ["mean", "standalone_capital"]
    entities = close.totals(
        "capital_allocations", ["scenario", "basis"], sums, model="windstorm", statistic="value_at_risk"
    )
    return compared(groups, entities)


def compared(groups: pd.DataFrame, entities: pd.DataFrame) -> pd.DataFrame:
    """The group's measures against those of independence, and its VaR against the entities' sum."""
    rows = groups.set_index(["scenario", "basis"])
    independent = groups[groups["scenario"] == "independence"].set_index("basis")
    for column, measure in (("var_ratio", "value_at_risk"), ("tvar_ratio", "tail_value_at_risk")):
        base = independent[measure].where(independent[measure] > 0)
        rows[column] = rows[measure].div(base, level="basis")
    sums = entities.set_index(["scenario", "basis"])
    alone = sums["mean"] + sums["standalone_capital"]
    rows["diversification_share"] = 1 - rows["value_at_risk"] / alone.where(alone > 0)
    return rows.reset_index()


def _by_fft(close: Results, scenarios: list[str]) -> pd.DataFrame:
    checks = close.read("storm_checks", scenario=scenarios, statistic=["value_at_risk", "tail_value_at_risk"])
    if checks.empty:
        return checks
    exact = checks.pivot(index="scenario", columns="statistic", values="expected")
    return exact.sort_values("value_at_risk").reset_index()


def _net_capital(close: Results) -> pd.Series:
    return close.read("risk_measures", scope="total", basis="net_with_reinstatements", **SELECTED)["capital"]


def headlines(close: Results, line: str | None) -> Iterator[Figure]:
    if line is None:
        for capital in _net_capital(close):
            link = to("windstorm", basis="net")
            yield Figure("Windstorm capital", capital, note="net VaR less the mean", link=link)


def sheets(close: Results) -> Iterator[Table]:
    yield Table("Windstorm capital", _scenarios(close), [code("basis"), *CAPITAL])
    allocations = close.read("capital_allocations", ["basis", "statistic", "scope"], **SELECTED)
    yield Table("Windstorm allocation", allocations, [code("basis"), *ALLOCATIONS])


PAGE = Page(
    title="Windstorm",
    group="Capital",
    order=540,
    build=build,
    stage="windstorm",
    tables=("storm_losses",),
    headlines=headlines,
    sheets=sheets,
)
