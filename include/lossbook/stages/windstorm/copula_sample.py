"""The sample that copulas are fitted to, and the dependence of each pair of entities in it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lossbook.errors import UsageError
from lossbook.methods.copulas import ranks
from lossbook.methods.copulas.copula import Copula
from lossbook.methods.copulas.estimation import MIN_ROWS, complete_rows, shared_rows
from lossbook.methods.copulas.goodness import chi_square_test
from lossbook.stages.stage import Context
from lossbook.stages.windstorm.event_table import EventTable
from lossbook.stages.windstorm.history import History

LEAST_STORMS = 30
LEAST_ALL_HIT = 200
MOST_TIES = 0.1
TAIL = 0.05


@dataclass(frozen=True)
class Sample:
    values: np.ndarray  # storms by entities; NaN where a storm says nothing of an entity
    entities: pd.Index

    @cached_property
    def is_complete(self) -> bool:
        """Whether all entities can be fitted at once, and not pair by pair."""
        return len(self.values) >= MIN_ROWS and bool((np.ptp(self.values, axis=0) > 0).all())

    @cached_property
    def uniforms(self) -> np.ndarray:
        return ranks.pseudo_observations(self.values)

    @cached_property
    def pairs(self) -> dict[tuple[int, int], np.ndarray]:
        """The storms that each pair has in common, if they are enough to measure anything."""
        return shared_rows(self.values)

    @cached_property
    def taus(self) -> dict[tuple[int, int], float]:
        return {pair: ranks.kendall_matrix(both)[0, 1] for pair, both in self.pairs.items()}

    def pair_rows(self, selected: Copula) -> pd.DataFrame:
        rows = []
        for (a, b), both in self.pairs.items():
            uniforms = ranks.pseudo_observations(both)
            lower, upper = ranks.empirical_tails(uniforms, np.array([TAIL, 1 - TAIL]))
            is_tested = selected.parameters and len(both) >= LEAST_STORMS
            rows.append(
                {
                    "scope": self.entities[a],
                    "other_scope": self.entities[b],
                    "observations": len(both),
                    "tie_share": ranks.tie_share(both).max(),
                    "pearson": np.corrcoef(both.T)[0, 1],
                    "spearman": np.corrcoef(uniforms.T)[0, 1],
                    "kendall": self.taus[a, b],
                    "lower_tail": lower[0],
                    "upper_tail": upper[1],
                    "p_value": chi_square_test(selected.pair(a, b), uniforms).p_value
                    if is_tested
                    else np.nan,
                }
            )
        return pd.DataFrame(rows)


def choose_sample(context: Context, table: EventTable, past: History | None) -> Sample:
    catalogue = table.catalogue
    means = np.append(catalogue.moments.mean, 0)[catalogue.rows[catalogue.rates > 0]]
    hits = np.where(means > 0, means, np.nan)
    residuals = _residuals(table, past) if past else hits[:0]
    samples = {"residual": residuals, "all_hit": complete_rows(hits), "pairwise": hits, "all_events": means}
    automatic = "all_hit" if len(samples["all_hit"]) >= LEAST_ALL_HIT else "pairwise"
    rule = (
        f"residuals with {LEAST_STORMS} modelled past storms; else the events that hit every entity, if "
        f"{LEAST_ALL_HIT} do; else pair by pair"
    )
    mode = context.choose(
        None, "copula_sample", "residual" if len(residuals) >= LEAST_STORMS else automatic, rule
    )
    if mode == "residual" and not len(residuals):
        raise UsageError(
            "windstorm.copula_sample is residual, but no event_id of `storm_claims` is in `event_losses` "
            "with two entities. Add the modelled past storms with a rate of 0, or choose another sample."
        )
    sample = Sample(samples[mode], table.entities)
    if not sample.pairs:
        return sample
    if mode != "residual":
        reason = (
            "The copulas are fitted to mean losses across storms, whose dependence the shared storms already "
            "carry. They probably overstate that of the damage ratios: read them within the range."
        )
        context.remark("note", None, "copula_sample", reason)
    if (ties := max(ranks.tie_share(both).max() for both in sample.pairs.values())) > MOST_TIES:
        reason = (
            f"Up to {ties:.0%} of an entity's values in the copulas' sample are ties, which biases the fits."
        )
        context.remark("warning", None, "copula_sample", reason)
    if unseen := sorted(set(range(len(table.entities))) - {each for pair in sample.pairs for each in pair}):
        names = ", ".join(table.entities[unseen])
        reason = (
            f"The copulas' sample has too few varying storms for {names}; the others' dependence stands in."
        )
        context.remark("warning", None, "copula_sample", reason)
    return sample


def _residuals(table: EventTable, past: History) -> np.ndarray:
    """The probability that the model gives to a smaller loss than each entity had in each past storm."""
    catalogue = table.catalogue
    actual = past.storms.set_index(["event_id", "scope"])["restated"]
    keys = pd.MultiIndex.from_arrays([table.events[catalogue.event], table.entities[catalogue.entity]])
    is_past = table.events.isin(past.storms["event_id"])
    if not is_past.any():
        return np.empty((0, len(table.entities)))
    below = 1 - catalogue.losses.survival(actual.reindex(keys, fill_value=0).to_numpy())
    below[np.isnan(catalogue.losses.alpha)] = np.nan  # a certain loss has no damage ratio to rank
    residuals = np.append(below, np.nan)[catalogue.rows[is_past]]
    return residuals[np.isfinite(residuals).sum(axis=1) >= 2]
