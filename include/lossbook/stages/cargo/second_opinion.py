"""What the model's events cost by band of loss, and its severity beside exposure curves by band of limit."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from lossbook.methods.errors import NoFit
from lossbook.methods.exposure_curves import Mbbefd, fit_mbbefd, fit_swiss_re
from lossbook.stages.cargo.description import bands
from lossbook.stages.cargo.line import LineRun
from lossbook.stages.cargo.model import Calibration

_POINTS = 20_000
_FARTHEST_HAZARD = 16
_MANY_NEAREST = 0.25


def second_opinions(run: LineRun, calibration: Calibration) -> None:
    events = pd.concat(_weighted_events(run, calibration), ignore_index=True)
    _share_draws(run, events)
    _exposure_curves(run, calibration, events)


def _weighted_events(run: LineRun, calibration: Calibration) -> Iterator[pd.DataFrame]:
    """Each group's law on an even grid of hazards, which reaches the far tail. `rate` is events a year."""
    edges = np.linspace(0, _FARTHEST_HAZARD, _POINTS + 1)
    terms, limits = calibration.model.terms, calibration.book.policies["insured_value"].to_numpy()
    for group in calibration.model.groups:
        losses = group.severity.at_survival(np.exp(-(edges[:-1] + edges[1:]) / 2))
        policy, is_nearest = group.policies.choose(
            losses, run.random(f"bands of {group.name}").random(_POINTS)
        )
        own = terms.own_loss(losses, policy)
        yield pd.DataFrame(
            {
                "sector_group": group.name,
                "rate": -np.diff(np.exp(-edges)) * group.severity.count.mean,
                "loss": losses,
                "own": own,
                "limit": limits[policy],
                "is_nearest": is_nearest,
                "is_capped": own >= terms.own_limit(policy),
            }
        )


def _share_draws(run: LineRun, events: pd.DataFrame) -> None:
    # A heavy tail passes every limit by far, so one band holds all that lies beyond the most that is paid.
    beyond = 2 * np.nanmax([events["limit"].max(), events["own"].max()])
    events = events.assign(**bands(events["loss"].clip(upper=beyond)))
    weighted = events[["loss", "own", "is_nearest", "is_capped"]].mul(events["rate"], axis=0)
    keys = [events[name] for name in ("sector_group", "band_from", "band_to")]
    sums = weighted.assign(rate=events["rate"], largest=events["loss"]).groupby(keys)
    totals = sums.sum()
    rows = {
        "events_per_year": totals["rate"],
        "mean_ground_up": totals["loss"] / totals["rate"],
        "own_share": totals["own"] / totals["loss"],
        "nearest_limit_share": totals["is_nearest"] / totals["rate"],
        "capped_share": totals["is_capped"] / totals["rate"],
    }
    table = pd.DataFrame(rows).reset_index()
    run.publish(
        "share_draws", table.assign(band_to=np.maximum(table["band_to"], sums["largest"].max().to_numpy()))
    )
    by_group = totals.groupby("sector_group").sum()
    for name, share in (by_group["is_nearest"] / by_group["rate"]).items():
        if share > _MANY_NEAREST:
            reason = f"No limit in force suits {share:.0%} of its events, which take the nearest one."
            run.remark("warning", "destruction_rate", reason, name)


def _exposure_curves(run: LineRun, calibration: Calibration, modelled: pd.DataFrame) -> None:
    past, threshold = calibration.events.man_made, calibration.threshold
    is_recorded = past["ground_up"].gt(run.settings.event_floor) & past["insured_value"].gt(
        run.settings.event_floor
    )
    past = past[past["is_single"] & is_recorded]
    if past.empty:
        run.remark(
            "note", "exposure_curves", "No claim has an insured value, so no exposure curve is fitted."
        )
    for (start, end), losses in past.assign(**bands(past["as_if_value"], (1,))).groupby(
        ["band_from", "band_to"]
    ):
        rates = losses["destruction_rate"].clip(upper=1).to_numpy()
        floors = run.settings.event_floor / losses["insured_value"].to_numpy()
        large = losses[losses["amount"] > threshold]
        observed = np.minimum(large["amount"], large["as_if_value"]).mean()
        rows: list[dict[str, Any]] = [
            {
                "method": "observed",
                "observations": len(rates),
                "destruction_rate": rates.mean(),
                "mean_ground_up": observed,
            }
        ]
        # All opinions are about the same policies: those of the band that the model's events fall on.
        hit = modelled[modelled["limit"].between(max(start, threshold), end, inclusive="right")]
        if len(hit):
            within = np.minimum(hit["loss"], hit["limit"])
            rows.append(
                {"method": "exposure_model", "mean_ground_up": np.average(within, weights=hit["rate"])}
            )
        try:
            c = fit_swiss_re(rates, floors)
            rows.append(_curve_row("swiss_re", Mbbefd.swiss_re(c), {"c": c}, rates, floors, hit, threshold))
            rows.append(_curve_row("mbbefd", fit_mbbefd(rates, floors), {}, rates, floors, hit, threshold))
        except NoFit as cause:
            run.remark("note", "exposure_curves", f"For limits from {start:,.10g} to {end:,.10g}, {cause}.")
        run.publish("exposure_curves", pd.DataFrame(rows).assign(band_from=start, band_to=end))


def _curve_row(
    method: str,
    curve: Mbbefd,
    parameters: dict[str, float],
    rates: np.ndarray,
    floors: np.ndarray,
    hit: pd.DataFrame,
    threshold: float,
) -> dict[str, Any]:
    means = hit["limit"] * curve.mean_above(threshold / hit["limit"].to_numpy())
    return {
        "method": method,
        "observations": len(rates),
        "parameters": json.dumps(parameters | {"b": curve.b, "g": curve.g}),
        "log_likelihood": curve.log_likelihood(rates, floors),
        "destruction_rate": curve.mean,
        "mean_ground_up": np.average(means, weights=hit["rate"]) if len(hit) else np.nan,
    }
