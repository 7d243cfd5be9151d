"""Reserves in nominal money: methods and their selection, ranges, cash flows, tests and change."""

from dataclasses import replace

import pandas as pd

from lossbook.settings.reserves import ReserveSettings
from lossbook.stages.reserves import development
from lossbook.stages.reserves.assumptions import assumption_tables
from lossbook.stages.reserves.backtest import backtest_tables
from lossbook.stages.reserves.cash_flows import cash_flows
from lossbook.stages.reserves.changes import BASELINE, Position, split_change
from lossbook.stages.reserves.claim_ultimates import claim_ultimates
from lossbook.stages.reserves.fit import fit_stack
from lossbook.stages.reserves.ranges import ranges
from lossbook.stages.reserves.selected import reserve_totals, reserves_by_origin, selected_reserves
from lossbook.stages.reserves.stacks import stacks, table
from lossbook.stages.stage import Context, Stage, Tables


def run(context: Context) -> Tables:
    fits = [fit_stack(stack) for stack in stacks(context, set(context.frames["triangle_sources"]["line"]))]
    if not fits:
        return {}
    nominal = [fit for fit in fits if fit.stack.money == "nominal"]
    in_money = [fit for fit in fits if fit.stack.is_reserve]
    for fit in nominal:
        development.remark_on(context, fit)
    reserves = reserves_by_origin(context, nominal)
    selected = selected_reserves(reserves)
    baselines = _baselines(context, reserves)
    return {
        "triangles": table(map(development.projected_rows, fits)),
        "development_factors": table(map(development.factor_rows, fits)),
        "reserves": reserves,
        "reserve_totals": reserve_totals(reserves, nominal),
        "reserve_baselines": baselines,
        **_change(
            context, Position(context.valuation_date, reserves, baselines, context.frames["triangles"])
        ),
        **ranges(context, nominal, selected),
        **cash_flows(context, in_money, reserves),
        **claim_ultimates(context, table(map(development.pattern_rows, fits)), reserves),
        **assumption_tables(context, in_money, selected),
        **backtest_tables([fit.stack for fit in in_money if context.kind == "annual"]),
    }


def _baselines(context: Context, reserves: pd.DataFrame) -> pd.DataFrame:
    """What would have been selected without the overrides of this stage's settings."""
    in_force = context.settings.overrides_in_force(context.valuation_date)
    lines = {each.line for each in in_force if each.line and each.setting in ReserveSettings.model_fields}
    plain = replace(context, settings=context.settings.model_copy(update={"overrides": ()}), decisions=[])
    parts = [reserves[~reserves["line"].isin(lines)]]
    if lines and (fits := [fit_stack(stack) for stack in stacks(plain, lines) if stack.is_reserve]):
        parts.append(reserves_by_origin(plain, fits))
    return pd.concat(parts, ignore_index=True).query("is_selected")[BASELINE]


def _change(context: Context, now: Position) -> Tables:
    """Since the latest annual close."""
    reserves, baselines = context.previous["reserves"], context.previous["reserve_baselines"]
    if baselines.empty:
        return {}
    then = Position(
        baselines["valuation_date"].iloc[0].date(), reserves, baselines, context.previous["triangles"]
    )
    changes = split_change(then, now, context.settings.calendar.periods.months)
    return {"reserve_changes": changes.assign(opening_date=then.valuation_date)}


STAGE = Stage(
    run=run,
    settings=ReserveSettings,
    needs={"claims or triangles": ("triangle_sources",)},
    reads=("triangles", "origin_premiums", "claims_by_origin"),
    previous=("reserves", "reserve_baselines", "triangles"),
    writes=(
        "triangles",
        "development_factors",
        "reserves",
        "reserve_totals",
        "reserve_baselines",
        "reserve_changes",
        "reserve_ranges",
        "reserve_bootstraps",
        "reserve_risk_by_year",
        "payment_patterns",
        "reserve_cash_flows",
        "claim_ultimate_totals",
        "chain_ladder_tests",
        "link_residuals",
        "reserve_backtests",
    ),
)
