"""Tests of the chain ladder's assumptions. A test that the data cannot support gives NaN."""

from dataclasses import dataclass

import numpy as np
from scipy.special import comb, ndtr

from lossbook.methods.arrays import Floats, Integers
from lossbook.methods.chain_ladder import Links
from lossbook.methods.mack import Development
from lossbook.methods.reserving.factor_selection import link_ratios
from lossbook.methods.straight_lines import fit_lines, ratio

FEWEST_POINTS = 4


@dataclass(frozen=True)
class Outcome:
    statistic: Floats
    p_value: Floats  # two-sided


def residuals(links: Links, development: Development) -> Floats:
    """Mack's standardised residuals, by origin and step: (after - f before) / (sigma sqrt|before|)."""
    surprise = links.after - development.factors[..., None, :] * links.before
    # With one link ratio the residual is zero by construction, and with none but rounding it is noise.
    is_measured = (development.link_ratios > 1) & (development.sigma > 1e-9)
    sigma = np.where(is_measured, development.sigma, np.nan)
    return ratio(surprise, sigma[..., None, :] * np.sqrt(np.abs(links.before)))


def proportionality(links: Links) -> tuple[Outcome, Outcome]:
    """By step, regress each amount on the one before: the centred R squared, and the intercept.

    The first p-value is that of the F test, and the second that of a zero intercept.
    """
    is_point = links.is_used & (links.is_used.sum(axis=-2, keepdims=True) >= FEWEST_POINTS)
    lines = fit_lines(np.where(is_point, links.before, np.nan).swapaxes(-1, -2), links.after.swapaxes(-1, -2))
    intercept = lines.at([0])[..., 0]
    variance = lines.residual_variance * (ratio(1, lines.points) + ratio(lines.mean_x**2, lines.spread_x))
    is_exact = lines.r_squared > 1 - 1e-12  # what is left is rounding
    fit = np.where(is_exact, 0.0, lines.p_value(lines.slope, lines.slope_error))
    zero = np.where(is_exact, np.nan, lines.p_value(intercept, np.sqrt(variance)))
    return Outcome(lines.r_squared, fit), Outcome(np.where(is_exact, np.nan, intercept), zero)


def stability(links: Links) -> tuple[Floats, Outcome]:
    """By step, the link ratios' coefficient of variation, and Kendall's tau between them and their origins.

    The p-value is the normal approximation, corrected for ties.
    """
    ratios = _ratios(links).swapaxes(-1, -2)
    count = (~np.isnan(ratios)).sum(axis=-1)
    mean = ratio(np.nansum(ratios, axis=-1), np.where(count >= FEWEST_POINTS, count, 0))
    deviation = np.sqrt(ratio(np.nansum((ratios - mean[..., None]) ** 2, axis=-1), count - 1))

    score, ties = np.zeros(count.shape), np.zeros(count.shape)
    for origin in range(ratios.shape[-1]):
        own = ratios[..., origin, None]
        score += (ratios[..., origin:] > own).sum(axis=-1) - (ratios[..., origin:] < own).sum(axis=-1)
        equal = np.maximum((ratios == own).sum(axis=-1), 1)
        ties += (equal - 1) * (2 * equal + 5)
    variance = np.where(count >= FEWEST_POINTS, (count * (count - 1) * (2 * count + 5) - ties) / 18, 0.0)
    tau = np.where(variance > 0, ratio(score, comb(count, 2)), np.nan)
    return ratio(deviation, np.abs(mean)), Outcome(tau, _normal_test(score, variance))


def calendar_effect(links: Links) -> Outcome:
    """Mack's (1994) test that a step's high or low link ratios do not gather on diagonals.

    The statistic adds up, over the diagonals, the lesser of the numbers above and below their step's median.
    Origins and ages must have one grain.
    """
    ratios = _ratios(links)
    middle = ((~np.isnan(ratios)).sum(axis=-2, keepdims=True) + 1) / 2
    ranks = _ranks(ratios)
    high, low = _by_diagonal(ranks > middle), _by_diagonal(ranks < middle)
    count = high + low
    central = comb(np.maximum(count - 1, 0), (count - 1) // 2) * count / 2.0**count
    mean = count / 2 - central
    variance = ((count * (count - 1) / 4 - central * (count - 1)) + mean - mean**2).sum(axis=-1)
    statistic = np.minimum(high, low).sum(axis=-1)
    p_value = _normal_test(statistic - mean.sum(axis=-1), variance)
    return Outcome(np.where(variance > 0, statistic, np.nan), p_value)


def factor_correlation(links: Links) -> Outcome:
    """Mack's (1994) test: Spearman's correlation between neighbouring steps, weighted by pairs less one."""
    ratios = _ratios(links)
    is_pair = ~np.isnan(ratios[..., :-1] + ratios[..., 1:])
    earlier, later = (_ranks(np.where(is_pair, each, np.nan)) for each in (ratios[..., :-1], ratios[..., 1:]))
    lines = fit_lines(earlier.swapaxes(-1, -2), later.swapaxes(-1, -2))
    correlations = np.sign(lines.slope) * np.sqrt(np.maximum(lines.r_squared, 0))
    weights = np.where(np.isnan(correlations), 0, lines.points - 1)
    mean = ratio(np.nansum(weights * correlations, axis=-1), weights.sum(axis=-1))
    return Outcome(mean, _normal_test(mean, ratio(1, weights.sum(axis=-1))))


def _ratios(links: Links) -> Floats:
    """Rounded, so that ratios which differ by floating-point error alone are tied."""
    return link_ratios(links).round(12)


def _ranks(ratios: Floats) -> Floats:
    """Mid-ranks among the origins, from 1; NaN stays NaN."""
    ranks = np.where(np.isnan(ratios), np.nan, 0.5)
    for origin in range(ratios.shape[-2]):
        other = ratios[..., origin, None, :]
        ranks += (ratios > other) + (ratios == other) / 2
    return ranks


def _by_diagonal(flags: np.ndarray) -> Integers:
    origins, steps = flags.shape[-2:]
    counts = np.zeros((*flags.shape[:-2], origins + steps), dtype=np.int64)
    for origin in range(origins):
        counts[..., origin : origin + steps] += flags[..., origin, :]
    return counts


def _normal_test(deviation: Floats, variance: Floats) -> Floats:
    return 2 * ndtr(-np.sqrt(ratio(deviation**2, variance)))
