"""Reserves net of reinsurance: what the treaties have taken, will take, and are worth next year."""

import pandas as pd

from lossbook.errors import suggest
from lossbook.settings.net_reserves import NetReserveSettings
from lossbook.stages.net_reserves import (
    actual,
    evidence,
    layers,
    pricing,
    ranges,
    run_off,
    sensitivities,
    ultimates,
)
from lossbook.stages.net_reserves.book import book_of
from lossbook.stages.net_reserves.calibration import calibrate
from lossbook.stages.net_reserves.simulation import Simulator, capped_chain_ladder
from lossbook.stages.net_reserves.transfer import transfer_of
from lossbook.stages.net_reserves.years import years_of
from lossbook.stages.programmes import CATASTROPHE_SCOPES, PROGRAMME_FRAMES, programme_of
from lossbook.stages.stage import Context, Stage, Tables


def run(context: Context) -> Tables:
    parts: dict[str, list[pd.DataFrame]] = {}
    reinsured = set(context.frames["reinsured_triangles"]["line"])
    for line in sorted(reinsured):
        for table, rows in _line_tables(context, line).items():
            parts.setdefault(table, []).append(rows if table == "law_fits" else rows.assign(line=line))
    _warn_of_idle_treaties(context, reinsured)
    return {table: pd.concat(rows, ignore_index=True) for table, rows in parts.items()}


def _line_tables(context: Context, line: str) -> Tables:
    book = book_of(context, line)
    years = years_of(context, book)
    paid, incurred = (actual.account_of(book, years, basis) for basis in ("paid", "incurred"))
    calibration = calibrate(context, book, years)
    capped = capped_chain_ladder(book, calibration.models["known_claims"].threshold)
    simulator = Simulator(context, book, years, capped)
    estimates = ultimates.estimate(simulator, calibration, paid, incurred)

    flows = run_off.cash_flows(simulator, estimates, paid)
    transfer = transfer_of(simulator, flows)
    accounts = {"paid": paid, "incurred": incurred} if book.knows_paid else {"incurred": incurred}
    by_layer = layers.past_years(simulator, estimates, paid, incurred)
    tables = {
        **calibration.tables,
        **ultimates.tables(simulator, estimates, paid, incurred, transfer),
        **ranges.tables(book, estimates, paid, transfer),
        **evidence.tables(simulator, calibration, estimates, incurred),
        "ceded_triangles": pd.concat([actual.triangle_rows(book, *each) for each in accounts.items()]),
        "ceded_cash_flows": flows,
        "reinsurer_recoverables": run_off.by_reinsurer(simulator, estimates, paid),
    }
    if context.kind == "annual":
        by_layer += pricing.next_year(simulator, calibration)
        tables |= sensitivities.tables(simulator, calibration, estimates)
    return tables | {"layer_results": pd.DataFrame(by_layer)}


def _warn_of_idle_treaties(context: Context, reinsured: set[str]) -> None:
    lines = set(context.frames["triangle_sources"]["line"])
    for line in sorted(set(context.frames["treaty_terms"]["line"].fillna("")) - reinsured):
        # No other stage may read them, and bad terms must not wait for the line's first claim.
        programme_of(context, line, context.valuation_date)
        if line not in CATASTROPHE_SCOPES:
            hint = "" if line in lines or not lines else f" {suggest(line, lines)}"
            reason = f"The treaties name this line, but it has no claim amounts to cede.{hint}"
            context.remark("warning", line, "treaties", reason)


STAGE = Stage(
    run=run,
    settings=NetReserveSettings,
    needs={"treaties": ("treaty_terms",), "claims or triangles": ("triangle_sources",)},
    reads=(
        *PROGRAMME_FRAMES,
        "reinsured_triangles",
        "reinsured_bookings",
        "insured_amounts",
        "signed_lines",
        "reinsurer_standings",
        "index_values",
        "cost_levels",
        "reserves",
        "reserve_cash_flows",
        "claim_ultimate_totals",
        "thresholds",
    ),
    writes=(
        "ceded_ultimates",
        "ceded_totals",
        "ceded_triangles",
        "ceded_cash_flows",
        "ceded_sensitivities",
        "net_reserve_ranges",
        "layer_results",
        "reinsurer_recoverables",
        "large_claim_models",
        "large_claim_counts",
        "large_claims",
        "claim_paths",
        "donor_pools",
        "law_fits",
    ),
    previous=("large_claim_models", "law_fits"),
)
