"""Rows of `copula_fits`, which any stage that chooses a copula writes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lossbook.methods.copulas.estimation import main_parameter
from lossbook.methods.copulas.families import Family
from lossbook.methods.copulas.selection import Selection


def copula_fit_rows(
    selection: Selection,
    selected: str,
    std_errors: Mapping[Family, float],
    *,
    stage: str,
    scope: str,
    other_scope: str | None,
    method: str,
) -> pd.DataFrame:
    """A row for each family that was tried. `selected` is the one in use, which may not be the best."""
    rows = []
    for family, candidate in selection.candidates.items():
        fit, test = candidate.fit, selection.tests.get(family)
        rows.append(
            {
                "family": family,
                "estimate": main_parameter(family, fit.copula),
                "std_error": std_errors.get(family, np.nan),
                "degrees_of_freedom": fit.copula.parameters[-1] if family == "student" else np.nan,
                "is_on_bound": fit.is_on_bound,
                "kendall": fit.copula.tau,
                "lower_tail": fit.copula.tails[0],
                "upper_tail": fit.copula.tails[1],
                "log_likelihood": fit.log_likelihood,
                "aic": fit.aic,
                "cramer_von_mises": candidate.cramer_von_mises,
                "kolmogorov_smirnov": candidate.kolmogorov_smirnov,
                "cramer_von_mises_p_value": test.cramer_von_mises_p if test else np.nan,
                "kolmogorov_smirnov_p_value": test.kolmogorov_smirnov_p if test else np.nan,
                "lower_tail_error": candidate.lower_tail_error,
                "upper_tail_error": candidate.upper_tail_error,
                "selection_score": selection.scores[family],
                "is_selected": family == selected,
            }
        )
    others = pd.Series([other_scope] * len(rows), dtype="str")
    return pd.DataFrame(rows).assign(stage=stage, scope=scope, other_scope=others, method=method)
