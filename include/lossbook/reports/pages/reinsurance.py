"""From gross to net by year and method, what each layer is worth, and the claims that may reach it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lossbook.reports.blocks import Column, Columns, Figure, Heading, Table, code, money, percent, to
from lossbook.reports.charts import Axis, Bars, Chart, Line, Points
from lossbook.reports.formats import in_words
from lossbook.reports.page import Block, Page, View
from lossbook.reports.results import Results

YEAR = Axis("Treaty year", "text")
PATHS_DRAWN = 25


def build(close: Results, view: View) -> Iterator[Block]:
    line = view.line("ceded_totals")
    totals = close.read("ceded_totals", ["-is_selected", "method"], line=line)
    method = view.select_code("method", totals["method"])
    total = totals[totals["method"] == method].iloc[0]
    years = _with_year(close, close.read("ceded_ultimates", ["origin"], line=line, method=method))

    yield Figure("Gross reserve", total["ceded_reserve"] + total["net_reserve"])
    yield Figure("Ceded reserve", total["ceded_reserve"], note=in_words(method))
    yield Figure("Net reserve", total["net_reserve"])
    if pd.notna(total["mean_std_error"]):
        yield Figure(
            "Sampling error", total["mean_std_error"], note=f"{total['simulations']:,.0f} simulations"
        )
    yield from _gross_to_net(years, totals)
    yield from _ranges(close, line, totals.iloc[0])
    yield from _layers(close, line)
    yield from _collection(close, line)
    yield from _claims(close, line)


def _with_year(close: Results, rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(year=close.periods(rows["origin"]))


def _gross_to_net(years: pd.DataFrame, totals: pd.DataFrame) -> Iterator[Block]:
    yield Chart(
        "Ultimates, net and ceded",
        "A young year that cedes nothing is a sign of a method that waits for claims to reach the retention.",
        YEAR,
        Axis("Ultimate", "money"),
        [Bars(years["year"], years["net"], "Net"), Bars(years["year"], years["ceded"], "Ceded")],
        stacked=True,
    )
    bounds = {"lower": years["lower"], "upper": years["upper"]} if years["lower"].notna().any() else {}
    yield Chart(
        "Ceded, so far and at ultimate",
        "Whiskers hold the final outcome with a probability of 95%, parameter error included."
        if bounds
        else "Only a selected simulation has an interval around its ultimate.",
        YEAR,
        Axis("Ceded", "money"),
        [
            Bars(years["year"], years["ceded_incurred"], "On claims as they stand", colour="grey"),
            Points(years["year"], years["ceded"], "Expected ultimate", colour=1, **bounds),
        ],
    )
    amounts: Columns = [
        money("ceded", "Ceded ultimate"),
        money("ceded_reserve"),
        money("net_reserve"),
        money("mean_std_error", "Sampling error"),
    ]
    intervals: Columns = [
        money("parameter_lower", "Mean, 95% from"),
        money("parameter_upper", "Mean, 95% to"),
    ]
    columns: Columns = [
        "year",
        money("gross", "Gross ultimate"),
        money("ceded_paid"),
        *amounts,
        *intervals,
        "caveat",
    ]
    yield Table("By treaty year", years, _filled(years, columns))
    yield Table(
        "Methods compared",
        totals,
        _filled(totals, [code("method"), Column("is_selected", "Selected"), *amounts, *intervals]),
        note="The interval of the mean comes from redrawing the model's parameters.",
    )


def _filled(rows: pd.DataFrame, columns: Columns) -> Columns:
    """The columns that are not empty for this line's methods."""
    return [each for each in columns if rows[each if isinstance(each, str) else each.name].notna().any()]


def _ranges(close: Results, line: str, selected: pd.Series) -> Iterator[Table]:
    quantiles = close.read("net_reserve_ranges", ["probability"], line=line, origin=None)
    if quantiles.empty:
        return
    columns: Columns = [
        percent("probability", "Enough with probability"),
        money("reserve", "Gross reserve"),
        *map(money, ("ceded_reserve", "net_reserve", "transfer_price")),
    ]
    gross = selected["ceded_reserve"] + selected["net_reserve"]
    means = selected.to_dict() | {"probability": "Mean", "reserve": gross}
    note = (
        "From this stage's simulation, so the gross range is not the calibrated one. Each column has its own "
        "quantiles, so a row does not add up. A loss portfolio transfer costs the net reserve and the "
        "premiums still due, discounted."
    )
    yield Table("Range of the selected reserve", quantiles, columns, note, means)


def _layers(close: Results, line: str) -> Iterator[Block]:
    layers = _with_year(close, close.read("layer_results", ["origin", "attachment", "method"], line=line))
    if layers.empty:
        return
    yield Heading("Layers")
    terms: Columns = ["cover", money("cover_limit", "Limit"), money("attachment", "Retention")]
    past = layers[layers["is_selected"] & ~layers["is_projected"]]
    clauses = [
        money("deductible_effect", "Annual deductible"),
        money("limit_effect", "Annual limit"),
        money("index_effect", "Index clause"),
    ]
    columns: Columns = [
        "year",
        *terms,
        money("ceded", "Ceded ultimate"),
        money("premium"),
        *(clause for clause in clauses if past[clause.name].any()),
        percent("attachment_probability", "Pays"),
        percent("exhaustion_probability", "Exhausted"),
    ]
    note = (
        f"Method: {', '.join(map(in_words, past['method'].unique()))}. A clause shows what it adds to the "
        "ceded ultimate, so a negative figure is a cost to the insurer."
    )
    yield Table("What each layer and clause is worth", past, columns, note=note)
    if len(priced := layers[layers["is_projected"]]):
        columns = [
            *terms,
            code("method"),
            money("ceded", "Expected recoveries"),
            money("mean_std_error", "Sampling error"),
            money("parameter_lower", "95% from"),
            money("parameter_upper", "95% to"),
            money("pure_premium"),
            money("premium", "Premium agreed"),
        ]
        note = (
            "The pure premium is net of reinstatement premiums. The burning cost takes claims as they stand."
        )
        yield Table("The price of next year's programme", priced, _filled(priced, columns), note=note)


def _collection(close: Results, line: str) -> Iterator[Block]:
    ceded = close.totals("ceded_cash_flows", ["future_year"], ["ceded"], line=line)
    if ceded.empty:
        return
    yield Heading("Collection")
    gross = close.totals("reserve_cash_flows", ["future_year"], ["amount"], line=line)
    yield Chart(
        "Gross payments and recoveries",
        "An excess of loss pays last, once the insurer has paid its retention.",
        Axis("Years from the valuation date", "count"),
        Axis("Paid in the year", "money"),
        [
            Line(gross["future_year"], gross["amount"], "Gross", markers=True),
            Line(ceded["future_year"], ceded["ceded"], "Recoveries", markers=True),
        ],
    )
    held = close.totals(
        "reinsurer_recoverables", ["reinsurer", "credit_quality_step"], ["ceded_reserve"], line=line
    )
    yield Table(
        "By reinsurer", held, ["reinsurer", "credit_quality_step", money("ceded_reserve")], wide=False
    )
    if len(changed := close.read("ceded_sensitivities", ["scenario"], line=line)):
        columns: Columns = [
            "scenario",
            money("ceded", "Ceded ultimate"),
            money("mean_std_error", "Sampling error"),
        ]
        base = close.read("ceded_totals", line=line, is_selected=True).iloc[0]
        total = base.to_dict() | {"scenario": "As selected"}
        yield Table("Sensitivities of the selected model", changed, columns, total=total, wide=False)


def _claims(close: Results, line: str) -> Iterator[Block]:
    if not close.count("large_claims", line=line, is_open=True):
        return
    yield Heading("Large claims")
    counts = _with_year(close, close.read("large_claim_counts", ["origin"], line=line))
    if counts["ultimate_exceedances"].notna().any():
        yield _counts(counts)
    for claim_id, paths in close.read("claim_paths", ["path", "future_year"], line=line).groupby("claim_id"):
        if paths["amount"].nunique() > 1:  # a claim that cannot move would be one flat line
            yield _paths(close.read("large_claims", line=line, claim_id=claim_id).iloc[0], paths)
    columns: Columns = [
        "claim_id",
        "origin",
        money("paid"),
        money("latest", "Incurred"),
        money("ultimate", "Mean ultimate"),
        money("upper", "95% up to"),
        percent("attachment_probability", "Passes the retention"),
        money("ceded", "Expected recovery"),
    ]
    order = ["-attachment_probability", "-latest"]
    watched = close.rows("large_claims", order, line=line, is_open=True)
    yield Table("Open claims likely to reach the retention", watched, columns, page_size=10)


def _counts(counts: pd.DataFrame) -> Chart:
    return Chart(
        "Number of large claims",
        "The projected numbers should follow the exposure. Young years rest on the rates of older ones.",
        YEAR,
        Axis("Claims above the threshold", "count"),
        [
            Bars(counts["year"], counts["exceedances"], "So far", colour="grey"),
            Points(counts["year"], counts["ultimate_exceedances"], "At ultimate", colour=1),
        ],
        wide=True,
    )


def _paths(claim: pd.Series, rows: pd.DataFrame) -> Chart:
    paths = rows.pivot(index="path", columns="future_year", values="amount")
    paths.insert(0, 0, claim["latest"])
    lower, median, upper = np.quantile(paths, [0.025, 0.5, 0.975], axis=0)
    drawn = [Line(paths.columns, path, colour="grey") for path in paths.to_numpy()[:PATHS_DRAWN]]
    return Chart(
        f"Futures of {claim['claim_id']}, which is {'open' if claim['is_open'] else 'closed'}",
        f"{PATHS_DRAWN} of {len(paths)} simulated paths, with the median and the 95% band of them all.",
        Axis("Years from the valuation date", "count"),
        Axis("Incurred", "money", limits=(0, 1.1 * paths.to_numpy().max())),
        [*drawn, Line(paths.columns, median, "Median", lower=lower, upper=upper, colour=0)],
    )


def headlines(close: Results, line: str | None) -> Iterator[Figure]:
    totals = close.read("ceded_totals", line=line, is_selected=True)
    if len(totals):
        yield Figure("Ceded reserve", totals["ceded_reserve"].sum(), link=to("reinsurance", line=line))


def sheets(close: Results) -> Iterator[Table]:
    yield Table("Ceded ultimates", close.rows("ceded_ultimates", ["line", "method", "origin"]))
    yield Table("Reinsurance layers", close.rows("layer_results", ["line", "origin", "attachment"]))


PAGE = Page(
    title="Reinsurance",
    group="Reinsurance",
    order=400,
    build=build,
    stage="net_reserves",
    rests_on=("reserves",),
    tables=(
        "ceded_totals",
        "ceded_ultimates",
        "layer_results",
        "ceded_cash_flows",
        "reinsurer_recoverables",
        "net_reserve_ranges",
        "ceded_sensitivities",
        "large_claims",
        "claim_paths",
        "large_claim_counts",
        "large_claim_models",
        "donor_pools",
        "ceded_triangles",
    ),
    headlines=headlines,
    sheets=sheets,
)
