"""The main methods in one call each, for lists, arrays or pandas objects. A close uses the same code."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lossbook.methods import chain_ladder, credibility, mack
from lossbook.methods.compound.simulation import simulate
from lossbook.methods.compound.sources import collective
from lossbook.methods.copulas.copula import Copula
from lossbook.methods.copulas.estimation import fit_copula
from lossbook.methods.copulas.families import Family
from lossbook.methods.copulas.ranks import pseudo_observations
from lossbook.methods.errors import NoFit
from lossbook.methods.kaplan_meier import kaplan_meier
from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.counts import CountLaw
from lossbook.methods.laws.fitting import Candidate, fit_law
from lossbook.methods.reserving.merz_wuthrich import yearly_errors
from lossbook.methods.risk_measures import risk_measures
from lossbook.methods.streams import random_stream
from lossbook.methods.treaties.cession import cede
from lossbook.methods.treaties.terms import Cover, Programme


@dataclass(frozen=True)
class Reserves:
    by_origin: pd.DataFrame  # latest, ultimate, reserve and std_error
    factors: pd.Series  # by the age that each starts from
    reserve: float
    std_error: float
    one_year_std_error: float  # over the next development period


def mack_reserves(triangle: ArrayLike) -> Reserves:
    """The volume-weighted chain ladder with no tail, with Mack's and Merz and Wüthrich's errors.

    The triangle is cumulative, with origins down and ages across. NaN is unknown, and zero is an amount.
    """
    cells = pd.DataFrame(triangle).astype(float)
    if cells.shape[1] < 2 or cells.isna().all(axis=1).any():
        raise NoFit("a triangle needs two ages or more, and an amount for every origin")
    amounts = cells.to_numpy()
    links = chain_ladder.links_of(amounts)
    if not (has_volume := chain_ladder.has_volume(links)).all():
        ages = cells.columns[:-1][~has_volume].tolist()
        raise NoFit(f"no positive volume develops from the ages {ages}; leave them out of the triangle")
    development = mack.estimate_development(links, chain_ladder.volume_weighted_factors(links))
    projection = chain_ladder.project(amounts, development.factors)
    errors = mack.mack_errors(projection, development)
    by_origin = pd.DataFrame({"latest": projection.latest, "ultimate": projection.ultimate}, cells.index)
    by_origin["reserve"] = by_origin["ultimate"] - by_origin["latest"]
    by_origin["std_error"] = errors.by_origin
    return Reserves(
        by_origin,
        pd.Series(development.factors, cells.columns[:-1], name="factor"),
        reserve=float(by_origin["reserve"].sum()),
        std_error=float(errors.total),
        one_year_std_error=float(yearly_errors(projection, development).by_year[0]),
    )


def buhlmann_straub(amounts: ArrayLike, weights: ArrayLike) -> pd.DataFrame:
    """Credibility of amounts per unit of weight, with risks down and periods across. A gap has weight 0."""
    amounts_by_risk, weights_by_risk = pd.DataFrame(amounts), pd.DataFrame(weights)
    if not all(map(pd.Index.equals, amounts_by_risk.axes, weights_by_risk.axes)):
        raise ValueError("amounts and weights need the same rows and columns, in the same order")
    records = credibility.summarise(amounts_by_risk.to_numpy(float), weights_by_risk.to_numpy(float))
    fit = credibility.buhlmann_straub(records)
    rates = {"own_rate": records.rate, "collective_rate": fit.collective, "credible_rate": fit.rate}
    return pd.DataFrame({"z": fit.z, **rates}, amounts_by_risk.index)


def survival_curve(exits: ArrayLike, is_event: ArrayLike, entries: ArrayLike | None = None) -> pd.DataFrame:
    """Kaplan-Meier with Greenwood's errors, by time of event. At risk means entry < time <= exit."""
    if not pd.Series(is_event).isin([0, 1, True, False]).all():
        raise ValueError("is_event must be true or false for every life")
    curve = kaplan_meier(exits, is_event, entries)
    columns = {name: getattr(curve, name) for name in ("at_risk", "events", "survival", "std_error")}
    return pd.DataFrame(columns, pd.Index(curve.times, name="time"))


def fit_severity(amounts: ArrayLike, family: str, threshold: float | None = None) -> Law:
    """The law of the amounts, or of those strictly above a threshold, by maximum likelihood."""
    amounts = np.asarray(amounts, dtype=float)
    if threshold is not None:
        amounts = amounts[~(amounts <= threshold)]  # a missing amount stays, to be refused
    return fit_law(amounts, Candidate(family, threshold=threshold)).law


def fit_dependence(sample: ArrayLike, family: Family) -> Copula:
    """The copula of a sample with a column for each risk, by the likelihood of its ranks."""
    observations = np.asarray(sample, dtype=float)
    if not np.isfinite(observations).all():
        raise ValueError("the sample has missing values; leave those rows out")
    return fit_copula(family, pseudo_observations(observations)).copula


def cessions(losses: ArrayLike, covers: Sequence[Cover]) -> pd.DataFrame:
    """What each cover pays on each of one year's losses, which use up its annual terms in their order."""
    programme = Programme(tuple(covers), erosion="in_order")
    gross = pd.Series(losses, dtype=float)
    ceded = pd.DataFrame(cede(programme, gross).by_loss, gross.index, _names(programme))
    return ceded.assign(gross=gross, net=gross - ceded.sum(axis=1))


def annual_losses(
    claims_a_year: float,
    severity: Law,
    covers: Sequence[Cover] = (),
    *,
    years: int = 100_000,
    seed: int = 1,
) -> pd.DataFrame:
    """Simulated years of a compound Poisson law: what each cover pays, `gross` and `net`."""
    programme = Programme(tuple(covers))
    streams = partial(random_stream, seed, "notebook", "", "annual losses")
    simulated = simulate(collective(CountLaw(claims_a_year), severity, streams), years, programme)
    ceded = pd.DataFrame(simulated.ceded, columns=_names(programme))
    return ceded.assign(gross=simulated.gross, net=simulated.net)


def tail_measures(losses: ArrayLike, levels: ArrayLike = 0.995) -> pd.DataFrame:
    """By level: the mean, the VaR with its 95% sampling interval, and the TVaR of simulated years."""
    columns = ["level", "mean", "value_at_risk", "lower", "upper", "tail_value_at_risk"]
    return pd.DataFrame(risk_measures(losses, levels))[columns].set_index("level")


def _names(programme: Programme) -> list[str]:
    names = [cover.name for cover in programme.covers]
    if len({*names, "gross", "net"}) < len(names) + 2:
        raise ValueError("each cover needs a name of its own, other than gross and net")
    return names
