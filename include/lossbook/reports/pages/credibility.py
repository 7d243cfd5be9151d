"""How far each contract's own record is believed, and whether that predicts."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from lossbook.reports.blocks import Column, Columns, Figure, Table, code, money, percent, ratio
from lossbook.reports.charts import Axis, Bars, Chart, Line, Mark, Points
from lossbook.reports.formats import in_words
from lossbook.reports.page import Block, Page, View
from lossbook.reports.results import Results

Z_EDGES = np.linspace(0, 1, 21)
LOAD_EDGES = np.linspace(-1.05, 2.05, 32)  # no load at all is the middle of a bar
CONTRACTS = Axis("Contracts in force", "count")
LOADS: Columns = [
    "contract_id",
    "segment",
    "product",
    money("annual_premium"),
    ratio("z", "Z"),
    percent("load"),
    money("expected_attritional"),
    money("expected_claims"),
]
FITS: Columns = [
    "segment",
    "contracts",
    "claims",
    Column("collective_rate", unit="number"),
    Column("within_variance", unit="number"),
    Column("between_variance", unit="number"),
    ratio("mean_z", "Mean Z"),
]
LAYERS: Columns = [
    code("layer"),
    "segment",
    "product",
    money("layer_from", "From"),
    money("layer_to", "To"),
    "claims",
    money("amount"),
    percent("load"),
]


def build(close: Results, view: View) -> Iterator[Block]:
    line = view.line("credibility_fits")
    fits = close.read("credibility_fits", ["-is_selected", "model", "segment"], line=line)
    selected = set(fits.loc[fits["is_selected"], "model"])
    model = view.select(
        "model", {each: in_words(each) + " (selected)" * (each in selected) for each in fits["model"]}
    )
    fits = fits[fits["model"] == model]
    key: dict[str, Any] = {"line": line, "model": model}

    totals = close.totals("credibility_loads", sums=["annual_premium", "expected_claims", "z"], **key).iloc[0]
    yield Figure("Contracts in force", totals["rows"], "count")
    if totals["rows"]:
        yield from _expected(totals)
        yield Figure("Mean Z", totals["z"] / totals["rows"], "ratio", "the weight of a contract's own record")
        yield Chart(
            "Distribution of Z",
            "Near 0 a contract is priced as others like it; near 1, on its own record.",
            Axis("Credibility factor Z", limits=(0, 1)),
            CONTRACTS,
            [_histogram(close, "z", Z_EDGES, key)],
        )
        yield Chart(
            "Distribution of loads",
            "Expect many small discounts and a few large loads. The last bar holds all that are higher.",
            Axis("Load on the collective rate", "percent"),
            CONTRACTS,
            [_histogram(close, "load", LOAD_EDGES, key)],
        )
    if len(deciles := close.read("credibility_deciles", ["decile"], **key)):
        yield _deciles(deciles)
    if len(backtests := close.read("credibility_backtests", line=line).dropna(subset="relative_error")):
        yield _backtests(backtests)
    basis, power = fits[["weight_basis", "weight_power"]].iloc[0]
    if basis == "prior":
        yield _prior(close.read("prior_coefficients", ["term", "coefficient"], line=line))
        weight = "Rates are actual claims over those that the prior expects."
    else:
        weight = f"Weighted by {basis} to the power {power:g}."
    yield Table(
        "Parameters", fits, FITS, f"{weight} The row with no segment serves contracts in none listed."
    )
    loads = close.rows("credibility_loads", ["-expected_claims"], **key)
    yield Table("Contracts", loads, LOADS, "Next year's expected claims, largest first.", page_size=15)
    layers = close.rows("layer_loads", ["-layer", "segment", "product"], line=line)
    yield Table("Loads for larger claims", layers, LAYERS, "Cost above the cap is shared out.", page_size=15)


def _prior(terms: pd.DataFrame) -> Table:
    terms = terms[terms["term"] != "(intercept)"]
    is_quantity = terms["category"].isna()
    effects = terms.assign(
        relativity=np.exp(terms["coefficient"]).where(~is_quantity),
        elasticity=terms["coefficient"].where(is_quantity),
    )
    columns: Columns = ["term", "category", ratio("relativity"), ratio("elasticity")]
    note = "Expected claims are multiplied by each relativity, and by each quantity to its elasticity."
    return Table("The GLM prior", effects, columns, note, page_size=15)


def _histogram(close: Results, column: str, edges: np.ndarray, key: dict[str, Any]) -> Bars:
    return Bars(
        (edges[:-1] + edges[1:]) / 2, close.histogram("credibility_loads", column, list(edges), **key)
    )


def _deciles(deciles: pd.DataFrame) -> Chart:
    premium = deciles["premium"].where(deciles["premium"] > 0)
    return Chart(
        "Actual against expected, by decile",
        "Out of sample. Bars should follow the line; the steeper both are, the better risks are told apart.",
        Axis("Tenth of premium, by expected loss ratio", "text"),
        Axis("Attritional loss ratio", "percent"),
        [
            Bars(deciles["decile"], deciles["actual"] / premium, "Actual"),
            Line(deciles["decile"], deciles["expected"] / premium, "Expected", markers=True),
        ],
    )


def _backtests(backtests: pd.DataFrame) -> Chart:
    tried = backtests[backtests["model"] != "loss_ratio"].sort_values("relative_error")
    return Chart(
        "Models compared",
        "Each point is a weighting. Left of the rule, it beats the segment's loss ratio out of sample.",
        Axis("Squared error, relative to the benchmark", "ratio"),
        Axis("", "code"),
        [
            *(
                Points(
                    rows["relative_error"],
                    rows["model"],
                    name,
                    labels=[
                        f"{each.weight_basis}, power {each.weight_power:g}" for each in rows.itertuples()
                    ],
                    colour=colour,
                )
                for name, colour, rows in (("Tried", 4, tried), ("Selected", 5, tried[tried["is_selected"]]))
            ),
            Mark("Benchmark", x=1),
        ],
    )


def _expected(totals: pd.Series) -> Iterator[Figure]:
    yield Figure("Expected claims", totals["expected_claims"], note="next year, rated contracts")
    if totals["annual_premium"] > 0:
        expected = totals["expected_claims"] / totals["annual_premium"]
        yield Figure("Expected loss ratio", expected, "percent", "of rated contracts")


def headlines(close: Results, line: str | None) -> Iterator[Figure]:
    sums = ["annual_premium", "expected_claims"]
    totals = close.totals("credibility_loads", sums=sums, line=line, is_selected=True).iloc[0]
    if totals["rows"]:
        yield from _expected(totals)


def sheets(close: Results) -> Iterator[Table]:
    loads = close.rows("credibility_loads", ["line", "contract_id"], is_selected=True)
    yield Table(
        "Contract loads", loads, ["line", *LOADS], "Under each line's selected model.", frozen_columns=2
    )


PAGE = Page(
    title="Credibility",
    group="Pricing",
    order=300,
    build=build,
    stage="credibility",
    rests_on=("triangles", "reserves", "thresholds"),
    tables=(
        "credibility_fits",
        "credibility_loads",
        "credibility_backtests",
        "credibility_deciles",
        "layer_loads",
        "prior_coefficients",
    ),
    headlines=headlines,
    sheets=sheets,
)
