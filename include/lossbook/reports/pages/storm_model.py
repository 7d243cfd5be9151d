"""What the windstorm figures rest on: the copulas, the simulation's checks, and each storm's loss."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lossbook.errors import UsageError
from lossbook.reports.blocks import Column, Columns, Heading, Table, code, money, ratio
from lossbook.reports.charts import Axis, Chart, HeatMap, Line, Mark, Points
from lossbook.reports.formats import in_words
from lossbook.reports.page import Block, Page, View
from lossbook.reports.results import Results

FITS: Columns = [
    code("family"),
    code("method"),
    ratio("estimate"),
    ratio("std_error"),
    ratio("kendall", "Kendall tau"),
    ratio("lower_tail"),
    ratio("upper_tail"),
    Column("aic", "AIC"),
    ratio("cramer_von_mises_p_value", "p-value"),
    Column("is_selected", "Selected"),
]
CHECKS: Columns = [
    code("scenario"),
    code("statistic"),
    money("actual", "Simulated"),
    money("expected", "Exact"),
    Column("is_passed", "Within four standard errors"),
]
STORMS: Columns = [
    Column("event_id", "Event", link="storm_model"),
    "entity",
    Column("return_period", "Once in (years)"),
    money("mean"),
    money("sd_independent"),
    money("sd_correlated"),
    money("largest_loss", "Exposure"),
]


def build(close: Results, view: View) -> Iterator[Block]:
    event = view.lookup("event_id", "Event")
    plots = close.read("tail_curves", ["scenario", "point"], stage="windstorm")
    if len(pairs := close.read("entity_dependence")):
        yield from _dependence(close, pairs, plots)
    yield Heading("Simulation")
    steps = plots[plots["curve"] == "convergence"]
    yield Chart(
        "Value at risk as years are added",
        "The band is the 95% interval. The line should settle within it.",
        Axis("Years simulated", "count", log=True),
        Axis("Value at risk", "money"),
        [Line(steps["x"], steps["y"], lower=steps["lower"], upper=steps["upper"])],
    )
    largest = close.read("storm_losses", ["-mean", "event_id"], 50)
    storm = close.read("storm_losses", ["-mean"], 7, event_id=event or largest["event_id"].iloc[0])
    if storm.empty:
        raise UsageError(f"The event loss table has no event {event!r}.")
    yield _density(storm)
    checks = close.read("storm_checks", ["is_passed", "scenario", "statistic"])
    yield Table("Checks", checks[checks["scenario"] != "history"], CHECKS, page_size=9)
    periods = 1 / largest["yearly_rate"].where(largest["yearly_rate"] > 0)
    yield Table("The largest mean losses", largest.assign(return_period=periods), STORMS, page_size=10)


def _dependence(close: Results, pairs: pd.DataFrame, plots: pd.DataFrame) -> Iterator[Block]:
    taus = pairs.pivot(index="scope", columns="other_scope", values="kendall")
    entity = Axis("", "text")
    heat_map = HeatMap(taus, "ratio", centre=0, reach=1)
    yield Chart(
        "Kendall's tau",
        "One theta suits the entities only if their pairs are alike.",
        entity,
        entity,
        [heat_map],
    )
    if len(ranks := plots[plots["curve"] == "ranks"]):
        yield Chart(
            f"Ranks of {ranks['segment'].iloc[0]}",
            "The most dependent pair. A crowded upper corner is tail dependence.",
            Axis("First entity", "percent"),
            Axis("Second entity", "percent"),
            [Points(ranks["x"], ranks["y"])],
        )
        for curve, title in (
            ("kendall_function", "Kendall function"),
            ("upper_tail", "Upper tail concentration"),
        ):
            lines = [
                Line(rows["x"], rows["y"], in_words(name), dashed=name != "observed")
                for name, rows in plots[plots["curve"] == curve].groupby("scenario")
            ]
            look_for = "For the same pair. A family that fits follows the observed line."
            yield Chart(title, look_for, Axis("Level", "percent"), Axis("Probability", "percent"), lines)
        yield Table("Copulas", close.read("copula_fits", ["aic"], stage="windstorm"), FITS)


def _density(storm: pd.DataFrame) -> Chart:
    from scipy import stats

    lines = []
    for row in storm.dropna(subset="beta_alpha").itertuples():
        law = stats.beta(row.beta_alpha, row.beta_beta, scale=row.largest_loss)
        amounts = np.linspace(0, law.ppf(0.995), 102)[1:-1]
        density = law.pdf(amounts)
        lines.append(Line(amounts, density / (density.max() or 1), row.entity))
    return Chart(
        f"The loss from event {storm['event_id'].iloc[0]}",
        "The Beta law of each of the hardest hit entities, scaled to its peak. A certain loss has no line.",
        Axis("Loss", "money"),
        Axis("Relative density", "ratio"),
        [*lines, Mark(f"Mean of {storm['entity'].iloc[0]}", x=storm["mean"].iloc[0])],
    )


PAGE = Page("Windstorm model", "Capital", 541, build, rests_on=("windstorm",), tables=("storm_losses",))
