"""Rows of the tables that several stages write. `model` and `stage` both take the stage's name.

- `risk_measures`: every model's capital, from `risk_measure_rows`. Its sampling interval is `lower` and
  `upper` less `mean`. A stage assigns those that it has of `line` (that of the scope), `premium` (next
  year's, gross), `previous_capital`, `parameter_lower` and `parameter_upper` (of the capital), and
  `comparison` and `kendall` (of the scenario).
- `capital_allocations`: each part's capital alone and within the whole, from `allocation_rows` where the
  parts are simulated together. A stage that allocates by formula fills the same columns itself.
- `cover_results`: what each cover and the whole programme pay and cost, from `cover_rows`.
- `tail_curves`: the points of any diagnostic plot, from `plot_rows`. A sector group is a `segment`; the
  copula or the law that a curve belongs to is its `scenario`.
- `exceedance_curves` and `law_fits`: from `exceedance_rows`, `law_fit_rows` and `count_fit_rows`.
"""

import json
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lossbook.methods.compound.simulation import Years
from lossbook.methods.goodness_of_fit import Criteria
from lossbook.methods.laws.counts import CountFit
from lossbook.methods.laws.fitting import LawFit
from lossbook.methods.laws.selection import Comparison
from lossbook.methods.risk_measures import (
    MIN_TAIL_YEARS,
    allocate_tail_value_at_risk,
    allocate_value_at_risk,
    risk_measures,
    var_rank,
)
from lossbook.methods.treaties.terms import Programme

Basis = Literal["gross", "net", "net_with_reinstatements"]
RETURN_PERIODS = (2, 3, 5, 7, 10, 15, 20, 30, 50, 75, 100, 150, 200, 250, 500, 1000, 2000, 5000, 10_000)
_MEASURES = (
    "level",
    "mean",
    "mean_std_error",
    "standard_deviation",
    "value_at_risk",
    "lower",
    "upper",
    "tail_value_at_risk",
    "tail_std_error",
    "capital",
)


def risk_measure_rows(
    losses: np.ndarray,
    levels: ArrayLike,
    *,
    model: str,
    scenario: str,
    scope: str,
    basis: Basis,
    is_selected: bool,
) -> pd.DataFrame:
    """A row of `risk_measures` for each level, from simulated yearly losses."""
    measures = risk_measures(losses, np.unique(levels))
    columns = {name: [getattr(each, name) for each in measures] for name in _MEASURES}
    key = {"model": model, "scenario": scenario, "scope": scope, "basis": basis}
    return pd.DataFrame(columns | key | {"simulations": len(losses), "is_selected": is_selected})


def allocation_rows(
    parts: np.ndarray,
    scopes: Sequence[str],
    level: float,
    *,
    model: str,
    scenario: str,
    basis: Basis,
    is_selected: bool,
) -> pd.DataFrame:
    """Rows of `capital_allocations` by Euler's rule. `parts` has a row a year and a column for each scope."""
    alone = [risk_measures(part, level)[0] for part in parts.T]
    shares = {
        "value_at_risk": allocate_value_at_risk(parts, level),
        "tail_value_at_risk": allocate_tail_value_at_risk(parts, level),
    }
    rows = [
        {
            "scope": scope,
            "statistic": statistic,
            "mean": own.mean,
            "standalone_capital": getattr(own, statistic) - own.mean,
            "allocated_capital": share - own.mean,
        }
        for statistic in shares
        for scope, own, share in zip(scopes, alone, shares[statistic], strict=True)
    ]
    key = {"model": model, "scenario": scenario, "basis": basis, "level": level}
    return pd.DataFrame(rows).assign(is_selected=is_selected, **key)


def cover_rows(
    years: Years, programme: Programme, *, model: str, scenario: str, is_selected: bool
) -> pd.DataFrame:
    """A row of `cover_results` for each cover in order, then one with no name for the whole programme.

    A stage that cedes the years again without each cover assigns `capital_relief` and `relief_cost_rate`.
    """
    if not programme.covers:
        return pd.DataFrame()
    rows = []
    for position, cover in enumerate(programme.covers):
        limit = cover.limit if cover.limit < np.inf else np.nan
        terms = {"cover": cover.name, "attachment": cover.retention, "cover_limit": limit}
        rows.append(terms | _cover_figures(years, slice(position, position + 1)))
    rows.append(_cover_figures(years, slice(None)))
    return pd.DataFrame(rows).assign(model=model, scenario=scenario, is_selected=is_selected)


def _cover_figures(years: Years, covers: slice) -> dict[str, Any]:
    recoveries = years.ceded[:, covers].sum(axis=1)
    premium = years.premium[:, covers].mean(axis=0).sum()
    reinstatement_premium = years.reinstatement_premium[:, covers].mean(axis=0).sum()
    return {
        "attachment_probability": (recoveries > 0).mean(),
        "pierce_probability": years.is_pierced[:, covers].any(axis=1).mean(),
        "exhaustion_probability": years.is_exhausted[:, covers].any(axis=1).mean(),
        "mean_recovery": recoveries.mean(),
        "standard_deviation": recoveries.std(ddof=1),
        "premium": premium,
        "reinstatement_premium": reinstatement_premium,
        "reinsurance_cost": premium + reinstatement_premium - recoveries.mean(),
    }


def plot_rows(curve: str, x: ArrayLike, y: ArrayLike, *, stage: str, **columns: Any) -> pd.DataFrame:
    """Rows of `tail_curves`, numbered as given. Each of `columns` is one value, or one for each point."""
    points = {"x": np.asarray(x, dtype=float), "y": np.asarray(y, dtype=float)}
    key = {"stage": stage, "curve": curve, "point": np.arange(1, len(points["x"]) + 1)}
    return pd.DataFrame(points | key | columns).reset_index(drop=True)


def exceedance_rows(
    losses: np.ndarray,
    curve: Literal["aggregate", "occurrence"],
    *,
    stage: str,
    scenario: str,
    scope: str,
    basis: Basis,
    is_selected: bool,
) -> pd.DataFrame:
    """Rows of `exceedance_curves` from yearly totals or maxima, as far out as the years support."""
    years = len(losses)
    periods = [each for each in RETURN_PERIODS if years - var_rank(1 - 1 / each, years) >= MIN_TAIL_YEARS]
    measures = risk_measures(losses, [1 - 1 / each for each in periods])
    columns = {
        "amount": np.array([each.value_at_risk for each in measures]),
        "lower": np.array([each.lower for each in measures]),
        "upper": np.array([each.upper for each in measures]),
        "return_period": np.array(periods, dtype=float),
    }
    key = {"stage": stage, "scenario": scenario, "scope": scope, "basis": basis, "curve": curve}
    return pd.DataFrame(columns | key | {"is_selected": is_selected})


def law_fit_rows(
    comparison: Comparison, selected: LawFit | None, *, stage: str, scope: str, variable: str
) -> pd.DataFrame:
    """A row of `law_fits` for each candidate. `selected` is the fit in use, which may not be the best."""
    rows = []
    for fit in comparison.fits:
        law = fit.law
        bounds = {"lower": law.lower, "upper": law.upper, "cap": law.cap}
        parameters = law.named_parameters | ({"shift": law.shift} if law.shift else {}) | bounds
        row = _fit_row(fit, law, parameters) | fit.distances
        for test, p_value in fit.p_values.items():
            row["p_value" if test == "anderson_darling" else f"{test}_p_value"] = p_value
        rows.append(row | {"method": fit.candidate.estimator, "is_selected": fit is selected})
    for candidate, reason in comparison.failures.items():
        row = {"family": candidate.family, "method": candidate.estimator, "reason": reason}
        rows.append(row | {"observations": comparison.best.observations, "is_selected": False})
    return _fit_table(rows, stage=stage, scope=scope, variable=variable)


def count_fit_rows(
    fits: Sequence[CountFit], selected: CountFit | None, *, stage: str, scope: str, variable: str = "count"
) -> pd.DataFrame:
    """A row of `law_fits` for each count law."""
    rows = []
    for fit in fits:
        row = _fit_row(fit, fit.law, {"mean": fit.law.mean, "size": fit.law.size})
        rows.append(row | {"method": fit.estimator, "p_value": fit.p_value, "is_selected": fit is selected})
    return _fit_table(rows, stage=stage, scope=scope, variable=variable)


def _fit_row(fit: Criteria, law: Any, parameters: dict[str, float]) -> dict[str, Any]:
    finite = {name: float(value) for name, value in parameters.items() if np.isfinite(value)}
    return {
        "family": law.family,
        "observations": fit.observations,
        "parameters": json.dumps(finite),
        "mean": law.mean,
        "standard_deviation": np.sqrt(law.variance),
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "bic": fit.bic,
    }


def _fit_table(rows: list[dict[str, Any]], **key: str) -> pd.DataFrame:
    # The audit takes an infinite number for a fault, and a heavy tail's mean is none.
    return pd.DataFrame(rows).replace([np.inf, -np.inf], np.nan).assign(**key)
