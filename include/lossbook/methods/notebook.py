"""The main methods in one call each, for lists, arrays or pandas objects. A close uses the same code."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, asdict, dataclass
from functools import partial
from typing import Literal

import pandas as pd
from numpy.typing import ArrayLike

from lossbook.methods import chain_ladder, credibility, mack
from lossbook.methods.arguments import as_column, as_table, as_triangle, require_aligned, warn_of_increments
from lossbook.methods.compound.simulation import simulate
from lossbook.methods.compound.sources import collective
from lossbook.methods.copulas import estimation
from lossbook.methods.copulas.copula import Copula
from lossbook.methods.copulas.families import FITTED, Family
from lossbook.methods.copulas.ranks import pseudo_observations
from lossbook.methods.errors import NoFit
from lossbook.methods.kaplan_meier import kaplan_meier
from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.counts import CountLaw
from lossbook.methods.laws.fitting import Candidate, fit_law
from lossbook.methods.reserving.merz_wuthrich import yearly_errors
from lossbook.methods.risk_measures import risk_measures
from lossbook.methods.streams import random_stream
from lossbook.methods.treaties import terms
from lossbook.methods.treaties.cession import cede


@dataclass(frozen=True)
class Reserves:
    """A reserve is the ultimate less the latest amount, so on incurred amounts it excludes case reserves."""

    by_origin: pd.DataFrame  # latest, ultimate, reserve and std_error
    factors: pd.Series  # by the age that each starts from
    reserve: float
    std_error: float  # NaN where the triangle is too small to show a variance
    one_year_std_error: float


@dataclass(frozen=True)
class Cover:
    """One layer or quota share for one year, with its amounts for 100% of it.

    `retention` and `limit` apply to each loss under an excess of loss, and to the year's total under a stop
    loss. A quota share cedes `placed_share` of everything. The annual deductible comes off before the annual
    limit applies. A cover sees each loss net of the covers with a lower `inuring_order`.
    """

    # The treaty engine knows more terms. These are the ones that bear on a plain list of losses.
    name: str
    _: KW_ONLY
    form: Literal["excess_of_loss", "quota_share", "stop_loss"] = "excess_of_loss"
    retention: float = 0.0
    limit: float = math.inf
    placed_share: float = 1.0
    annual_deductible: float = 0.0
    annual_limit: float = math.inf
    reinstatements: int | None = None  # None is unlimited
    inuring_order: int = 1

    def __post_init__(self) -> None:
        if self.name in ("gross", "net"):
            raise ValueError(f"{self.name} is a column of the results; give the cover another name")
        _require_whole(self.reinstatements or 0, "reinstatements", least=0)
        terms.Cover(**asdict(self))  # refuses terms that make no sense


def mack_reserves(triangle: ArrayLike, *, ages_a_year: int = 1) -> Reserves:
    """The volume-weighted chain ladder with no tail, with Mack's and Merz and Wüthrich's errors.

    The triangle is cumulative, with origins down and ages across. NaN is unknown, and zero is an amount.
    `ages_a_year` is 4 for quarterly ages and 12 for monthly ones; only the one-year error depends on it.
    """
    _require_whole(ages_a_year, "ages_a_year")
    cells = as_triangle(triangle)
    if cells.shape[1] < 2 or cells.isna().all(axis=1).any():
        raise NoFit("a triangle needs two ages or more, and an amount for every origin")
    amounts = cells.to_numpy()
    links = chain_ladder.links_of(amounts)
    if not (has_volume := chain_ladder.has_volume(links)).all():
        ages = cells.columns[:-1][~has_volume].tolist()
        raise NoFit(f"no positive volume develops from the ages {ages}; leave them out of the triangle")
    development = mack.estimate_development(links, chain_ladder.volume_weighted_factors(links))
    warn_of_increments(development.factors)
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
        one_year_std_error=float(yearly_errors(projection, development, int(ages_a_year)).by_year[0]),
    )


def buhlmann_straub(amounts: ArrayLike, weights: ArrayLike) -> pd.DataFrame:
    """Credibility of amounts per unit of weight, with Bichsel and Straub's between variance.

    Risks are down and periods across. Amounts are totals, not ratios. A gap has a weight of 0 or NaN.
    """
    require_aligned(amounts=amounts, weights=weights)
    amounts_by_risk = as_table(amounts, "amounts")
    weights_by_risk = as_table(weights, "weights").fillna(0).to_numpy()
    if amounts_by_risk.isna().to_numpy()[weights_by_risk > 0].any():
        raise ValueError("a period has a weight but no amount; write 0 if it had no claim")
    records = credibility.summarise(amounts_by_risk.fillna(0).to_numpy(), weights_by_risk)
    if (records.periods > 0).sum() < 2 or records.periods.max() < 2:
        raise NoFit("credibility needs two risks or more, in rows, and one of them with two periods")
    fit = credibility.buhlmann_straub(records, "iterative")
    rates = {"own_rate": records.rate, "collective_rate": fit.collective, "credible_rate": fit.rate}
    by_risk = pd.DataFrame({"z": fit.z, **rates}, amounts_by_risk.index)
    by_risk.loc[records.periods == 0, "own_rate"] = math.nan
    return by_risk


def survival_curve(exits: ArrayLike, is_event: ArrayLike, entries: ArrayLike | None = None) -> pd.DataFrame:
    """Kaplan-Meier with Greenwood's errors, by time of event. At risk means entry < time <= exit.

    Exits and entries are durations in any one unit, not dates.
    """
    given = {"exits": exits, "is_event": is_event} | ({} if entries is None else {"entries": entries})
    lives = {name: as_column(values, name).to_numpy() for name, values in given.items()}
    require_aligned(**given)
    if not set(lives["is_event"]) <= {0, 1}:
        raise ValueError("is_event must be true or false for every life")
    curve = kaplan_meier(lives["exits"], lives["is_event"], lives.get("entries"))
    columns = {name: getattr(curve, name) for name in ("at_risk", "events", "survival", "std_error")}
    return pd.DataFrame(columns, pd.Index(curve.times, name="time"))


def fit_severity(amounts: ArrayLike, family: str, threshold: float | None = None) -> Law:
    """The law of the amounts, or of those strictly above a threshold, by maximum likelihood.

    With a threshold it is still the law of the whole amount, not of the excess.
    """
    fitted = as_column(amounts, "amounts")
    if threshold is not None:
        fitted = fitted[fitted > threshold]
    return fit_law(fitted.to_numpy(), Candidate(family, threshold=threshold)).law


def fit_copula(sample: ArrayLike, family: Family) -> Copula:
    """The copula of a sample with a column for each risk, by the likelihood of its ranks.

    Beyond two risks, a Gaussian or Student matrix comes from the pairs' taus. A family that cannot take the
    sample's sign of dependence gives the independence copula.
    """
    if family not in FITTED:
        raise ValueError(f"{family!r} is not a copula that can be fitted; choose from {', '.join(FITTED)}")
    observations = as_table(sample, "the sample")
    if observations.isna().any(axis=None):
        raise ValueError("the sample has missing values; leave those rows out")
    if observations.shape[1] < 2:
        raise NoFit("a copula needs a column for each of two risks or more")
    return estimation.fit_copula(family, pseudo_observations(observations.to_numpy())).copula


def cessions(losses: ArrayLike, covers: Cover | Sequence[Cover]) -> pd.DataFrame:
    """What each cover pays on each of one year's losses, which use up its annual terms in their order."""
    programme = _programme(covers)
    gross = as_column(losses, "losses")
    ceded = pd.DataFrame(cede(programme, gross).by_loss, gross.index, _names(programme))
    return ceded.assign(gross=gross, net=gross - ceded.sum(axis=1))


def annual_losses(
    claims_a_year: float,
    severity: Law,
    covers: Cover | Sequence[Cover] = (),
    *,
    simulations: int = 100_000,
    seed: int = 1,
) -> pd.DataFrame:
    """Simulated years of a compound Poisson law: what each cover pays, `gross`, and `net` before premiums.

    Each year is ceded as by `cessions`. One seed gives the same gross losses under any covers.
    """
    if not isinstance(severity, Law):
        raise ValueError("severity must be a Law; make one with Law(family, parameters) or fit_severity")
    _require_whole(simulations, "simulations")
    programme = _programme(covers)
    streams = partial(random_stream, seed, "notebook", "", "annual losses")
    years = simulate(collective(CountLaw(claims_a_year), severity, streams), int(simulations), programme)
    ceded = pd.DataFrame(years.ceded, columns=_names(programme))
    return ceded.assign(gross=years.gross, net=years.net)


def tail_measures(losses: ArrayLike, levels: ArrayLike = 0.995) -> pd.DataFrame:
    """By level: the mean, the VaR with its 95% sampling interval, and the TVaR of equally likely years."""
    measures = risk_measures(as_column(losses, "losses"), levels)
    columns = ["level", "mean", "value_at_risk", "lower", "upper", "tail_value_at_risk"]
    rows = [[getattr(each, name) for name in columns] for each in measures]
    return pd.DataFrame(rows, columns=columns).set_index("level")


def _programme(covers: Cover | Sequence[Cover]) -> terms.Programme:
    listed = [covers] if isinstance(covers, Cover) else covers
    return terms.Programme(tuple(terms.Cover(**asdict(cover)) for cover in listed), "in_order")


def _names(programme: terms.Programme) -> list[str]:
    return [cover.name for cover in programme.covers]


def _require_whole(number: float, name: str, least: int = 1) -> None:
    if not (number >= least and float(number).is_integer()):
        raise ValueError(f"{name} must be a whole number from {least} up, and {number} is not")
