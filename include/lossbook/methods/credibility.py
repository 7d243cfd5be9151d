"""Linear credibility: Bühlmann-Straub, and Jewell's hierarchy of risks within groups.

A rate is an amount per unit of weight. Bühlmann's model is Bühlmann-Straub's with unit weights.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from lossbook.methods.arrays import Floats, Integers
from lossbook.methods.errors import NoFit
from lossbook.methods.straight_lines import ratio

Estimator = Literal["iterative", "unbiased", "ohlsson"]

# A between variance below this share of the plain variance of the rates has collapsed to zero.
_COLLAPSED = 1e-12


@dataclass(frozen=True)
class Records:
    """All that linear credibility needs to know of each risk's past."""

    weight: Floats
    rate: Floats  # zero where there is no weight
    squares: Floats  # weighted squared deviations of its periods' rates from `rate`
    periods: Integers  # those with weight
    long: "Records | None" = None  # the same risks, without their short periods

    def __getitem__(self, rows: NDArray) -> "Records":
        long = self.long[rows] if self.long else None
        return Records(self.weight[rows], self.rate[rows], self.squares[rows], self.periods[rows], long)

    @property
    def for_variances(self) -> "Records":
        """One claim in a few days on risk is a huge rate, and would swamp any estimate of variance."""
        return self.long if self.long and (self.long.periods > 1).any() else self

    @property
    def within_variance(self) -> float:
        """The variance of a period's rate at unit weight; NaN if no risk has two periods."""
        freedom = np.maximum(self.periods - 1, 0).sum()
        return float(self.squares.sum() / freedom) if freedom else np.nan


@dataclass(frozen=True)
class Credibility:
    """A Bühlmann-Straub fit. A risk with no weight has Z = 0 and the collective rate."""

    within_variance: float
    between_variance: float
    collective: float
    z: Floats
    rate: Floats


@dataclass(frozen=True)
class Hierarchy:
    """A Jewell fit. A group with no weight has Z = 0 and the collective rate."""

    within_variance: float
    between_variance: float  # between the risks of a group
    group_variance: float  # between groups
    collective: float
    group_z: Floats
    group_rate: Floats
    z: Floats
    rate: Floats


def summarise(amounts: Floats, weights: Floats, is_long: NDArray[np.bool_] | None = None) -> Records:
    """Reduce amounts and weights, a row for each risk and a column for each period, to records.

    Every period counts in a risk's rate. Given `is_long`, only those periods count in the variances.
    """
    if not (np.isfinite(amounts).all() and np.isfinite(weights).all()) or (weights < 0).any():
        raise ValueError("amounts and weights must be finite, and weights not negative; give a gap weight 0")
    observed = weights > 0
    if amounts[~observed].any():
        raise ValueError("a period has an amount but no weight; give it a weight or leave the amount out")
    weight = weights.sum(axis=1)
    rate = ratio(amounts.sum(axis=1), weight, 0)
    squares = ratio((amounts - weights * rate[:, None]) ** 2, weights, 0)
    long = None if is_long is None else summarise(amounts * is_long, weights * is_long)
    return Records(weight, rate, squares.sum(axis=1), observed.sum(axis=1), long)


def buhlmann_straub(
    records: Records, estimator: Estimator = "iterative", collective: float | None = None
) -> Credibility:
    """Bühlmann-Straub credibility, towards the credibility-weighted mean or a given `collective` rate.

    `iterative` is Bichsel and Straub's between variance; the other two estimators are the unbiased one,
    floored at zero. With no between variance, one risk or one period, Z is 0 and the mean is by weight.
    """
    _need_weight(records)
    fitted = records.for_variances
    within = fitted.within_variance
    between = _between_all(fitted.weight, fitted.rate, within, estimator)
    return _one_level(records.weight, records.rate, within, between, collective)


def jewell(
    records: Records, groups: Integers, group_count: int, estimator: Estimator = "iterative"
) -> Hierarchy:
    """Jewell's hierarchical credibility, with variances common to all groups (numbered from 0).

    `unbiased` is Bühlmann and Gisler's estimator: the mean of the groups' own estimates, each floored at
    zero. `ohlsson` pools the groups before flooring. `iterative` is the pseudo-estimator.
    """
    _need_weight(records)
    fitted = records.for_variances
    within = fitted.within_variance
    between = between_variance(fitted.weight, fitted.rate, groups, within, estimator)

    def as_groups(risks: Records) -> tuple[Floats, Floats]:
        # Where risks do not differ, a group is one risk and its members are its observations.
        weight = credibility_factor(risks.weight, within, between) if between > 0 else risks.weight
        return _group_means(weight, risks.rate, groups, group_count)

    group_weight, group_mean = as_groups(fitted)
    upper_within = between if between > 0 else within
    if np.isnan(upper_within):
        squares = np.bincount(groups, fitted.weight * (fitted.rate - group_mean[groups]) ** 2, group_count)
        members = np.bincount(groups[fitted.weight > 0], minlength=group_count)
        upper_within = Records(group_weight, group_mean, squares.astype(float), members).within_variance
    group_variance = _between_all(group_weight, group_mean, upper_within, estimator)

    upper = _one_level(*as_groups(records), upper_within, group_variance)
    z = credibility_factor(records.weight, within, between)
    credible = z * records.rate + (1 - z) * upper.rate[groups]
    return Hierarchy(within, between, group_variance, upper.collective, upper.z, upper.rate, z, credible)


def own_share(hierarchy: Hierarchy, records: Records, groups: Integers) -> tuple[Floats, Floats]:
    """Each risk's rate as Z times its own record plus 1 - Z times a rate drawn from the other risks.

    This Z includes what the record contributes through its group's rate, so it is comparable with that of
    a model with one level, and equal to it for a risk that is alone in its group.
    """
    upper_weight = hierarchy.z if hierarchy.between_variance > 0 else records.weight
    within_group = ratio(upper_weight, np.bincount(groups, upper_weight)[groups], 0)
    through_group = hierarchy.group_z[groups] * within_group
    from_others = (hierarchy.group_rate[groups] - through_group * records.rate).clip(0)
    return hierarchy.z + (1 - hierarchy.z) * through_group, ratio(from_others, 1 - through_group, 0)


def credibility_factor(weight: Floats, within: float | Floats, between: float | Floats) -> Floats:
    """Z = w / (w + within / between), and 0 where the weight or the between variance is 0."""
    return ratio(weight * between, weight * between + within, 0)


def smoothing_threshold(claims: Floats, quantile: float, step: float | None = None) -> float:
    """A quantile of the claims (linear interpolation), rounded half up to a multiple of `step` if given."""
    threshold = float(np.quantile(claims, quantile))
    return float(np.floor(threshold / step + 0.5) * step) if step else threshold


def between_variance(
    weight: Floats, rate: Floats, groups: Integers, within: float, estimator: Estimator
) -> float:
    """The variance of true rates around their group's, given the variance `within` at unit weight."""
    observed = weight > 0
    weight, rate, groups = weight[observed], rate[observed], groups[observed]
    members = np.bincount(groups)
    informative = members > 1
    if np.isnan(within) or not informative.any():
        return 0.0
    if np.allclose(rate, _group_means(weight, rate, groups)[1][groups], rtol=1e-12, atol=0):
        return 0.0  # the rates differ only by rounding
    if estimator == "iterative":
        return _pseudo_estimate(weight, rate, groups, within, freedom=int((members[informative] - 1).sum()))

    total, mean = _group_means(weight, rate, groups)
    squares = np.bincount(groups, weight * (rate - mean[groups]) ** 2)
    excess = (squares - (members - 1) * within)[informative]
    spread = (total - ratio(np.bincount(groups, weight**2), total, 0))[informative]
    if estimator == "ohlsson":
        return max(float(excess.sum() / spread.sum()), 0.0)
    return float(np.maximum(excess / spread, 0).mean())


def _pseudo_estimate(weight: Floats, rate: Floats, groups: Integers, within: float, freedom: int) -> float:
    """Solve a = Σ Z (X - mean)² / freedom.

    Plain iteration takes thousands of rounds when Z is small. The right side over `a` falls as `a` grows,
    so the fixed point is a bracketed root.
    """

    def spread(z: Floats) -> float:
        _, mean = _group_means(z, rate, groups)
        return float((z * (rate - mean[groups]) ** 2).sum() / freedom)

    def gap(log_between: float) -> float:
        between = np.exp(log_between)
        return spread(weight / (weight + within / between)) / between - 1

    ceiling = spread(np.ones_like(weight))
    if ceiling == 0 or gap(np.log(ceiling * _COLLAPSED)) <= 0:
        return 0.0
    return float(np.exp(brentq(gap, np.log(ceiling * _COLLAPSED), np.log(2 * ceiling), xtol=1e-12)))


def _between_all(weight: Floats, rate: Floats, within: float, estimator: Estimator) -> float:
    return between_variance(weight, rate, np.zeros(len(weight), dtype=np.int64), within, estimator)


def _one_level(
    weight: Floats, rate: Floats, within: float, between: float, collective: float | None = None
) -> Credibility:
    z = credibility_factor(weight, within, between)
    if collective is None:
        collective = float(np.average(rate, weights=z if between > 0 else weight))
    return Credibility(within, between, collective, z, z * rate + (1 - z) * collective)


def _group_means(weight: Floats, rate: Floats, groups: Integers, count: int = 0) -> tuple[Floats, Floats]:
    total = np.bincount(groups, weight, count).astype(float, copy=False)
    return total, ratio(np.bincount(groups, weight * rate, count), total, 0)


def _need_weight(records: Records) -> None:
    if not records.weight.any():
        raise NoFit("no risk has any weight; supply premiums or exposure for the years of experience")
