"""The points of the diagnostic plots: the copulas against their sample, and the simulation as it grows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lossbook.methods.copulas import ranks
from lossbook.methods.copulas.copula import Copula
from lossbook.methods.copulas.families import Family
from lossbook.methods.risk_measures import risk_measures
from lossbook.stages.risk_tables import plot_rows
from lossbook.stages.windstorm.copula_sample import Sample

MOST_RANKS = 1000
LEVELS, HIGH_LEVELS = np.linspace(0.02, 0.98, 49), np.linspace(0.5, 0.99, 50)


def copula_curves(stage: str, sample: Sample, copulas: dict[Family, Copula]) -> Iterator[pd.DataFrame]:
    """Of the most dependent pair, which `segment` names: its ranks, Kendall's function and upper tail."""
    pair = max(sample.taus, key=sample.taus.__getitem__)
    both = ranks.pseudo_observations(sample.pairs[pair])
    names = " and ".join(sample.entities[list(pair)])

    def curve(name: str, scenario: str, x: np.ndarray, y: np.ndarray) -> pd.DataFrame:
        return plot_rows(name, x, y, stage=stage, segment=names, scenario=scenario)

    plotted = both[:: -(-len(both) // MOST_RANKS)]
    yield curve("ranks", "observed", plotted[:, 0], plotted[:, 1])
    yield curve("kendall_function", "observed", LEVELS, ranks.empirical_kendall_function(both, LEVELS))
    yield curve("upper_tail", "observed", HIGH_LEVELS, ranks.empirical_tails(both, HIGH_LEVELS)[1])
    for family, copula in copulas.items():
        fitted = copula.pair(*pair)
        yield curve("kendall_function", family, LEVELS, fitted.kendall_function(LEVELS))
        yield curve("upper_tail", family, HIGH_LEVELS, fitted.tail_concentration(HIGH_LEVELS)[1])


def convergence(stage: str, scenario: str, losses: np.ndarray, level: float) -> pd.DataFrame:
    """The value at risk of the first years, as more are taken."""
    fewest = min(20 / (1 - level), len(losses))
    sizes = np.unique(np.geomspace(fewest, len(losses), 12).round().astype(int))
    measures = pd.DataFrame([risk_measures(losses[:size], level)[0] for size in sizes])
    interval = {"lower": measures["lower"], "upper": measures["upper"]}
    return plot_rows(
        "convergence", sizes, measures["value_at_risk"], stage=stage, scenario=scenario, **interval
    )
