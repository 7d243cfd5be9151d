"""Fitting a copula together with laws for its margins: in two stages, or by full likelihood."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from lossbook.methods.copulas.copula import Copula
from lossbook.methods.copulas.estimation import CopulaFit, fit_copula, jacobian
from lossbook.methods.copulas.families import ELLIPTICAL, FREEDOM_BOUNDS, Family, parameter_bounds
from lossbook.methods.errors import NoFit
from lossbook.methods.laws.continuous import Law
from lossbook.methods.laws.fitting import Candidate
from lossbook.methods.laws.selection import compare_laws

MARGIN_FAMILIES = ("lognormal", "gamma", "weibull")


@dataclass(frozen=True)
class JointFit:
    fit: CopulaFit  # its likelihood is the copula's part, at the margins' values
    margins: tuple[Law, ...]
    std_errors: np.ndarray  # of the copula's parameters, allowing for the margins' error; NaN on a bound
    is_converged: bool = True  # false where full likelihood failed, and this is the two-stage fit


def fit_margins(sample: np.ndarray) -> tuple[Law, ...]:
    """For each column, the lognormal, gamma or Weibull law with the lowest AIC."""
    if not (sample > 0).all():
        raise NoFit("laws for the margins need positive amounts; fit the copula to ranks instead")
    candidates = [Candidate(family) for family in MARGIN_FAMILIES]
    unused = np.random.default_rng(0)  # with no resamples, nothing is drawn
    return tuple(compare_laws(column, candidates, unused, "aic", resamples=0).best.law for column in sample.T)


def fit_two_stage(family: Family, sample: np.ndarray, margins: tuple[Law, ...]) -> JointFit:
    """Inference functions for margins, given their likelihood fits. Errors are Godambe's sandwich."""
    fit = fit_copula(family, _uniforms(margins, sample))
    model = _Model(sample, margins, fit.copula)
    if fit.is_on_bound or not fit.copula.parameters:
        return JointFit(fit, margins, np.full(max(len(fit.copula.parameters), 1), np.nan))

    def scores(at: np.ndarray) -> np.ndarray:
        of_margins, of_copula = jacobian(model.log_likelihoods, at)
        return np.hstack([of_margins[:, : model.split], of_copula[:, model.split :]])

    bread = np.linalg.pinv(jacobian(lambda at: scores(at).sum(axis=0), model.start))
    influences = scores(model.start) @ bread.T
    return JointFit(fit, margins, np.sqrt((influences**2).sum(axis=0))[model.split :])


def fit_jointly(family: Family, sample: np.ndarray, margins: tuple[Law, ...]) -> JointFit:
    """Full maximum likelihood, from the two-stage fit. Errors come from the observed information."""
    first = fit_two_stage(family, sample, margins)
    model = _Model(sample, margins, first.fit.copula)
    count = len(first.fit.copula.parameters)
    lowest, highest = parameter_bounds(family, 2 if family in ELLIPTICAL else sample.shape[1])
    bounds = [(-2.0, 4.0)] * model.split + [(lowest + 1e-6, highest)] * count
    if family == "student":
        bounds[-1] = FREEDOM_BOUNDS

    def loss(at: np.ndarray) -> float:
        return -model.log_likelihoods(at).sum()

    try:
        found = optimize.minimize(loss, model.start, method="SLSQP", bounds=bounds, tol=1e-9)
    except NoFit:  # the search left the valid correlation matrices
        return replace(first, is_converged=False)
    if not found.success:
        return replace(first, is_converged=False)
    laws, copula = model.at(found.x)
    fit = CopulaFit(family, copula, float(copula.log_density(_uniforms(laws, sample)).sum()))
    if fit.is_on_bound or not count:
        return JointFit(fit, laws, np.full(max(count, 1), np.nan))
    information = jacobian(lambda at: jacobian(lambda each: np.asarray(loss(each)), at), found.x)
    variances = np.diag(np.linalg.pinv(information))[model.split :]
    return JointFit(fit, laws, np.sqrt(np.where(variances > 0, variances, np.nan)))


def _uniforms(margins: tuple[Law, ...], sample: np.ndarray) -> np.ndarray:
    return np.column_stack([law.cdf(column) for law, column in zip(margins, sample.T, strict=True)])


@dataclass(frozen=True)
class _Model:
    """Margins and copula as one vector. A margin's coordinates are 1 at its first fit, in any currency."""

    sample: np.ndarray
    margins: tuple[Law, ...]
    copula: Copula

    @property
    def split(self) -> int:
        return 2 * len(self.margins)

    @property
    def start(self) -> np.ndarray:
        return np.append(np.ones(self.split), self.copula.parameters)

    def at(self, coordinates: np.ndarray) -> tuple[tuple[Law, ...], Copula]:
        laws = []
        for law, moves in zip(self.margins, coordinates[: self.split].reshape(-1, 2) - 1, strict=True):
            first, second = law.parameters * np.exp(moves)
            first = law.parameters[0] + moves[0] if law.family == "lognormal" else first
            laws.append(replace(law, parameters=(float(first), float(second))))
        return tuple(laws), self.copula.with_parameters(coordinates[self.split :])

    def log_likelihoods(self, coordinates: np.ndarray) -> np.ndarray:
        """Each row's log density under the margins, and under the copula."""
        laws, copula = self.at(coordinates)
        with np.errstate(over="ignore"):  # a trial law far from the data gives it no chance
            marginal = sum(law.log_density(column) for law, column in zip(laws, self.sample.T, strict=True))
            return np.stack([marginal, copula.log_density(_uniforms(laws, self.sample))])
