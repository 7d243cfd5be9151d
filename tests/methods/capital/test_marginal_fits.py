"""The laws that the study fits to personal motor injury, from its printed likelihoods and distances."""

import numpy as np
import pytest
from scipy import stats

from lossbook.methods.goodness_of_fit import Criteria
from lossbook.methods.laws.fitting import Candidate, fit_law
from lossbook.methods.laws.selection import rank_scores


@pytest.mark.parametrize(("sample", "rounding"), [("attritional", 0.15), ("severity", 1.1)])
def test_information_criteria_follow_from_the_printed_likelihoods(study, sample, rounding):
    for row in study("marginal-fits").loc[sample].itertuples():
        criteria = Criteria(row.loglik, row.n, 2)
        # The generalised Pareto's are misprinted, as 12,298 and 12,308.
        printed = (13_240, 13_248) if row.family == "gpd" else (row.aic, row.bic)
        assert (criteria.aic, criteria.bic) == pytest.approx(printed, abs=rounding)


def test_any_eighteen_years_with_the_printed_moments_have_the_printed_normal_fit(study):
    row = study("marginal-fits").loc["attritional"].set_index("family").loc["normal"]
    years = row["param1"] + row["param2"] * stats.zscore(np.random.default_rng(1).normal(size=18))
    fit = fit_law(years, Candidate("normal"))

    assert (fit.log_likelihood, fit.aic, fit.bic) == pytest.approx(
        list(row[["loglik", "aic", "bic"]]), abs=0.15
    )


@pytest.mark.parametrize(
    ("sample", "expected"),
    [
        ("attritional", {"lognormal": 4, "gamma": 16, "normal": 36, "weibull": 64}),
        # The study prints 76 and 73 for the last two, as it misranks an infinite distance.
        ("severity", {"lognormal": 7, "weibull": 26, "gamma": 38, "gpd": 67, "normal": 82}),
    ],
)
def test_squared_ranks_pick_the_studys_laws(study, sample, expected):
    rows = study("marginal-fits").loc[sample]
    scores = rank_scores(np.column_stack([-rows["loglik"], rows[["ks", "cvm", "ad"]]]))
    assert dict(zip(rows["family"], scores, strict=True)) == expected
