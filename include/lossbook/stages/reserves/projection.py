"""The chain ladder and Mack's error on a stack of triangles, as long tables."""

import numpy as np
import pandas as pd

from lossbook.methods import chain_ladder, mack
from lossbook.methods.periods import first_day
from lossbook.methods.triangles import latest_column
from lossbook.stages.reserves.stacks import Triangle, labelled
from lossbook.stages.stage import Context, Tables

EARNED_RULE = (
    "the ultimate of the claims of the same first months of each origin, over that of the whole origin"
)


def earned_shares(context: Context, triangles: list[Triangle]) -> dict[tuple[str, str], float]:
    """By line and basis, for the triangles that are valued within an origin period.

    There the first factor also projects claims that have yet to occur, for which no claims reserve is held.
    """
    period = context.settings.calendar.periods.months
    sources = context.frames["triangle_sources"]
    unfinished = sources[sources["line"].isin({each.line for each in triangles if each.ages[0] < period})]
    shares = {}
    for line, rows in unfinished.groupby("line"):
        measured = dict(zip(rows["basis"], rows["earned_share"].fillna(1.0), strict=True))
        given = context.line(line).earned_share
        context.choose(line, "earned_share", measured, EARNED_RULE)
        shares |= {(line, basis): given or share for basis, share in measured.items()}
        if given is None and rows["earned_share"].isna().any():
            reason = (
                "The latest origin is projected to the end of its period, claims yet to occur included, as "
                "supplied triangles cannot tell them apart. Set `earned_share` to leave them out."
            )
            context.remark("warning", line, "earned_share", reason)
    return shares


def project(context: Context, stack: list[Triangle], shares: dict[tuple[str, str], float]) -> Tables:
    """Factors, projected cells, factors to ultimate by age, ultimates by origin, and each total's error."""
    cells = np.stack([each.cells for each in stack])
    origins = first_day(np.stack([each.origins for each in stack]))
    ages = np.stack([each.ages for each in stack])

    links = chain_ladder.links_of(cells)
    factors = chain_ladder.volume_weighted_factors(links)
    development = mack.estimate_development(links, factors, context.line(stack[0].line).last_sigma)
    scales = np.ones_like(factors)
    scales[:, 0] = [shares.get((each.line, each.basis), 1.0) for each in stack]
    earned = development.scaled(scales)
    projection = chain_ladder.project(cells, earned.factors)
    errors = mack.mack_errors(projection, earned)

    is_assumed = ~chain_ladder.has_volume(links)
    to_ultimate = chain_ladder.to_ultimate(earned.factors)
    is_stuck = (projection.latest == 0) & (np.take_along_axis(to_ultimate, latest_column(cells), axis=1) > 1)
    for position, triangle in enumerate(stack):
        if triangle.money == "nominal":
            _remark(context, triangle, is_assumed[position], is_stuck[position], errors.total[position])

    square = labelled(
        stack,
        amount=projection.square,
        origin=origins[:, :, None],
        age_months=ages[:, None, :],
        is_projected=projection.is_projected,
    )
    return {
        "factors": labelled(
            stack,
            age_months=ages[:, :-1],
            factor=factors,
            std_error=development.std_error,
            sigma=development.sigma,
            to_ultimate=chain_ladder.to_ultimate(factors)[:, :-1],
            link_ratios=development.link_ratios,
            is_assumed=is_assumed,
        ),
        "cells": square[square["is_projected"]],
        "patterns": labelled(stack, age_months=ages, to_ultimate=to_ultimate),
        "origins": labelled(
            stack,
            origin=origins,
            latest=projection.latest,
            ultimate=projection.ultimate,
            std_error=errors.by_origin,
        ),
        "errors": labelled(stack, std_error=errors.total),
    }


def _remark(
    context: Context, triangle: Triangle, is_assumed: np.ndarray, is_stuck: np.ndarray, std_error: float
) -> None:
    line, basis = triangle.line, triangle.basis
    if is_assumed.any():
        ages = ", ".join(map(str, triangle.ages[:-1][is_assumed]))
        reason = (
            f"The {basis} triangle has no positive total to develop from at {ages} months, so 1 is taken."
        )
        context.remark("fallback", line, f"{basis}_factors", reason)
    if is_stuck.any():
        origins = ", ".join(map(str, first_day(triangle.origins[is_stuck])))
        reason = (
            f"The chain ladder projects zero to zero, so these origins have no {basis} ultimate: {origins}."
        )
        context.remark("warning", line, f"{basis}_zero_origins", reason)
    if pd.isna(std_error):
        reason = f"The {basis} triangle has too few link ratios for a standard error or a range."
        context.remark("skip", line, f"{basis}_std_error", reason)
