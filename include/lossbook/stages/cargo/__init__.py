"""Next year's large man-made events, from today's exposure, for each line that sets `exposure_model`."""

import numpy as np
import pandas as pd

from lossbook.methods.errors import NoFit
from lossbook.settings.cargo import CargoSettings
from lossbook.stages.cargo.line import EXPOSURE, STAGE_NAME, LineRun
from lossbook.stages.cargo.model import calibrate
from lossbook.stages.cargo.reinsurance import modelled_lines
from lossbook.stages.cargo.results import BASES, levels_for, simulate_line
from lossbook.stages.cargo.second_opinion import second_opinions
from lossbook.stages.programmes import PROGRAMME_FRAMES
from lossbook.stages.risk_tables import Basis, risk_measure_rows
from lossbook.stages.stage import Context, Stage, Tables


def run(context: Context) -> Tables:
    lines = modelled_lines(context)
    for line in sorted(set(context.frames["exposure_claims"]["line"]) - set(lines)):
        reason = (
            "The line has shares or insured values. Set `exposure_model = true` to model its large events."
        )
        context.remark("note", line, "exposure_model", reason)

    parts: dict[str, list[pd.DataFrame]] = {}
    losses = []
    for line in lines:
        line_run = LineRun(context, line)
        try:
            calibration = calibrate(line_run)
        except NoFit as cause:
            context.remark("skip", line, "exposure_model", f"The line has no exposure model: {cause}.")
            continue
        second_opinions(line_run, calibration)
        losses.append(simulate_line(line_run, calibration))
        for table, rows in line_run.rows.items():
            parts.setdefault(table, []).extend(rows)
    if len(losses) > 1:
        reason = "The total adds the lines as independent, though one event may hit several of them."
        context.remark("note", None, "total", reason)
    if losses:
        parts["risk_measures"] += _totals(losses)
    return {table: pd.concat(rows, ignore_index=True) for table, rows in parts.items()}


def _totals(lines: list[dict[Basis, np.ndarray]]) -> list[pd.DataFrame]:
    """The lines as independent, over the years that all have simulated."""
    years = min(len(line["gross"]) for line in lines)
    return [
        risk_measure_rows(
            np.sum([line[basis][:years] for line in lines], axis=0),
            levels_for(years),
            model=STAGE_NAME,
            scenario=EXPOSURE,
            scope="total",
            basis=basis,
            is_selected=True,
        )
        for basis in BASES
    ]


STAGE = Stage(
    run=run,
    settings=CargoSettings,
    needs={"claims with a share or an insured value": ("exposure_claims",)},
    reads=(
        "exposure_bookings",
        "exposure_contracts",
        "exposure_premiums",
        "contract_terms",
        "sector_views",
        "market_events",
        "anchor_points",
        "fleet_bands",
        "box_tables",
        "index_values",
        "cost_levels",
        "thresholds",
        *PROGRAMME_FRAMES,
    ),
    writes=(
        "sector_groups",
        "event_years",
        "large_events",
        "loss_mixes",
        "sector_profiles",
        "limit_profiles",
        "event_counts",
        "share_draws",
        "exposure_curves",
        "risk_measures",
        "capital_allocations",
        "cover_results",
        "tail_curves",
        "exceedance_curves",
        "law_fits",
    ),
    previous=("sector_groups", "risk_measures"),
    borrows=(
        "first_origin",
        "history_from",
        "keep_threshold",
        "maxima_block",
        "min_exceedances",
        "share_tolerance",
    ),
    calibrates=True,
)
