import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from lossbook.methods.capital import drivers
from lossbook.methods.capital.aggregation import euler_allocation, total_capital
from lossbook.methods.capital.reconciliation import reconcile
from lossbook.methods.capital.screening import screen, tau_statistic
from lossbook.methods.copulas.elliptical import equicorrelation
from lossbook.methods.correlation import least_eigenvalue, nearest_correlation
from lossbook.methods.laws.selection import rank_scores
from lossbook.methods.solvency.segments import CORRELATION, line_correlations

LINES_OF_BUSINESS = [2, 4, 4, 5, 5, 7, 12, 7, 10, 8, 8, 7, 7, 8, 7]  # of the study's fifteen segments
STUDY_BENCHMARK = line_correlations(LINES_OF_BUSINESS, health_with_non_life=0.5)
SCORES = arrays(np.int64, st.tuples(st.integers(1, 25), st.integers(1, 6)), elements=st.integers(0, 3))


@pytest.fixture(scope="module")
def experts(study):
    return drivers.expert_matrices(study("drivers").to_numpy())


@pytest.mark.parametrize("method", ["cardinal", "additive"])
def test_expert_matrices_match_the_study_exactly(study, experts, method):
    assert experts[method] == pytest.approx(study(f"corr-{method}").to_numpy(), abs=1e-12)


def test_what_the_study_calls_tau_b_is_sign_agreement(study, experts):
    gaps = np.abs(experts["sign_agreement_ordinal"] - study("corr-sign-ordinal").to_numpy())

    assert experts["sign_agreement_binary"] == pytest.approx(study("corr-sign-binary").to_numpy(), abs=0.005)
    assert ((gaps[np.triu_indices(15, 1)] <= 0.005).sum(), gaps.max() < 0.045) == (82, True)
    true_taus = experts["tau_b_binary"][0, 1], experts["tau_b_ordinal"][0, 1]
    assert true_taus == pytest.approx((0.5922, 0.6456), abs=5e-5)


def test_reconciliation_gives_the_studys_final_matrix(study, experts):
    names = study("drivers").columns
    implied = pd.DataFrame(np.nan, names, names)
    printed = study("pairs").dropna(subset="implied_rho")[["segment_b", "implied_rho"]]
    for a, b, correlation in [*printed.itertuples(), ("accident", "hail", 0.49)]:
        implied.loc[a, b] = implied.loc[b, a] = correlation

    final = reconcile(STUDY_BENCHMARK, experts["additive"], experts["cardinal"], implied.to_numpy())

    assert final.correlation == pytest.approx(study("corr-final").to_numpy(), abs=1e-12)
    rules = pd.Series(final.rule[np.triu_indices(15, 1)]).value_counts()
    assert rules.to_dict() == {"expert_agrees": 32, "data_agree": 2, "additive": 71}
    assert least_eigenvalue(final.correlation) == pytest.approx(0.289, abs=5e-4)


def test_totals_match_the_study(study, experts):
    capitals = study("segments")["scr_segment_meur"].to_numpy()

    assert total_capital(capitals, study("corr-final").to_numpy()) == pytest.approx(244.48, abs=0.005)
    assert total_capital(capitals, STUDY_BENCHMARK) == pytest.approx(270.08, abs=0.005)
    assert total_capital(capitals, np.ones((15, 15))) == pytest.approx(380.0, abs=0.05)
    assert total_capital(capitals, np.eye(15)) == pytest.approx(120.6, abs=0.05)
    assert total_capital(capitals, experts["tau_b_binary"]) == pytest.approx(296, abs=0.5)


def test_the_regulatory_matrix_matches_the_one_that_the_study_prints(study):
    assert study("corr-standard-formula").to_numpy() == pytest.approx(CORRELATION)


def test_reinsurance_lines_health_lines_and_unclassified_ones_find_their_place():
    first_row = line_correlations([7, 19, 28, 26, 2, None], same_segment=0.75)[0]

    np.testing.assert_array_equal(first_row, [1, 0.75, 0.5, 0.25, 0, np.nan])
    assert line_correlations([2, 14, 3])[0].tolist() == [1, 1, 0.5]


@pytest.mark.parametrize(
    ("regulatory", "additive", "cardinal", "implied", "expected"),
    [
        (0.25, 0.4, 0.1, np.nan, (0.25, "expert_mean_agrees")),
        (0.25, np.nan, np.nan, 0.1, (0.25, "regulatory")),
        (0.25, np.nan, np.nan, 0.7, (0.7, "data_higher")),
        (np.nan, 0.3, 0.2, 0.7, (0.3, "additive")),
        (np.nan, np.nan, np.nan, 0.3, (0.5, "placeholder")),
    ],
)
def test_rules_that_the_study_never_reached(regulatory, additive, cardinal, implied, expected):
    final = reconcile(*map(equicorrelation, (regulatory, additive, cardinal, implied)))
    assert (final.correlation[0, 1], final.rule[0, 1]) == expected


def test_screening_reproduces_the_studys_statistics_and_its_31_pairs(study):
    pairs = study("pairs")

    assert 1 / tau_statistic(1, 300) == pytest.approx(0.038715, abs=1e-6)
    assert (pairs["t_stat"] * 0.038715).to_numpy() == pytest.approx(pairs["tau"].to_numpy(), abs=0.0051)
    assert screen(pairs["tau"].to_numpy(), 300, controls_discoveries=False)[1].sum() == 31


def test_one_lucky_pair_among_many_is_not_a_discovery():
    taus = np.append(0.4, np.zeros(104))
    assert (screen(taus, 19, controls_discoveries=False)[1].sum(), screen(taus, 19)[1].sum()) == (1, 0)


def test_nearest_matrix_matches_highams_example():
    """Higham (2002), section 4."""
    nearest = nearest_correlation(np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]]))
    assert nearest[0] == pytest.approx([1, 0.7607, 0.1573], abs=5e-5)


@given(arrays(float, (6, 6), elements=st.floats(-1, 1)), arrays(float, 6, elements=st.floats(1, 100)))
def test_a_repaired_matrix_is_valid_and_its_allocation_adds_up(cells, capitals):
    upper = np.triu(cells, 1)
    matrix = nearest_correlation(upper + upper.T + np.eye(6), floor=1e-4)
    total, parts = total_capital(capitals, matrix), euler_allocation(capitals, matrix)

    assert least_eigenvalue(matrix) > 0.99e-4
    assert parts.sum() == pytest.approx(total)
    assert (parts <= capitals + 1e-9).all()
    grown = total_capital(capitals * np.append(1 + 1e-8, np.ones(5)), matrix)
    assert (grown - total) / 1e-8 == pytest.approx(parts[0], abs=1e-3)


@given(SCORES, st.sampled_from([0.05, 0.4]))
def test_any_scores_give_valid_matrices(scores, impact):
    for method, matrix in drivers.expert_matrices(scores, impact).items():
        assert matrix == pytest.approx(matrix.T)
        assert np.abs(matrix).max() <= 1 + 1e-12
        assert method.startswith("sign") or least_eigenvalue(matrix) > -1e-10


@pytest.mark.parametrize(
    ("first", "family"), [("accident:attritional", "gumbel"), ("property_pers", "clayton")]
)
def test_the_ranking_picks_the_studys_copulas(study, first, family):
    fits = study("copula-fits").loc[first].dropna(subset="ks")
    scores = rank_scores(np.column_stack([-fits["loglik"], fits["cvm"], fits["ks"]]))
    assert fits["family"].iloc[scores.argmin()] == family
