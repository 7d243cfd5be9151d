"""Copulas from the data: between a line's attritional and large costs, and between lines."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from lossbook.methods.capital.aggregation import implied_correlation, reorder
from lossbook.methods.capital.screening import screen
from lossbook.methods.copulas import margins, ranks
from lossbook.methods.copulas.copula import Copula
from lossbook.methods.copulas.estimation import CopulaFit, fit_copula, information_std_errors
from lossbook.methods.copulas.families import FITTED, Family, make_copula
from lossbook.methods.copulas.selection import Selection, choose_copula
from lossbook.stages.copula_tables import copula_fit_rows
from lossbook.stages.premium_risk.outputs import Outputs
from lossbook.stages.premium_risk.simulation import SimulatedLine
from lossbook.stages.premium_risk.years import MIN_YEARS
from lossbook.stages.stage import Context

COPULA_RULE = (
    "the lowest sum of squared ranks on AIC, two distances and the two tails, among the families that are "
    "not rejected; independence if Kendall's tau is not positive"
)


@dataclass(frozen=True)
class PairFit:
    line: str
    other: str | None  # None for the line's own attritional and large costs
    selection: Selection
    std_errors: dict[Family, float]
    estimator: str

    def use(self, context: Context, family: Family, outputs: Outputs) -> Copula:
        if family == self.selection.family and not self.selection.is_adequate:
            pair = f"with {self.other}" if self.other else "of attritional and large costs"
            reason = f"Every copula {pair} is rejected at 5%. The best ranked, {family}, is used."
            context.remark("warning", self.line, "copula", reason)
        key = {"stage": context.stage, "scope": self.line, "method": self.estimator}
        rows = copula_fit_rows(self.selection, family, self.std_errors, other_scope=self.other, **key)
        outputs["copula_fits"].append(rows)
        return self.selection.candidates[family].fit.copula if family in FITTED else make_copula(family)


def within_line(context: Context, line: str, sample: pd.DataFrame, outputs: Outputs) -> tuple[Family, Copula]:
    """A negative dependence, which a few years often show by chance, is given no credit."""
    if "large" not in sample:
        return "independence", make_copula("independence")
    pair = sample[["attritional", "large"]].to_numpy()
    tau = _measures(pair)["kendall"]
    is_used = tau > 0 or context.line(line).capital_copula in FITTED
    fitted = None if np.isnan(tau) else _fit(context, line, None, pair, is_tested=is_used)
    automatic = fitted.selection.family if fitted and tau > 0 else "independence"
    family: Family = context.choose(line, "capital_copula", automatic, COPULA_RULE)
    if fitted is None and family in FITTED:
        reason = f"A cost that never varies has no {family} copula to fit, so independence is used."
        context.remark("fallback", line, "capital_copula", reason)
        family = "independence"
    return family, fitted.use(context, family, outputs) if fitted else make_copula(family)


def within_line_row(
    line: str, sample: pd.DataFrame, family: Family, simulated: SimulatedLine
) -> pd.DataFrame:
    """The row of `line_dependence` for a split line's attritional and large costs."""
    correlation, std_error = simulated.implied
    return pd.DataFrame([_measures(sample[["attritional", "large"]].to_numpy())]).assign(
        line_a=line,
        line_b=pd.Series([None], dtype="str"),
        family=family,
        implied_correlation=correlation,
        std_error=std_error,
    )


def between_lines(
    context: Context, samples: dict[str, pd.DataFrame], simulated: dict[str, SimulatedLine], outputs: Outputs
) -> np.ndarray:
    """The matrix of implied correlations, from 0 to 1. NaN for a pair that does not pass the screening."""
    lines, settings = list(samples), context.settings.premium_risk
    implied = pd.DataFrame(np.where(np.eye(len(lines)), 1, np.nan), lines, lines)
    totals = pd.DataFrame({line: sample["total"] for line, sample in samples.items()})
    pairs, rows = {}, []
    for a, b in combinations(range(len(lines)), 2):
        pair = totals.to_numpy()[:, [a, b]]
        pair = pair[~np.isnan(pair).any(axis=1)]
        # Replicates add no information, so a pair is judged on its number of real years.
        years = len(simulated[lines[a]].years.intersection(simulated[lines[b]].years))
        if years >= MIN_YEARS and np.ptp(pair, axis=0).all():
            pairs[lines[a], lines[b]] = pair
            rows.append({"line_a": lines[a], "line_b": lines[b], "years": years} | _measures(pair))
    if not rows:
        return implied.to_numpy()
    table = pd.DataFrame(rows).set_index(["line_a", "line_b"])
    tested = table["kendall"].to_numpy(), table.pop("years").to_numpy()
    table["p_value"], table["is_significant"] = screen(*tested, settings.screening == "false_discovery")

    fits = {(a, b): _fit(context, a, b, pairs[a, b]) for a, b in table.index[table["is_significant"]]}
    automatic = {f"{a} with {b}": fitted.selection.family for (a, b), fitted in fits.items()}
    context.choose(None, "copula", automatic, COPULA_RULE)
    table["family"] = pd.Series(dtype="str")
    for (a, b), fitted in fits.items():
        family = fitted.selection.family if settings.copula == "auto" else settings.copula
        random = context.random(a, f"years with {b}")
        uniforms = fitted.use(context, family, outputs).sample(settings.simulations, random)
        losses = np.column_stack([simulated[line].losses["gross"] for line in (a, b)])
        correlation, std_error = implied_correlation(reorder(losses, uniforms), settings.level)
        table.loc[(a, b), ["family", "implied_correlation", "std_error"]] = family, correlation, std_error
        implied.loc[a, b] = implied.loc[b, a] = np.clip(correlation, 0, 1)
    outputs["line_dependence"].append(table.reset_index())
    return implied.to_numpy()


def _measures(pair: np.ndarray) -> dict[str, float]:
    if not np.ptp(pair, axis=0).all():
        return {"observations": len(pair), "pearson": np.nan, "spearman": np.nan, "kendall": np.nan}
    return {
        "observations": len(pair),
        "pearson": np.corrcoef(pair.T)[0, 1],
        "spearman": ranks.spearman_matrix(pair)[0, 1],
        "kendall": ranks.kendall_matrix(pair)[0, 1],
    }


def _fit(context: Context, line: str, other: str | None, pair: np.ndarray, is_tested: bool = True) -> PairFit:
    settings, uniforms = context.settings.premium_risk, ranks.pseudo_observations(pair)
    estimator = settings.copula_estimator
    if estimator in ("two_stage", "full") and pair.min() <= 0:
        estimator = "canonical"
        reason = "A cost of zero or less has no place in the margins' laws, so a copula is fitted to ranks."
        context.remark("fallback", line, "copula_estimator", reason)
    fits: list[CopulaFit]
    if estimator == "two_stage" or estimator == "full":
        fit_with = margins.fit_jointly if estimator == "full" else margins.fit_two_stage
        laws = margins.fit_margins(pair)
        joint = [fit_with(family, pair, laws) for family in FITTED]
        fits = [each.fit for each in joint]
        errors = {each.fit.family: each.std_errors[0] for each in joint}
        if stuck := [each.fit.family for each in joint if not each.is_converged]:
            reason = (
                f"Full likelihood did not converge for {', '.join(stuck)}, so the two-stage fit stands in."
            )
            context.remark("fallback", line, "copula_estimator", reason)
    else:
        fits = [fit_copula(family, uniforms, estimator) for family in FITTED]
        likely = fits if estimator == "canonical" else []
        errors = {fit.family: information_std_errors(fit, uniforms)[0] for fit in likely}
    random = context.random(line, f"copula tests with {other}")
    selection = choose_copula(fits, uniforms, random, resamples=settings.resamples if is_tested else 0)
    return PairFit(line, other, selection, errors, estimator)
