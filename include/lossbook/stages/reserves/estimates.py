"""Each method's ultimates on a fitted stack, and the method that is selected for each origin."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lossbook.methods.arrays import Floats
from lossbook.methods.chain_ladder import Links, to_ultimate
from lossbook.methods.errors import NoFit
from lossbook.methods.reserving import expected_loss
from lossbook.methods.reserving.blended import blended_factors
from lossbook.methods.straight_lines import ratio
from lossbook.settings.reserves import Blend
from lossbook.stages.reserves.fit import Fit

# On Schedule P, Benktander's mean error is clearly below the chain ladder's under this share, and not above.
MATURE_SHARE = 0.5
METHOD_RULE = "Benktander for an origin that has a premium and is less than half developed, else chain ladder"
NEEDS = {
    "bornhuetter_ferguson": "a premium and an `expected_loss_ratio`",
    "benktander": "a premium",
    "cape_cod": "a premium",
    "blended": "three factors above its floor that decay",
}


@dataclass(frozen=True)
class Estimate:
    """By line and origin. Where a method does not apply, it repeats the chain ladder."""

    pattern: Floats  # the factor to ultimate, by line and age
    to_ultimate: Floats
    prior: Floats
    ultimate: Floats
    applies: np.ndarray


def estimates_of(fit: Fit) -> dict[str, Estimate]:
    stack, settings, latest = fit.stack, fit.stack.settings, fit.projection.latest
    pattern, none = to_ultimate(fit.earned.factors), np.full(latest.shape, np.nan)

    def estimate(method: str, prior: Floats = none, pattern: Floats = pattern) -> Estimate:
        factors = np.take_along_axis(pattern, fit.columns, axis=1)
        prior = np.where(factors > 0, prior, np.nan)
        ultimate = expected_loss.ultimate(method, latest, factors, prior)
        return Estimate(pattern, factors, prior, ultimate, ~np.isnan(prior) | (method == "chain_ladder"))

    found = {"chain_ladder": estimate("chain_ladder")}
    if not stack.is_reserve:
        return found
    years = stack.step / 12
    cape_cod = stack.premium * expected_loss.cape_cod_loss_ratios(
        latest,
        found["chain_ladder"].to_ultimate,
        stack.premium,
        trend=(1 + settings.cape_cod_trend) ** years - 1,
        decay=settings.cape_cod_decay**years,
    )
    cape_cod[cape_cod < 0] = np.nan
    given = stack.premium * stack.by_origin(settings.expected_loss_ratio or {}, none)
    found["bornhuetter_ferguson"] = estimate("bornhuetter_ferguson", given)
    found["benktander"] = estimate("benktander", np.where(np.isnan(given), cape_cod, given))
    found["cape_cod"] = estimate("cape_cod", cape_cod)

    named = settings.reserve_method
    if settings.blend or "blended" in (named.values() if isinstance(named, Mapping) else [named]):
        factors, fits = _blended(fit, settings.blend or Blend())
        blended = estimate("chain_ladder", pattern=to_ultimate(factors * fit.scales))
        blended.applies[~fits] = False
        found["blended"] = blended
    return found


def _blended(fit: Fit, blend: Blend) -> tuple[Floats, np.ndarray]:
    factors, fits = fit.development.factors.copy(), np.ones(len(fit.stack.lines), dtype=bool)
    for position in range(len(factors)):
        links = Links(*(each[position] for each in vars(fit.averaged).values()))
        try:
            factors[position] = blended_factors(links, **blend.model_dump())
        except NoFit:
            fits[position] = False
    return factors, fits


@dataclass(frozen=True)
class Selection:
    """The names of methods, and why, by line and origin."""

    automatic: np.ndarray
    wanted: np.ndarray
    used: np.ndarray
    reasons: np.ndarray


def select_methods(fit: Fit, estimates: dict[str, Estimate]) -> Selection:
    developed = ratio(1, estimates["chain_ladder"].to_ultimate, 1.0)
    is_young, has_prior = developed < MATURE_SHARE, estimates["benktander"].applies
    automatic = np.where(is_young & has_prior, "benktander", "chain_ladder").astype(object)
    reasons = np.strings.mod("%.0f%% developed: ", 100 * developed).astype(object) + np.select(
        [~is_young, has_prior],
        ["its own experience is credible.", "too little to rest on its own experience alone."],
        "immature, but it has no premium to lean on.",
    )

    setting = fit.stack.settings.reserve_method
    named = fit.stack.by_origin(setting, np.full(automatic.shape, "auto", dtype=object))
    wanted = np.where(named == "auto", automatic, named)
    reasons[named != "auto"] = "Named in `reserve_method`."
    used = wanted.copy()
    for method, estimate in estimates.items():
        if (cannot := (wanted == method) & ~estimate.applies).any():
            used[cannot] = "chain_ladder"
            reasons[cannot] = f"The method {method} was asked for, but needs {NEEDS[method]}."
    return Selection(automatic, wanted, used, reasons)
