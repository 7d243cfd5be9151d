"""Fitting a model with a weight on the first years of an experience."""

from dataclasses import dataclass

from lossbook.methods.arrays import Booleans, Floats
from lossbook.methods.glm import Glm
from lossbook.stages.credibility.experience import Experience
from lossbook.stages.credibility.models import MODELS, Rates
from lossbook.stages.credibility.prior import Prior


@dataclass(frozen=True)
class Candidate:
    """A model with a weight."""

    model: str
    weight_basis: str
    weight_power: float

    @property
    def has_own_weight(self) -> bool:
        """Whether the model fixes its weight, and leaves none to set."""
        return self.weight_basis in ("time", "prior")


BENCHMARK = Candidate("loss_ratio", "premium", 1.0)
GLM = Candidate("glm", "prior", 1.0)


@dataclass(frozen=True)
class Fit:
    rates: Rates
    weights: Floats  # of every year, fitted or not
    next_weights: Floats
    glm: Glm | None = None


@dataclass(frozen=True)
class Forecast:
    """Each contract's attritional claims, as a fit on the first years expected them."""

    following_year: Floats  # those known by now, at that year's size and time on risk
    on_latest_terms: Floats  # of a full year
    is_fitted: Booleans


class Fitter:
    """Keeps each forecast, since the back-test and the test of stability ask for the same ones."""

    def __init__(self, experience: Experience) -> None:
        self.experience = experience
        self._prior = Prior(experience)
        self._forecasts: dict[tuple[Candidate, int], Forecast] = {}

    def fit(self, candidate: Candidate, years: int) -> Fit:
        """Fit a candidate on the first `years` years alone. Contracts too young by then get no weight."""
        experience, glm = self.experience, None
        if candidate == GLM:
            glm, weights, next_weights = self._prior.fit(years)
        else:
            size = candidate.weight_basis, candidate.weight_power
            weights, next_weights = experience.weights(*size), experience.next_weights(*size)
        is_senior = experience.is_senior(years)[:, None]
        amounts = experience.attritional[:, :years] * is_senior
        rates = MODELS[candidate.model](experience, amounts, weights[:, :years] * is_senior)
        return Fit(rates, weights, next_weights, glm)

    def forecast(self, candidate: Candidate, years: int) -> Forecast:
        """`years` must leave at least one year of the experience to follow."""
        if (candidate, years) not in self._forecasts:
            found = self.fit(candidate, years)
            credible = found.rates.credible(self.experience)
            self._forecasts[candidate, years] = Forecast(
                credible * found.weights[:, years],
                credible * found.next_weights,
                found.rates.records.weight > 0,
            )
        return self._forecasts[candidate, years]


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
    has_more_to_go_on = len(experience.factors) or experience.contracts["client_id"].notna().any()
    with_prior = [GLM] if has_more_to_go_on or settings.credibility_model == GLM.model else []
    return [*weighted, Candidate("buhlmann", "time", 1.0), *with_prior]
