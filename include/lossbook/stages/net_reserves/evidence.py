"""What stands behind the simulated cessions: the model, its donors, and the claims one by one."""

import json

import numpy as np
import pandas as pd
from scipy.stats import spearmanr

from lossbook.methods.large_claims.resampling import sample_paths
from lossbook.stages.net_reserves.actual import Account
from lossbook.stages.net_reserves.calibration import Calibration
from lossbook.stages.net_reserves.models import Collective, Model, Resampling
from lossbook.stages.net_reserves.simulation import Simulator
from lossbook.stages.net_reserves.ultimates import Estimates
from lossbook.stages.net_reserves.years import NEW, Year
from lossbook.stages.stage import Tables

_PATHS = 200
_OUTCOMES_PER_CLAIM = 1_000


def tables(simulator: Simulator, calibration: Calibration, estimates: Estimates, incurred: Account) -> Tables:
    model = calibration.models[estimates.leading]
    if model.threshold == np.inf:
        return {}
    past = simulator.past_years
    claims = pd.concat([_claims(simulator, year, model, estimates, incurred) for year in past])
    found = {
        "large_claim_models": _model(calibration, estimates),
        "large_claim_counts": _counts(simulator, calibration),
        "large_claims": claims,
    }
    if isinstance(resampling := calibration.models.get("resampling"), Resampling):
        found |= {"donor_pools": _pools(simulator, resampling), "claim_paths": _paths(simulator, resampling)}
    return found


def _model(calibration: Calibration, estimates: Estimates) -> pd.DataFrame:
    row = {"method": estimates.selected, "threshold": calibration.models["known_claims"].threshold}
    row["cap"] = calibration.cap if calibration.cap < np.inf else np.nan
    if "resampling" in calibration.models:
        row |= {"claims": calibration.histories, "very_large_threshold": calibration.very_large}
    if isinstance(model := calibration.models.get("collective"), Collective):
        row |= {
            "exceedances": len(model.large),
            "family": model.severity.family,
            "parameters": json.dumps(model.severity.named_parameters),
            "dispersion_index": model.dispersion.index,
            "p_value": model.dispersion.p_value,
        }
    return pd.DataFrame([row])


def _counts(simulator: Simulator, calibration: Calibration) -> pd.DataFrame:
    book, amounts = simulator.book, simulator.book.latest(simulator.book.claim_as_if)
    is_large = amounts > calibration.models["known_claims"].threshold
    sizes = pd.Series(amounts[is_large]).groupby(book.claim_year[is_large])
    counts = pd.DataFrame({"origin": book.origins[:-1], "exposure_base": book.exposure[:-1]})
    counts = counts.assign(exceedances=sizes.size(), mean_large_claim=sizes.mean())
    counts = counts.fillna({"exceedances": 0})
    for method, column in (("collective", "ultimate_exceedances"), ("resampling", "expected_entrants")):
        if isinstance(model := calibration.models.get(method), Collective | Resampling):
            counts[column] = model.expected[: book.years]
    return counts


def _claims(
    simulator: Simulator, year: Year, model: Model, estimates: Estimates, incurred: Account
) -> pd.DataFrame:
    """The year's claims that have been large, with their futures if the model follows known claims."""
    book, rows = simulator.book, year.rows
    claims = pd.DataFrame(
        {
            "claim_id": book.claims["claim_id"].to_numpy()[rows],
            "origin": book.origins[year.position],
            "is_open": book.latest(book.claim_is_open)[rows],
            "paid": year.paid[:-1],
            "latest": book.latest(book.claim_incurred)[rows],
            "index_factor": year.claim_factors["incurred"][:, book.years - 1 - year.position],
            "ceded_incurred": incurred.latest[year.position].by_loss.sum(axis=1),
        }
    )
    random = simulator.context.random(book.line, f"claims {book.origins[year.position]}")
    known = model.draw(year.position, _OUTCOMES_PER_CLAIM, random).known
    if known.shape[1]:
        outcomes = estimates.runs[estimates.leading][year.position]
        claim, is_known = outcomes.losses.claim, outcomes.losses.claim != NEW
        _, factors = year.paid_by(outcomes.losses, len(year.large_shares))
        is_indexed = year.treaty.index_clause is not None
        reaches = outcomes.losses.amounts / (factors if is_indexed else 1) > min(
            year.retentions, default=np.inf
        )
        known = simulator.bounded(known, year)
        claims["ultimate"] = known.mean(axis=0)
        claims["lower"], claims["upper"] = np.quantile(known, [0.025, 0.975], axis=0)
        for column, values in (
            ("ceded", outcomes.cession.by_loss.sum(axis=1)),
            ("attachment_probability", reaches),
        ):
            claims[column] = np.bincount(claim[is_known], values[is_known], len(rows)) / len(outcomes.gross)
    return claims[(book.claim_as_if[rows] > model.threshold).any(axis=1)]


def _pools(simulator: Simulator, model: Resampling) -> pd.DataFrame:
    pools = model.pools
    _test_independence(simulator, model)
    age, is_open, is_very_large = np.nonzero(pools.size)
    start, size = (each[age, is_open, is_very_large] for each in (pools.start, pools.size))
    return pd.DataFrame(
        {
            "years_large": age,
            "is_open": is_open > 0,
            "is_very_large": is_very_large > 0,
            "own_donors": pools.own_size[age, is_open, is_very_large],
            "donors": size,
            "factor": np.add.reduceat(pools.moves[0], start) / size,
        }
    )


def _test_independence(simulator: Simulator, model: Resampling) -> None:
    """Resampling takes an open claim's next ratio to depend on nothing but its age and class."""
    donors = model.pools.donors
    is_moving = donors.before.is_open & (donors.ratio > 0)
    follows = (donors.claim[1:] == donors.claim[:-1]) & is_moving[1:] & is_moving[:-1]
    is_large = is_moving & ~donors.before.is_very_large
    pairs = {
        "successive ratios of a claim": (donors.ratio[:-1][follows], donors.ratio[1:][follows]),
        "a claim's amount and the size of its next move": (
            donors.before.amount[is_large],
            np.abs(np.log(donors.ratio[is_large])),
        ),
    }
    for subject, (first, second) in pairs.items():
        if len(first) > 10 and np.ptp(first) > 0 and np.ptp(second) > 0:
            test = spearmanr(first, second)
            if test.pvalue < 0.05:
                reason = (
                    f"Resampling assumes no link between {subject}, but their rank correlation is "
                    f"{test.statistic:.2f} (p = {test.pvalue:.2g})."
                )
                simulator.context.remark("warning", simulator.book.line, "resampling", reason)


def _paths(simulator: Simulator, model: Resampling) -> pd.DataFrame:
    """For the largest open and the largest closed claim of those with at least half their years ahead."""
    book, now, parts = simulator.book, model.now, []
    is_young = (now.age >= 0) & (now.age <= len(model.pools.size) // 2)
    for is_open in (True, False):
        rows = np.flatnonzero(is_young & (now.is_open == is_open))
        if not len(rows):
            continue
        claim = rows[now.amount[rows].argmax()]
        paths = sample_paths(
            model.pools, now[np.full(_PATHS, claim)], simulator.context.random(book.line, "paths")
        )
        paths = np.minimum(paths, max(model.cap, now.amount[claim]))
        path, future_year = np.indices(paths.shape).reshape(2, -1)
        nominal = paths.ravel() / book.as_if_factor[book.claim_year[claim]]
        nominal = np.fmin(np.maximum(nominal, book.latest(book.claim_paid)[claim]), book.limits[claim])
        claim_id = book.claims["claim_id"].iloc[claim]
        rows_ahead = pd.DataFrame({"path": path + 1, "future_year": future_year, "amount": nominal})
        parts.append(rows_ahead[future_year > 0].assign(claim_id=claim_id))
    return pd.concat(parts) if parts else pd.DataFrame()
