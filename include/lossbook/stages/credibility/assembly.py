"""From a line's frames to its experience, with a record of everything left out."""

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Floats, Integers
from lossbook.methods.errors import NoFit
from lossbook.methods.periods import month_of
from lossbook.stages.contract_frames import places
from lossbook.stages.credibility.development import reported_shares
from lossbook.stages.credibility.experience import Claims, Experience, Grouping
from lossbook.stages.credibility.prior import with_years_back
from lossbook.stages.stage import Context
from lossbook.stages.supplied_years import unsupplied_years


def assemble(context: Context, line: str, contracts: pd.DataFrame) -> Experience:
    settings = context.line(line)
    contracts = contracts.reset_index(drop=True)
    ids = contracts["contract_id"]
    earned = context.rows_of("contract_years", line)
    earned = earned[(earned["years_back"] < settings.experience_years) & (earned["premium"] > 0)]
    if earned.empty:
        raise NoFit(
            f"no contract earned premium in the last {settings.experience_years} years; "
            "load premiums with their contract_id"
        )
    claims = _usable_claims(context, line)
    years_back = _years_with_claims(context, line, earned, claims)
    earned = earned[earned["years_back"].isin(years_back)]
    claims = claims[claims["years_back"].isin(years_back)]

    def cells(rows: pd.DataFrame) -> tuple[Integers, Integers]:
        return places(rows["contract_id"], ids), pd.Index(years_back).get_indexer(rows["years_back"])

    earned_cells = cells(earned)

    def matrix(column: str) -> Floats:
        values = np.zeros((len(ids), len(years_back)), order="F")
        values[earned_cells] = earned[column]
        return values

    presence = matrix("presence")
    sizes = {"premium": matrix("premium") * _cost_levels(context, line, years_back), "time": presence}
    if _has_exposure(context, line, contracts, earned):
        sizes["exposure"] = matrix("exposure")

    contract, year = cells(claims)
    is_matched = (contract >= 0) & (presence[contract, year] > 0)
    if not is_matched.any():
        raise NoFit(
            "no claim belongs to a contract with premium in its year; load claims with their contract_id"
        )
    if not is_matched.all():
        context.remark(
            "warning", line, "unmatched_claims",
            f"{_tally(claims[~is_matched])} have no contract, or none with premium on their date. They "
            "are in no contract's expected claims: supply their contract_id, or the missing premiums.",
        )  # fmt: skip
    segments = Grouping.of(contracts["segment"])
    caps, threshold = _caps(context, line, segments)
    movements, sources = (context.rows_of(frame, line) for frame in ("layer_movements", "triangle_sources"))
    return Experience(
        line=line,
        settings=settings,
        contracts=contracts,
        factors=with_years_back(context.rows_of("contract_factors", line), context.valuation_date),
        segments=segments,
        years_back=years_back,
        presence=presence,
        earned=sizes,
        claims=Claims(contract[is_matched], year[is_matched], claims["as_if"].to_numpy(float)[is_matched]),
        caps=caps,
        threshold=threshold,
        reported=reported_shares(context, line, movements, sources, years_back),
    )


def _usable_claims(context: Context, line: str) -> pd.DataFrame:
    """The claims of the years of experience, less those set aside and those that cost nothing."""
    settings = context.line(line)
    claims = context.rows_of("contract_claims", line)
    for cause in sorted(set(settings.set_aside_causes) - set(claims["cause"].dropna().unique())):
        context.remark(
            "warning", line, "set_aside_causes", f"No claim has the cause {cause!r}; check its spelling."
        )
    months_back = month_of(context.valuation_date) - month_of(claims["occurred_on"])
    claims = claims.assign(months_back=months_back, years_back=months_back // 12)
    claims = claims[claims["years_back"] < settings.experience_years]

    is_set_aside = claims["cause"].isin(settings.set_aside_causes)
    if is_set_aside.any():
        reason = (
            f"{_tally(claims[is_set_aside])} are set aside by their cause, and are not in expected_claims."
        )
        context.remark("note", line, "set_aside_causes", reason)
    claims = claims[~is_set_aside]
    if (is_negative := claims["as_if"] < 0).any():
        reason = f"{_tally(claims[is_negative])} recovered more than they cost, and count as nil."
        context.remark("note", line, "negative_claims", reason)
    return claims[claims["as_if"] > 0]


def _years_with_claims(context: Context, line: str, earned: pd.DataFrame, claims: pd.DataFrame) -> Integers:
    """The years with premium, oldest first, less any that the claims evidently do not cover."""
    if not claims["years_back"].isin(earned["years_back"]).any():
        raise NoFit("no claim with a cost occurred in a year with premium; load the claims of those years")
    missing = unsupplied_years(earned, claims["months_back"].to_numpy())
    for years_back in missing:
        year_end = pd.Period(context.valuation_date, "M") - 12 * years_back
        when = " in its first months" if (claims["years_back"] == years_back).any() else ""
        reason = (
            f"The year to the end of {year_end} has premium but no claim{when}, and is left out as not "
            "supplied."
        )
        context.remark("warning", line, "experience_years", reason)
    return np.setdiff1d(earned["years_back"].to_numpy(np.int64), missing)[::-1]


def _cost_levels(context: Context, line: str, years_back: Integers) -> Floats:
    """The factors that take each year's premium to the cost level of the claims."""
    factors = context.rows_of("cost_levels", line).sort_values("origin")
    if factors.empty:
        return np.ones(len(years_back))
    middles = month_of(factors["origin"]) + context.settings.calendar.periods.months / 2
    return np.interp(month_of(context.valuation_date) - 12 * years_back - 5, middles, factors["as_if_factor"])


def _has_exposure(context: Context, line: str, contracts: pd.DataFrame, earned: pd.DataFrame) -> bool:
    in_force = contracts[contracts["is_in_force"] & (contracts["annual_premium"] > 0)]
    is_given = pd.concat([earned["exposure"], in_force["annual_exposure"]]) > 0
    if is_given.any() and not is_given.all():
        reason = "Some premiums have no exposure, so exposure is not tried as a weight; give it on every row."
        context.remark("note", line, "weight_basis", reason)
    return bool(is_given.all())


def _caps(context: Context, line: str, segments: Grouping) -> tuple[Floats, float]:
    """Each segment's credibility cap, and the line's large-loss threshold, which no cap exceeds."""
    known = {
        (row.purpose, None if pd.isna(row.segment) else row.segment): row.threshold
        for row in context.rows_of("thresholds", line).itertuples()
    }
    threshold = min(known.get(("large_loss", None), np.inf), context.line(line).atypical_threshold or np.inf)
    line_cap = known.get(("credibility_cap", None), np.inf)
    caps = np.minimum([known.get(("credibility_cap", name), line_cap) for name in segments.names], threshold)
    if np.isinf(caps[segments.codes]).any():
        reason = (
            "The line has no threshold, so claims count in full in a contract's record; set one to cap them."
        )
        context.remark("fallback", line, "credibility_cap", reason)
    return caps, threshold


def _tally(claims: pd.DataFrame) -> str:
    return f"{len(claims):,} claims, costing {claims['as_if'].sum():,.0f},"
