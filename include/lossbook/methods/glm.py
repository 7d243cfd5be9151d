"""Generalised linear models on categorical and numeric factors, fitted by glum."""

import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Floats
from lossbook.methods.errors import NoFit

INTERCEPT = "(intercept)"
_SOLVED = 1e-6  # the largest gradient of the mean log-likelihood that passes for zero
_NO_FIT = "the GLM has no single best fit; merge rare categories or drop a factor"


@dataclass(frozen=True)
class Glm:
    """`terms` has a row for each coefficient: `term`, `category`, `centre`, `coefficient` and `std_error`.

    A numeric factor has no category, and counts from its centre. The table is the whole model, so a
    stored one predicts as the fitted one did.
    """

    terms: pd.DataFrame

    def linear(self, factors: pd.DataFrame) -> Floats:
        """The linear predictor, without offset. A missing value or an unseen category adds nothing."""
        total = np.zeros(len(factors))
        for term, rows in self.terms.groupby("term"):
            if term == INTERCEPT:
                total += rows["coefficient"].item()
            elif term not in factors:
                continue
            elif rows["category"].isna().all():
                distance = factors[term].to_numpy(float) - rows["centre"].item()
                total += np.nan_to_num(distance) * rows["coefficient"].item()
            else:
                place = pd.Index(rows["category"]).get_indexer(factors[term])
                total += np.append(rows["coefficient"], 0.0)[place]
        return total


def fit_glm(
    factors: pd.DataFrame,
    outcome: Floats,
    family: Literal["poisson", "binomial"],
    offset: Floats | None = None,
    ridge: float = 0.0,
) -> Glm:
    """Maximum likelihood with a log link (Poisson) or a logit link (binomial).

    Float columns are numeric factors and the others categorical; one that never varies is left out.
    `ridge` is the precision of a normal prior on each coefficient. With it every category has a
    coefficient, shrunk towards zero; without it the first is the base, and there are standard errors.
    """
    # glum takes over a second to import.
    from glum import GeneralizedLinearRegressor
    from scipy import sparse
    from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

    terms = [pd.DataFrame({"term": [INTERCEPT], "category": None, "centre": np.nan})]
    blocks = []
    for term, column in factors.items():
        if column.nunique() < 2:
            continue
        if column.dtype.kind == "f":
            centre = column.mean()
            blocks.append(sparse.csc_matrix((column - centre).fillna(0).to_numpy()[:, None]))
            terms.append(pd.DataFrame({"term": [term], "category": None, "centre": centre}))
        else:
            codes, categories = pd.factorize(column, sort=True)
            rows = np.flatnonzero(codes >= 0)
            dummies = sparse.csc_matrix(
                (np.ones(len(rows)), (rows, codes[rows])), (len(codes), len(categories))
            )
            first = 0 if ridge else 1
            blocks.append(dummies[:, first:])
            terms.append(pd.DataFrame({"term": term, "category": list(categories[first:]), "centre": np.nan}))
    if not blocks or np.ptp(outcome) == 0:
        raise NoFit("the outcome, or every factor, is the same on all rows; supply more varied data")

    design = sparse.hstack(blocks, format="csc")
    model = GeneralizedLinearRegressor(
        family=family,
        alpha=ridge / len(outcome),
        l1_ratio=0,
        solver="irls-ls",
        gradient_tol=1e-9,
        step_size_tol=1e-10,
    )
    errors = np.full(design.shape[1] + 1, np.nan)
    # On one thread, so that sums come out the same on every machine.
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.filterwarnings("error", category=UserWarning, module="glum")
        # On many rows, rounding makes the line search fail at the optimum itself. The gradient decides.
        warnings.filterwarnings("ignore", "Line search failed|IRLS failed to converge")
        try:
            model.fit(design, outcome, offset=offset)
            residuals = outcome - model.predict(design, offset=offset)
            gradient = np.append(residuals.sum(), design.T @ residuals - ridge * model.coef_) / len(outcome)
            if not np.abs(gradient).max() < _SOLVED:
                raise NoFit(_NO_FIT)
            if not ridge:
                errors = model.std_errors(design, outcome, offset=offset, robust=False, dispersion=1)
                # glum corrects for the degrees of freedom, which a known dispersion does not call for.
                errors *= np.sqrt(1 - len(errors) / len(outcome))
        except (UserWarning, np.linalg.LinAlgError) as error:
            raise NoFit(_NO_FIT) from error
    table = pd.concat(terms, ignore_index=True).astype({"category": "str"})
    return Glm(table.assign(coefficient=np.append(model.intercept_, model.coef_), std_error=errors))
