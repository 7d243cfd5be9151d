"""The competing models. Each turns the first years of an experience into a rate for every contract."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Floats
from lossbook.methods.credibility import (
    Records,
    buhlmann_straub,
    credibility_factor,
    jewell,
    own_share,
    smoothing_threshold,
    summarise,
)
from lossbook.methods.straight_lines import ratio
from lossbook.stages.credibility.experience import Experience

_LONG_PERIOD = 0.5  # the least share of a year on risk that counts in the variances


@dataclass(frozen=True)
class Rates:
    records: Records
    z: Floats
    collective: Floats  # by segment
    parameters: dict[str, Any]  # columns of `credibility_fits`: one value, or one for each segment
    client_factor: Floats | float = 1.0  # what the client's other contracts say of each contract

    def without_record(self, experience: Experience) -> Floats:
        """Each contract's rate if it had no record of its own."""
        return self.collective[experience.segments.codes] * self.client_factor

    def credible(self, experience: Experience) -> Floats:
        return self.z * self.records.rate + (1 - self.z) * self.without_record(experience)


def _hierarchy(experience: Experience, amounts: Floats, weights: Floats) -> Rates:
    records, segments = _records(experience, amounts, weights), experience.segments
    found = jewell(records, segments.codes, len(segments.names), experience.settings.credibility_estimator)
    parameters = {
        "within_variance": found.within_variance,
        "between_variance": found.between_variance,
        "segment_variance": found.group_variance,
        "segment_z": found.group_z,
    }
    return Rates(records, found.z, found.group_rate, parameters)


def _by_segment(experience: Experience, amounts: Floats, weights: Floats) -> Rates:
    """Bühlmann-Straub in each segment. One with few claims takes the parameters of the whole line."""
    records, settings = _records(experience, amounts, weights), experience.settings
    codes = experience.segments.codes
    counts = experience.claim_counts(_claims_fitted(experience, weights))
    whole_line = buhlmann_straub(records, settings.credibility_estimator)
    fits = [
        buhlmann_straub(records[members], settings.credibility_estimator)
        if count >= max(settings.credibility_min_claims, 1)
        else whole_line
        for members, count in zip(experience.segments.members, counts, strict=True)
    ]
    within, between, collective = np.array(
        [(each.within_variance, each.between_variance, each.collective) for each in fits]
    ).T
    z = credibility_factor(records.weight, within[codes], between[codes])
    return Rates(records, z, collective, {"within_variance": within, "between_variance": between})


def _smoothed(experience: Experience, amounts: Floats, weights: Floats) -> Rates:
    """Bühlmann-Straub after spreading the top of each claim over its contract's time on risk."""
    settings, claims, segments = experience.settings, experience.claims, experience.segments
    fitted = _claims_fitted(experience, weights)
    capped, segment = experience.capped_claims[fitted], experience.claim_segments[fitted]
    thresholds = np.full(len(segments.names), np.nan)
    for each in np.unique(segment):
        thresholds[each] = smoothing_threshold(capped[segment == each], settings.smoothing_quantile)
    tops = np.zeros_like(amounts)
    np.add.at(
        tops, (claims.contract[fitted], claims.year[fitted]), np.maximum(capped - thresholds[segment], 0)
    )
    presence = experience.presence[:, : amounts.shape[1]]
    spread = presence * ratio(tops.sum(axis=1), presence.sum(axis=1), 0)[:, None]

    found = _by_segment(experience, amounts - tops + spread, weights)
    share = ratio(segments.total(tops.sum(axis=1)), segments.total(amounts.sum(axis=1)), 0)
    return replace(
        found, parameters=found.parameters | {"smoothing_threshold": thresholds, "smoothed_share": share}
    )


def _on_prior(experience: Experience, amounts: Floats, weights: Floats) -> Rates:
    """Credibility on actual over expected, with contracts nested in clients where clients hold several."""
    records, estimator = _records(experience, amounts, weights), experience.settings.credibility_estimator
    clients, names = pd.factorize(experience.contracts["client_id"])
    is_alone = clients < 0
    clients[is_alone] = len(names) + np.arange(is_alone.sum())
    found = jewell(records, clients, clients.max() + 1, estimator)
    z, collective = own_share(found, records, clients)
    parameters = {
        "within_variance": found.within_variance,
        "between_variance": found.between_variance,
        "client_variance": found.group_variance,
    }
    by_segment = np.full(len(experience.segments.names), found.collective)
    return Rates(records, z, by_segment, parameters, collective / found.collective)


def _loss_ratio(experience: Experience, amounts: Floats, weights: Floats) -> Rates:
    """No credibility: each segment's claims over its weight, or the line's where it has none."""
    records, segments = summarise(amounts, weights), experience.segments
    weight = segments.total(records.weight)
    rate = ratio(segments.total(amounts.sum(axis=1)), weight, 0)
    return Rates(
        records, np.zeros(len(amounts)), np.where(weight > 0, rate, amounts.sum() / weight.sum()), {}
    )


def _records(experience: Experience, amounts: Floats, weights: Floats) -> Records:
    return summarise(amounts, weights, experience.presence[:, : amounts.shape[1]] >= _LONG_PERIOD)


def _claims_fitted(experience: Experience, weights: Floats) -> np.ndarray:
    claims = experience.claims
    return (claims.year < weights.shape[1]) & (weights.sum(axis=1) > 0)[claims.contract]


MODELS: dict[str, Callable[[Experience, Floats, Floats], Rates]] = {
    "jewell": _hierarchy,
    "buhlmann_straub": _by_segment,
    "buhlmann": _by_segment,
    "smoothed": _smoothed,
    "glm": _on_prior,
    "loss_ratio": _loss_ratio,
}
