"""A line's large events from today's exposure: capital, what reinsurance buys, and each group's curve."""

from collections.abc import Iterator

import pandas as pd

from lossbook.reports.blocks import Column, Columns, Figure, Heading, Note, Table, code, money, percent, ratio
from lossbook.reports.charts import Axis, Bars, Chart, Line, Mark
from lossbook.reports.formats import in_words, written
from lossbook.reports.page import Block, Page, View
from lossbook.reports.pages._sectors import PERIOD, group_model, sectors, severity_by_limit
from lossbook.reports.results import Results

NET = "net_with_reinstatements"
LEVEL = 0.995
COST_OF_CAPITAL = 0.06
CAPITAL: Columns = [
    code("scenario"),
    money("mean"),
    money("value_at_risk", "VaR"),
    money("capital", "VaR less mean"),
    money("lower", "Sampling interval from"),
    money("upper", "to"),
    money("tail_capital", "TVaR less mean"),
    percent("gap_to_historical", "Over historical"),
]
CHANGE: Columns = [
    percent("capital_change", "Change in a year"),
    percent("change_over_new", "The same, of the new figure"),
]
COVERS: Columns = [
    "cover",
    percent("attachment_probability", "Pays"),
    percent("exhaustion_probability", "Exhausted"),
    money("premium"),
    money("reinstatement_premium", "Reinstatements"),
    money("mean_recovery", "Recoveries"),
    money("reinsurance_cost", "Net cost"),
    money("capital_relief", "Capital freed"),
    percent("relief_cost_rate", "Cost of that capital"),
]
GROUPS: Columns = [
    Column("sector_group", "Group"),
    ratio("events_per_year", "Events a year"),
    Column("is_heavy_tailed", "Heavy tail"),
    code("family", "Law"),
    code("tail_source", "Tail"),
    percent("premium_share"),
    money("mean"),
    money("capital", "VaR less mean"),
    money("standalone_capital", "TVaR less mean"),
    money("allocated_capital", "Share of the line's TVaR less mean"),
]


def build(close: Results, view: View) -> Iterator[Block]:
    line = view.line("sector_groups")
    basis = view.select_code("basis", ("gross", NET, "net"))
    groups = _groups(close, line)
    modelled = groups.dropna(subset="family")
    group = view.select("group", list(modelled["sector_group"]))
    threshold, cutoff = modelled[["event_threshold", "event_cutoff"]].iloc[0]
    capital = _capital(close, line)
    selected = capital[capital["is_selected"]].set_index("basis")
    shown = capital[capital["basis"] == basis]

    yield Figure("Gross capital", selected.loc["gross", "capital"], note="99.5% VaR less the mean")
    yield Figure("Net capital", selected.loc[NET, "capital"], note="with reinstatement premiums")
    by_scenario = shown.set_index("scenario")["capital"]
    for scenario in ("anchor_period_halved", "anchor_period_doubled", "historical"):
        if scenario in by_scenario:
            yield Figure(
                in_words(scenario), by_scenario[scenario], note=f"capital, {in_words(basis).lower()}"
            )
    yield Note(
        f"These are man-made events that cost the insurer more than {written(cutoff)}, "
        "at their ultimate cost. Smaller claims, natural catastrophes and reinsurers' default are left out. "
        "Premium risk models the same events as large claims, so the two figures do not add up."
    )
    yield _annual_loss(close, line)
    yield Chart(
        "Capital by scenario",
        "The gap between the halved and the doubled period shows how much rests on the experts' anchors.",
        Axis(f"Capital, {in_words(basis).lower()}", "money"),
        Axis("", "code"),
        [Bars(shown["capital"], shown["scenario"], lower=shown["lower"], upper=shown["upper"])],
    )
    columns = [*CAPITAL, *CHANGE] if shown["previous_capital"].notna().any() else CAPITAL
    yield Table(f"Capital, {in_words(basis).lower()}", shown, columns)
    note = (
        f"Events a year are all those above {written(threshold)} at 100%. "
        "Treaties respond to the line, so a group has no net figure."
    )
    yield Table("Groups, gross", groups, GROUPS, note)
    yield _year(close, line)
    yield from _covers(close.read("cover_results", ["attachment", "cover"], model="cargo", line=line))
    yield from group_model(close, line, group, threshold)
    yield from severity_by_limit(close, line)
    yield from sectors(close, line)


def changes(new: pd.Series, old: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The change over the old figure, and over the new one. Empty where that figure is nil."""
    return (new - old) / old.where(old != 0), (new - old) / new.where(new != 0)


def _capital(close: Results, line: str | None = None) -> pd.DataFrame:
    """The capital of whole lines by scenario. `lower` and `upper` bound it."""
    order = ["line", "basis", "-is_selected", "scenario"]
    rows = close.read("risk_measures", order, model="cargo", line=line, level=LEVEL)
    rows = rows[rows["scope"] == rows["line"]].copy()
    rows["tail_capital"] = rows["tail_value_at_risk"] - rows["mean"]
    rows[["lower", "upper"]] = rows[["lower", "upper"]].sub(rows["mean"], axis="index")
    rows["capital_change"], rows["change_over_new"] = changes(rows["capital"], rows["previous_capital"])
    historical = rows["capital"].where(rows["scenario"] == "historical")
    historical = historical.groupby([rows["line"], rows["basis"]]).transform("first")
    rows["gap_to_historical"], _ = changes(rows["capital"], historical)
    return rows


def _groups(close: Results, line: str) -> pd.DataFrame:
    """Each part of the line's gross loss, the costliest first. An accumulation has no fitted model."""
    shares = close.read("capital_allocations", ["-allocated_capital", "scope"], model="cargo", line=line)
    shares["sector_group"] = shares["scope"].str.removeprefix(f"{line}: ")
    by_statistic = dict(iter(shares.set_index("sector_group").groupby("statistic")))
    rows = by_statistic["tail_value_at_risk"][["mean", "standalone_capital", "allocated_capital"]]
    rows = rows.assign(capital=by_statistic["value_at_risk"]["standalone_capital"]).reset_index()
    return rows.merge(close.read("sector_groups", line=line), on="sector_group", how="left")


def _annual_loss(close: Results, line: str) -> Chart:
    rows = close.read("exceedance_curves", ["return_period"], stage="cargo", scope=line, curve="aggregate")
    layers = [
        Line(
            curve["return_period"],
            curve["amount"],
            f"{in_words(scenario)}, {'gross' if basis == 'gross' else 'net'}",
            dashed=scenario == "historical",
            colour=int(basis != "gross"),
        )
        for (scenario, basis), curve in rows.groupby(["scenario", "basis"])
    ]
    look_for = "The exposure model follows today's shares and the scenarios; the historical one cannot."
    return Chart(
        "A year's loss", look_for, PERIOD, Axis("Annual loss", "money"), [*layers, Mark("99.5%", x=200)]
    )


def _year(close: Results, line: str) -> Table:
    rows = close.read("event_years", line=line, scenario="exposure")
    table = rows.fillna({"probability": 0}).pivot(index="probability", columns="variable", values="estimate")
    table["statistic"] = [f"{100 * each:g}%" if each else "Mean" for each in table.index]
    amounts = ("mean_event", "largest_event", "gross", "recoveries", "net", "reinstatement_premium", NET)
    columns: Columns = [
        "statistic",
        Column("count", "Events", "number"),
        *(money(name) for name in amounts if name in table),
    ]
    return Table(
        "A simulated year", table, columns, "Each column is ranked apart, so quantiles do not add up."
    )


def _covers(covers: pd.DataFrame) -> Iterator[Block]:
    if covers.empty:
        return
    covers = covers.fillna({"cover": "Whole programme"})
    yield Heading("What reinsurance buys")
    yield Chart(
        "Cost against the capital freed",
        f"A cover pays its way if it costs under {COST_OF_CAPITAL:.0%} a year of the capital that it frees.",
        Axis("", "text"),
        Axis("A year's cost", "money"),
        [
            Bars(covers["cover"], covers["reinsurance_cost"], "Net cost of the cover"),
            Bars(covers["cover"], COST_OF_CAPITAL * covers["capital_relief"], "Cost of the capital freed"),
        ],
        wide=True,
    )
    yield Table("Covers", covers, COVERS, "Each is taken out alone, so the reliefs do not add up.")


def headlines(close: Results, line: str | None) -> Iterator[Figure]:
    rows = _capital(close, line)
    rows = rows[rows["is_selected"] & (rows["basis"] == NET)]
    if len(rows) == 1:
        yield Figure("Large-event capital", rows["capital"].iloc[0], note=f"net, {rows['line'].iloc[0]}")


def sheets(close: Results) -> Iterator[Table]:
    yield Table("Large-event capital", _capital(close), ["line", code("basis"), *CAPITAL, *CHANGE])


PAGE = Page(
    title="Cargo",
    group="Capital",
    order=540,
    build=build,
    stage="cargo",
    rests_on=("triangles", "reserves", "thresholds"),
    tables=(
        "sector_groups",
        "risk_measures",
        "capital_allocations",
        "cover_results",
        "event_years",
        "event_counts",
        "share_draws",
        "exposure_curves",
        "sector_profiles",
        "limit_profiles",
        "loss_mixes",
        "large_events",
        "tail_curves",
    ),
    headlines=headlines,
    sheets=sheets,
)
