"""The cost of risk from allocated capital, and price sensitivity, on frames made by hand."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from lossbook.settings.project import Settings
from lossbook.stages.renewal.estimates import risk_cost
from lossbook.stages.renewal.price_response import price_sensitivities
from lossbook.stages.stage import Context

CAPITAL = pd.DataFrame(
    [("home", 1000, 400), ("hedge", 1000, -50), ("unpriced", np.nan, 400)],
    columns=["line", "premium", "allocated_capital"],
)


def context_of(frames, previous=None, **defaults):
    return Context("renewal", date(2023, 12, 31), Settings(defaults=defaults), frames, previous)


@pytest.mark.parametrize(("line", "rate"), [("home", 0.024), ("hedge", 0), ("unpriced", None), ("new", None)])
def test_the_cost_of_risk_is_the_return_on_gross_allocated_capital_or_says_why_not(line, rate):
    context = context_of({"allocated_capital": CAPITAL}, return_on_capital=0.06)

    found, _ = risk_cost(context, line).get("risk_cost_rate", (None, None))

    assert found == pytest.approx(rate)
    assert [each.kind for each in context.decisions] == ["fallback"] * (rate is None)


def test_allocated_capital_is_not_used_unless_asked_for():
    assert not risk_cost(context_of({"allocated_capital": CAPITAL}), "home")


@pytest.mark.parametrize("thin", ["years_back", "completed_years", "risk_class"])
def test_a_sensitivity_is_recovered_through_a_year_of_inflation_and_a_class_without_lapses(thin):
    random = np.random.default_rng(1)
    years_back, own_increase = random.integers(2, size=10_000), random.normal(0, 0.03, 10_000)
    offers = pd.DataFrame(
        {
            "line": "home",
            "increase": np.expm1(own_increase + 0.1 * years_back),
            "expiring_premium": 1000.0,
            "lapsed": (random.random(10_000) < expit(-2 + 8 * own_increase)).astype(int),
            "completed_years": 1,
            "risk_class": 1,
            "years_back": years_back,
        }
    )
    offers.loc[:2, [thin, "lapsed"]] = 4, 0
    previous = {"price_sensitivities": pd.DataFrame(columns=["valuation_date", "run_id", "line"])}

    fits = price_sensitivities(context_of({"offer_outcomes": offers}, previous)).set_index("model")

    assert fits.loc["crude", "upper"] < 4 < fits.loc["adjusted", "lower"] < 8 < fits.loc["adjusted", "upper"]
