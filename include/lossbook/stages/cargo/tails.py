"""Each group's long return periods: the most prudent of its fitted law, its anchors and its ship scenario."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from lossbook.errors import UsageError, suggest
from lossbook.methods.cargo.ships import Cargo, Fleet, ValueTable, box_value, ship_curve
from lossbook.methods.cargo.tails import (
    Curve,
    Spliced,
    TailFamily,
    joint_curve,
    occurrence_curve,
    through_anchors,
)
from lossbook.methods.errors import NoFit
from lossbook.methods.laws.continuous import Law
from lossbook.stages.cargo.line import STAGE_NAME, LineRun
from lossbook.stages.risk_tables import RETURN_PERIODS

DECIDING_PERIOD = 200
# Each variant's factor on the anchors' return periods, and the family that is drawn through them.
ANCHOR_VARIANTS: dict[str, tuple[float, TailFamily]] = {
    "anchor_period_halved": (0.5, "weibull"),
    "anchor_period_doubled": (2, "weibull"),
    "lognormal_tail": (1, "lognormal"),
    "gpd_tail": (1, "gpd"),
}


@dataclass(frozen=True)
class Tail:
    source: str
    severity: Spliced
    variants: dict[str, Spliced]  # empty for a group with no anchor


def fleets_of(run: LineRun, sectors: list[str]) -> dict[str, tuple[Fleet, list[str]]]:
    """The fleets that carry these sectors' cargo, each with the sectors aboard."""
    views, bands = run.frame("sector_views"), run.context.frames["fleet_bands"]
    fleets = {}
    for name, aboard in views[views["sector"].isin(sectors)].groupby("fleet"):
        sizes = bands[bands["fleet"] == name]
        if sizes.empty:
            remedy = (
                suggest(name, set(bands["fleet"])) if len(bands) else "Add it with `lossbook load fleets`."
            )
            raise UsageError(
                f"A sector of {run.line!r} names the fleet {name!r}, which is not known. {remedy}"
            )
        if aboard["box_probability"].sum() > 1:
            raise UsageError(
                f"The sectors of {run.line!r} fill more than all boxes of {name!r}. Lower a share."
            )
        cargoes = [Cargo(view["box_probability"], _box_law(run, view)) for _, view in aboard.iterrows()]
        fleet = Fleet(sizes["capacity"].to_numpy(), sizes["losses_per_year"].to_numpy(), cargoes)
        fleets[name] = fleet, list(aboard["sector"])
    return fleets


def _box_law(run: LineRun, view: pd.Series) -> Law | ValueTable:
    """A sector's table of values, else the Pareto law with its least, mean and greatest value."""
    tables = run.frame("box_tables")
    if len(table := tables[tables["sector"] == view["sector"]]):
        return ValueTable(table["amount"].to_numpy(), table["weight"].to_numpy())
    if pd.isna(view["box_mean"]):
        raise UsageError(
            f"The sector {view['sector']!r} of {run.line!r} has a fleet, and its boxes have no value. Give "
            "box_minimum, box_mean and box_maximum in `sectors`, or load `box_values`."
        )
    return box_value(view["box_minimum"], view["box_mean"], view["box_maximum"])


def anchors_of(sectors: list[str], anchors: pd.DataFrame, market: pd.DataFrame) -> pd.DataFrame:
    """The experts' anchors of a group. With none, its largest market loss stands in."""
    experts, losses = (rows[rows["sector"].isin(sectors)] for rows in (anchors, market))
    if len(experts):
        return experts.assign(is_unvalidated=False)
    return losses.nlargest(1, "amount").assign(return_period=DECIDING_PERIOD, is_unvalidated=True)


def choose_tail(
    run: LineRun, group: str, sectors: list[str], fitted: Spliced, anchors: pd.DataFrame, years: int
) -> Tail:
    """`anchors` are those of the group's sectors, at next year's prices."""
    curves: dict[str, Curve] = {"fitted_law": occurrence_curve(fitted.count, fitted.law)}
    if fleets := fleets_of(run, sectors):
        curves["ship"] = ship_curve([fleet for fleet, _ in fleets.values()])
    usable = _usable(run, group, fitted, anchors, years)

    def with_anchors(factor: float, family: TailFamily) -> dict[str, Curve]:
        # Two sectors that each have a loss once in 200 years give their group one in 100.
        laws = [_market_law(fitted, points, years, factor, family, len(usable)) for points in usable]
        return curves | ({"market": joint_curve(fitted.count, laws)} if laws else {})

    curves = with_anchors(1, "weibull")
    rule = f"the highest at {DECIDING_PERIOD} years among {', '.join(curves)}"
    source = run.choose("event_tail", _highest(curves), rule, group)
    if source not in curves:
        raise UsageError(f"The group {group!r} of {run.line!r} has no {source} tail. Change `event_tail`.")

    def spliced(curves: dict[str, Curve], source: str) -> Spliced:
        return replace(fitted, tail=None if source == "fitted_law" else curves[source])

    is_automatic = run.context.line(run.line, group).event_tail == "auto"
    variants = {}
    for name, variant in ANCHOR_VARIANTS.items() if usable else ():
        varied = with_anchors(*variant)
        # Another family meets the same anchors, and would win or lose the comparison by rounding alone.
        variants[name] = spliced(varied, _highest(varied) if is_automatic and variant[0] != 1 else source)

    tail = Tail(source, spliced(curves, source), variants)
    if source == "fitted_law":
        if is_automatic:
            reason = (
                "The fitted law sets the long return periods: no anchor, market loss or ship is above it."
            )
            run.remark("note", "event_tail", reason, group)
    elif fitted.tail_share == 1:
        run.remark(
            "warning", "event_tail", "Events are so rare that the scenario sets the whole curve.", group
        )
    if source == "market" and anchors["is_unvalidated"].any():
        reason = f"The largest market loss is put at {DECIDING_PERIOD} years. Validate it in `tail_anchors`."
        run.remark("placeholder", "tail_anchors", reason, group)
    _publish(run, group, curves | {"spliced": tail.severity.at_period})
    return tail


def _usable(
    run: LineRun, group: str, fitted: Spliced, anchors: pd.DataFrame, years: int
) -> list[pd.DataFrame]:
    """Each sector's anchors, if a tail can be drawn through them at half their periods too."""
    usable = []
    for sector, points in anchors.groupby("sector"):
        if any(later <= earlier for earlier, later in pairwise(points["amount"])):
            raise UsageError(
                f"The `tail_anchors` of {sector!r} do not rise with their return periods, once indexed. "
                "Correct an amount or a period."
            )
        try:
            for factor in (0.5, 1, 2):
                _market_law(fitted, points, years, factor, "weibull")
        except NoFit as cause:
            reason = f"The anchor of {sector} adds nothing to the fitted law and is left out: {cause}."
            run.remark("note" if points["is_unvalidated"].all() else "warning", "tail_anchors", reason, group)
        else:
            usable.append(points)
    return usable


def _market_law(
    fitted: Spliced, points: pd.DataFrame, years: int, factor: float, family: TailFamily, sectors: int = 1
) -> Law:
    """Through a sector's anchors, from the fitted law's loss at the length of the history.

    That loss is the whole group's, so the `sectors` whose tails will be added share its rate equally.
    """
    count, periods = fitted.count, points["return_period"].to_numpy()
    # The start must be a year with a loss, and must come before the first anchor at half its period.
    latest = max(periods[0] / 4, float(count.return_period(0.5)))
    start = min(max(years, float(count.return_period(0.5))), latest)
    own_start = min(float(count.return_period(count.survival_at(start) / sectors)), latest)
    amounts = np.append(occurrence_curve(count, fitted.law)(start), points["amount"])
    threshold = float(fitted.law.at_hazard(0.0))
    return through_anchors(count, threshold, amounts, [own_start, *periods * factor], family)


def _highest(curves: dict[str, Curve]) -> str:
    return max(curves, key=lambda name: float(curves[name](DECIDING_PERIOD)))


def _publish(run: LineRun, group: str, curves: dict[str, Curve]) -> None:
    periods = np.array(RETURN_PERIODS, dtype=float)
    key = {"stage": STAGE_NAME, "scope": run.scope(group), "basis": "ground_up", "curve": "occurrence"}
    for name, curve in curves.items():
        rows = pd.DataFrame({"return_period": periods, "amount": curve(periods)})
        run.publish("exceedance_curves", rows.assign(**key, scenario=name, is_selected=name == "spliced"))
