"""One line of 400 Pareto claims in 20 years, through its laws and its treaties."""

from collections import defaultdict
from datetime import date

import numpy as np
import pandas as pd
import pytest

from lossbook.methods.copulas.families import make_copula
from lossbook.methods.errors import NoFit
from lossbook.methods.treaties.terms import Cover, Programme
from lossbook.settings.project import Settings
from lossbook.stages.premium_risk.history import History, _warn_of_count_trend
from lossbook.stages.premium_risk.large_claims import large_by_year
from lossbook.stages.premium_risk.laws import fit_line
from lossbook.stages.premium_risk.simulation import simulate_line
from lossbook.stages.stage import Context


def simulated(alpha, *covers, copula="independence", **line):
    claims = 100 * ((np.arange(400) + 0.5) / 400) ** (-1 / alpha)
    years = pd.DataFrame(
        {"attritional_cost": np.linspace(4000, 6000, 20), "large_count": 20.0, "is_used": True}
    )
    section = {"simulations": 20_000, "resamples": 39}
    settings = Settings.model_validate({"defaults": line, "premium_risk": section})
    context, outputs = Context("premium_risk", date(2025, 12, 31), settings, {}), defaultdict(list)
    model = fit_line(context, History("fire", years, years, 1e4, Programme(covers), 100.0, claims), outputs)
    result = simulate_line(context, model, make_copula(copula), outputs)
    return model, result, " ".join(f"{each.kind}: {each.reason}" for each in context.decisions if each.reason)


def test_an_infinite_variance_is_capped_as_a_placeholder_until_a_maximum_is_set():
    automatic, _, remarks = simulated(1.3)
    given, _, fewer_remarks = simulated(1.3, large_claim_cap=1e6)

    assert automatic.large[1].cap == pytest.approx(200 / 20 * 100 * 800 ** (1 / 1.3))
    assert ("placeholder" in remarks, "placeholder" in fewer_remarks) == (True, False)
    assert given.large[1].cap == 1e6
    with pytest.raises(NoFit, match="under every large claim"):
        simulated(1.3, large_claim_cap=50)


@pytest.mark.parametrize("alpha", [2.1, 1.9, 1.4, 1.15])
def test_the_placeholder_cap_keeps_the_value_at_risk_of_any_tail_with_a_mean(alpha):
    random = np.random.default_rng(1)
    # 400,000 years, with the counts that the line has.
    counts = random.poisson(20, 400_000)
    truth = np.add.reduceat(100 * (1 + random.pareto(alpha, counts.sum())), counts.cumsum() - counts)
    large = simulated(alpha, capital_severity_law="gpd")[0].parts[1]

    assert large.capital == pytest.approx(np.quantile(truth, 0.995) - 2000 * alpha / (alpha - 1), rel=0.12)


def test_ignoring_the_threshold_thins_the_tail_and_the_other_laws_show_it():
    model, _, remarks = simulated(2.5, capital_severity_truncated=False, capital_severity_law="lognormal")
    by_law = model.parts[1].alternatives.set_index("family")["capital"]

    assert by_law["gpd"] > 1.3 * by_law["lognormal"]
    assert "Anderson-Darling's test rejects it" in remarks


def test_a_stop_loss_sees_each_years_own_attritional_and_large_costs_together():
    cover = Cover("stop", "stop_loss", retention=9000, limit=1000)
    model, result, _ = simulated(3, cover, copula="comonotone")
    gross = result.losses["gross"]

    assert result.losses["net"] == pytest.approx(gross - np.clip(gross - 9000, 0, 1000))
    assert result.measures["capital"]["gross"] == pytest.approx(
        sum(part.capital for part in model.parts), rel=0.04
    )


def test_reinstatement_premiums_are_the_share_of_the_limit_used():
    layer = Cover("layer", retention=500, limit=500, reinstatements=1, reinstatement_rates=(1,), premium=80)
    losses = simulated(3, layer)[1].losses
    ceded = losses["gross"] - losses["net"]

    assert ceded.max() > 500
    assert losses["net_with_reinstatements"] - losses["net"] == pytest.approx(80 * np.minimum(ceded / 500, 1))


@pytest.mark.parametrize(
    ("cover", "remark"),
    [
        (Cover("it", "surplus", retention=500, limit=5000), "it gets no credit"),
        (Cover("it", retention=50), "it gets too little credit"),
        (Cover("it", retention=500, unit="event"), "it gets too little credit"),
        (Cover("it", "quota_share", placed_share=0.5, risk=0), "it gets no credit"),
        (Cover("it", retention=500, is_indexed=True), "it gets too much credit"),
        (Cover("it", retention=500, sliding_loading=1.25, maximum_premium=900), "it gets too much credit"),
    ],
)
def test_a_cover_that_the_model_cannot_see_whole_is_named(cover, remark):
    assert f"warning: {remark}" in simulated(3, cover)[2]


@pytest.mark.parametrize(("ultimate", "large_cost"), [(5000, 2000), (1800, 1500), (1100, 1000)])
def test_emerging_large_claims_never_eat_into_what_small_ones_have_cost(ultimate, large_cost):
    """Large counts double in their second year, so the young year has a claim of 1,000 still to come."""
    days = pd.to_datetime(["2024-01-01", "2025-01-01"])
    claims = pd.DataFrame({"line": "fire", "origin": days[[0, 0, 1]], "ultimate": 1000.0})
    small = pd.DataFrame({"line": ["fire", "other"], "origin": days[1], "to_date": 300.0})
    cells = pd.DataFrame(
        {"line": "fire", "origin": days[[0, 0, 1]], "booked_on": days[[0, 1, 1]], "count": 1}
    )
    diagonals = {"first_diagonal": pd.Timestamp("2024-12-31"), "latest_diagonal": pd.Timestamp("2025-12-31")}
    frames = {"small_claim_totals": small, "large_claim_cells": cells}
    context = Context("premium_risk", date(2025, 12, 31), Settings(), frames)
    origins, ultimates = pd.DataFrame({"origin": days, **diagonals}), pd.Series({2024: 2000, 2025: ultimate})

    counts, costs = large_by_year(context, "fire", origins, claims, ultimates)

    assert (list(counts), list(costs)) == ([2, 2], [2000, large_cost])


@pytest.mark.parametrize(("growth", "warnings"), [(1.1, 1), (0.9, 1), (1, 0)])
def test_a_trend_in_the_number_of_large_claims_is_named(growth, warnings):
    counts = pd.Series(np.tile([20, 22, 22, 20], 3) * growth ** np.arange(12), range(2013, 2025))
    context = Context("premium_risk", date(2025, 12, 31), Settings(), {})

    _warn_of_count_trend(context, "fire", counts)

    assert [f"{growth - 1:+.1%} a year" in each.reason for each in context.decisions] == [True] * warnings
