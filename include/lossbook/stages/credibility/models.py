"""The competing models. Each turns the first years of an experience into a rate for every contract."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lossbook.methods.credibility import (
    Floats,
    Records,
    buhlmann_straub,
    credibility_factor,
    jewell,
    ratio_or_zero,
    smoothing_threshold,
    summarise,
)
from lossbook.stages.credibility.experience import Experience


@dataclass(frozen=True)
class Candidate:
    """A model with a weight."""

    model: str
    weight_basis: str
    weight_power: float

    def weights(self, experience: Experience) -> Floats:
        return experience.weights(self.weight_basis, self.weight_power)

    def next_weights(self, experience: Experience) -> Floats:
        return experience.next_weights(self.weight_basis, self.weight_power)


@dataclass(frozen=True)
class Fit:
    records: Records
    z: Floats
    collective: Floats  # by segment
    parameters: dict[str, Any]  # columns of `credibility_fits`: one value, or one for each segment

    def rates(self, experience: Experience) -> Floats:
        return self.z * self.records.rate + (1 - self.z) * self.collective[experience.segments.codes]


BENCHMARK = Candidate("loss_ratio", "premium", 1.0)


def candidates(experience: Experience) -> list[Candidate]:
    """Every model with every weight, in the order of preference that settles a tie."""
    settings = experience.settings
    powers = {power for power in (*settings.weight_powers, settings.weight_power) if power is not None}
    ordered = sorted(powers, key=lambda power: (abs(power - 1), power))
    bases = [basis for basis in ("premium", "exposure") if basis in experience.earned]
    weighted = [
        Candidate(model, basis, power)
        for model in ("jewell", "buhlmann_straub", "smoothed")
        for basis in bases
        for power in ordered
    ]
    return [*weighted, Candidate("buhlmann", "time", 1.0)]


def fit(experience: Experience, model: str, weights: Floats, years: int) -> Fit:
    """Fit a model on the first `years` years alone. Contracts too young by then get no weight."""
    is_senior = experience.is_senior(years)[:, None]
    amounts = experience.attritional[:, :years] * is_senior
    return _MODELS[model](experience, amounts, weights[:, :years] * is_senior)


def _hierarchy(experience: Experience, amounts: Floats, weights: Floats) -> Fit:
    records, segments = summarise(amounts, weights), experience.segments
    found = jewell(records, segments.codes, len(segments.names), experience.settings.credibility_estimator)
    parameters = {
        "within_variance": found.within_variance,
        "between_variance": found.between_variance,
        "segment_variance": found.group_variance,
        "segment_z": found.group_z,
    }
    return Fit(records, found.z, found.group_rate, parameters)


def _by_segment(experience: Experience, amounts: Floats, weights: Floats) -> Fit:
    """Bühlmann-Straub in each segment. One with few claims takes the parameters of the whole line."""
    records, codes, settings = summarise(amounts, weights), experience.segments.codes, experience.settings
    counts = experience.claim_counts(_claims_fitted(experience, weights))
    whole_line = buhlmann_straub(records, settings.credibility_estimator)
    fits = [
        buhlmann_straub(records[codes == segment], settings.credibility_estimator)
        if count >= max(settings.credibility_min_claims, 1)
        else whole_line
        for segment, count in enumerate(counts)
    ]
    within, between, collective = np.array(
        [(each.within_variance, each.between_variance, each.collective) for each in fits]
    ).T
    z = credibility_factor(records.weight, within[codes], between[codes])
    return Fit(records, z, collective, {"within_variance": within, "between_variance": between})


def _smoothed(experience: Experience, amounts: Floats, weights: Floats) -> Fit:
    """Bühlmann-Straub after spreading the top of each claim over its contract's time on risk."""
    settings, claims, segments = experience.settings, experience.claims, experience.segments
    fitted = _claims_fitted(experience, weights)
    capped, segment = experience.capped_claims[fitted], experience.claim_segments[fitted]
    thresholds = np.full(len(segments.names), np.nan)
    for each in np.unique(segment):
        thresholds[each] = smoothing_threshold(
            capped[segment == each], settings.smoothing_quantile, settings.smoothing_step
        )
    tops = np.zeros(amounts.shape)
    np.add.at(
        tops, (claims.contract[fitted], claims.year[fitted]), np.maximum(capped - thresholds[segment], 0)
    )
    presence = experience.presence[:, : amounts.shape[1]]
    spread = presence * ratio_or_zero(tops.sum(axis=1), presence.sum(axis=1))[:, None]

    found = _by_segment(experience, amounts - tops + spread, weights)
    share = ratio_or_zero(segments.total(tops.sum(axis=1)), segments.total(amounts.sum(axis=1)))
    return replace(
        found, parameters=found.parameters | {"smoothing_threshold": thresholds, "smoothed_share": share}
    )


def _loss_ratio(experience: Experience, amounts: Floats, weights: Floats) -> Fit:
    """No credibility: each segment's claims over its weight, or the line's where it has none."""
    records, segments = summarise(amounts, weights), experience.segments
    weight = segments.total(records.weight)
    rate = ratio_or_zero(segments.total(amounts.sum(axis=1)), weight)
    return Fit(records, np.zeros(len(amounts)), np.where(weight > 0, rate, amounts.sum() / weight.sum()), {})


def _claims_fitted(experience: Experience, weights: Floats) -> np.ndarray:
    claims = experience.claims
    return (claims.year < weights.shape[1]) & (weights.sum(axis=1) > 0)[claims.contract]


_MODELS: dict[str, Callable[[Experience, Floats, Floats], Fit]] = {
    "jewell": _hierarchy,
    "buhlmann_straub": _by_segment,
    "buhlmann": _by_segment,
    "smoothed": _smoothed,
    BENCHMARK.model: _loss_ratio,
}
