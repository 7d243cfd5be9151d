"""Each of the latest years, predicted from the years before it."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Floats
from lossbook.methods.prediction_error import deciles, gini, poisson_deviance, relative_error
from lossbook.stages.credibility.fitting import BENCHMARK, Candidate, Fitter


class Backtest:
    """The errors of candidates on the attritional claims of every contract on risk in the years tested.

    A prediction knows the tested year's size and time on risk, and none of its claims. All candidates
    are scored on the same amounts in money, since their rates are in different units.
    """

    def __init__(self, fitter: Fitter, years: list[int], candidates: list[Candidate]) -> None:
        self._fitter, self._years = fitter, years
        experience = fitter.experience
        self._on_risk = experience.presence[:, years] > 0
        self._actual = experience.attritional[:, years][self._on_risk]
        self._premium = experience.earned["premium"][:, years][self._on_risk]

        # A ratio of errors on a handful of claims is noise, so thin segments are scored with the largest.
        counts = experience.claim_counts(np.isin(experience.claims.year, years))
        is_thin = counts < experience.settings.credibility_min_claims
        stratum = np.where(is_thin, counts.argmax(), np.arange(len(counts)))
        self._strata = stratum[experience.segments.codes[np.nonzero(self._on_risk)[0]]]
        self._benchmark = self._predict(BENCHMARK)
        self.scores = {each: self._score(self._predict(each)) for each in [BENCHMARK, *candidates]}

    def errors(self, selected: Candidate) -> pd.DataFrame:
        return pd.DataFrame(
            asdict(each) | score | {"is_selected": each == selected} for each, score in self.scores.items()
        )

    def by_decile(self, candidate: Candidate) -> pd.DataFrame:
        expected = self._predict(candidate)
        rows = pd.DataFrame(
            {
                "decile": deciles(expected, self._premium),
                "contract_years": 1,
                "premium": self._premium,
                "actual": self._actual,
                "expected": expected,
            }
        )
        return rows.groupby("decile", as_index=False).sum()

    def _predict(self, candidate: Candidate) -> Floats:
        expected = [self._fitter.forecast(candidate, year).following_year for year in self._years]
        return np.column_stack(expected)[self._on_risk]

    def _score(self, expected: Floats) -> dict[str, Any]:
        return {
            "contract_years": len(expected),
            "actual": self._actual.sum(),
            "expected": expected.sum(),
            "squared_error": np.mean((self._actual - expected) ** 2),
            "deviance": poisson_deviance(self._actual, expected),
            "gini": gini(self._actual, expected, self._premium),
            "relative_error": relative_error(
                self._actual, expected, self._benchmark, self._strata, self._premium
            ),
        }
