"""The correlations between lines, the rule behind each, and the ranks and copulas of one pair."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lossbook.reports.blocks import Column, Columns, Heading, Note, Table, code, ratio
from lossbook.reports.charts import Axis, Bars, Chart, HeatMap, Points
from lossbook.reports.page import Block, Page, View
from lossbook.reports.results import Results

# Blue where the regulatory value is kept, and orange where another replaces it.
SHADES = {
    "diagonal": 0,
    "expert_agrees": -0.45,
    "expert_mean_agrees": -0.45,
    "regulatory": -0.45,
    "data_agree": -1,
    "additive": 0.45,
}
BANDS = {"Below 0": -1e-9, "0": 1e-9, "To 0.25": 0.25, "To 0.5": 0.5, "To 0.75": 0.75, "To 1": np.inf}


def build(close: Results, view: View) -> Iterator[Block]:
    cells = close.read("correlations", ["-is_selected", "method", "line_a", "line_b"])
    method = view.select_code("matrix", cells["method"].unique())
    pairs = close.read("line_dependence", ["line_a", "line_b"]).dropna(subset="kendall")
    pairs = pairs.assign(is_own=pairs["line_b"].isna()).sort_values(
        ["is_own", "kendall"], ascending=[True, False]
    )
    names = {
        str(position): f"{each.line_a}: attritional and large"
        if each.is_own
        else f"{each.line_a} with {each.line_b}"
        for position, each in enumerate(pairs.itertuples())
    }
    chosen = view.select("pair", names) if names else None

    if cells["line_a"].nunique() > 1:
        yield _heat_map(cells[cells["method"] == method], method)
        yield _comparison(cells[cells["line_a"] < cells["line_b"]], method)
    else:
        yield Note("There is one line, so there is no correlation between lines.")
    if chosen is None:
        return
    yield Heading(names[chosen])
    yield from _pair(close, pairs.iloc[int(chosen)], cells)
    columns: Columns = [
        Column("line_a", "Line"),
        Column("line_b", "With"),
        "observations",
        ratio("kendall", "Kendall's tau"),
        ratio("spearman"),
        ratio("pearson"),
        ratio("p_value", "p-value"),
        Column("is_significant", "Passes"),
        code("family", "Copula"),
        ratio("implied_correlation", "Implied"),
    ]
    yield Table("Screening of all pairs", pairs[~pairs["is_own"]], columns, page_size=10)


def _heat_map(cells: pd.DataFrame, method: str) -> Chart:
    def square(values: pd.Series) -> pd.DataFrame:
        return values.set_axis(pd.MultiIndex.from_frame(cells[["line_a", "line_b"]])).unstack()

    layer, look_for = HeatMap(square(cells["correlation"]), "ratio", centre=0, reach=1), "Darker is stronger."
    if method == "reconciled":
        shades = square(cells["cell_rule"].map(SHADES).fillna(1))
        layer = HeatMap(layer.cells, "ratio", shades=shades, centre=0, reach=1)
        look_for = (
            "Blue keeps the regulatory value, dark where the data confirm it. Light orange is the experts' "
            "value; dark orange is raised by the data, set by hand, a floor or a placeholder."
        )
    return Chart(
        "Correlations between lines", look_for, Axis("", "text"), Axis("", "text"), [layer], wide=True
    )


def _comparison(cells: pd.DataFrame, method: str) -> Table:
    by_method = cells.pivot_table("correlation", ["line_a", "line_b"], "method").round(10)
    bands = by_method.apply(
        lambda values: pd.cut(values, [-np.inf, *BANDS.values()], labels=list(BANDS)).value_counts(sort=False)
    )
    differences = by_method.sub(by_method[method], axis="index").agg(["mean", "std", "min", "max"])
    rows = pd.concat([bands.set_axis(list(BANDS)), differences]).T.reset_index(names="method")
    columns: Columns = [
        code("method", "Matrix"),
        *(Column(band, band, "count") for band in BANDS),
        ratio("mean", "Mean difference"),
        ratio("std", "Its deviation"),
        ratio("min", "Least"),
        ratio("max", "Greatest"),
    ]
    return Table(
        "Matrices compared",
        rows,
        columns,
        note="Pairs by correlation, and differences from the matrix shown.",
    )


def _pair(close: Results, pair: pd.Series, cells: pd.DataFrame) -> Iterator[Block]:
    a, b = pair["line_a"], None if pair["is_own"] else pair["line_b"]
    sides = [(a, "total"), (b, "total")] if b else [(a, "attritional"), (a, "large")]
    samples = [
        close.read("tail_curves", stage="premium_risk", line=line, curve=f"dependence_{variable}")
        for line, variable in sides
    ]
    both = pd.concat([each.set_index("x")["y"] for each in samples], axis=1, join="inner")
    ranks = both.rank() / (len(both) + 1)
    x, y = (Axis(line if b else variable.capitalize(), "percent", limits=(0, 1)) for line, variable in sides)
    yield Chart(
        "Ranks",
        f"Kendall's tau is {pair['kendall']:.2f}. Points that crowd the top right are bad years shared.",
        x,
        y,
        [Points(ranks.iloc[:, 0], ranks.iloc[:, 1], labels=ranks.index.astype(int).astype(str))],
    )
    if b:
        own = cells[(cells["line_a"] == a) & (cells["line_b"] == b)].set_index("method")["correlation"]
        own["implied_by_the_data"] = pair["implied_correlation"]
        own = own.dropna().sort_values(ascending=False)
        look_for = "Where the methods disagree, the cell is a judgement."
        yield Chart(
            "The pair by method",
            look_for,
            Axis("Correlation", "ratio"),
            Axis("", "code"),
            [Bars(own, own.index)],
        )
    fits = close.read("copula_fits", ["selection_score"], stage="premium_risk", scope=a, other_scope=b)
    if len(fits):
        columns: Columns = [
            code("family", "Copula"),
            Column("is_selected", "Selected"),
            ratio("estimate", "Parameter"),
            ratio("std_error", "Standard error"),
            "degrees_of_freedom",
            ratio("upper_tail"),
            Column("aic", "AIC"),
            ratio("cramer_von_mises", "Cramér-von Mises"),
            ratio("cramer_von_mises_p_value", "p-value"),
            Column("selection_score", "Score"),
        ]
        yield Table(
            "Candidate copulas",
            fits,
            columns,
            note="With none selected, the setting or a negative tau decided.",
        )
    changes = close.read("driver_sensitivities", line_a=a, line_b=b)
    if len(changes):
        rows = changes.pivot_table("correlation_change", "scenario", "method")
        columns = [Column("scenario", "Scores of one driver"), *map(ratio, rows.columns)]
        note = "A method that one score point moves by more than 0.10 is unstable."
        yield Table("Change in the experts' correlation", rows.reset_index(), columns, note=note)


PAGE = Page(
    title="Correlations",
    group="Capital",
    order=505,
    build=build,
    stage="premium_risk",
    tables=("correlations", "line_dependence", "tail_curves", "driver_sensitivities"),
)
