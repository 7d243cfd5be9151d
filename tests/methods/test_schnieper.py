import numpy as np
import pytest

from lossbook.methods.schnieper import crossings, late_ratios, ratios_by_origin, schnieper, share_out

# Toutakova (2014), 2006 to 2012: the line's known events, and the late ones that she adds.
KNOWN = np.array([40, 51, 44, 56, 57, 48, 67])
LATE = np.array([0, 0, 3.43, 8.72, 6.86, 7.53, 42.0])


def test_a_triangle_worked_by_hand():
    found = schnieper([[4, 2, 1], [5, 3, 9], [6, 9, 9]], [[0, 1, 1], [0, 1, 9], [0, 9, 9]], [100, 110, 120])

    assert found.arrival_rates == pytest.approx([15 / 330, 5 / 210, 1 / 100])
    assert found.drop_rates == pytest.approx([0, 2 / 9, 1 / 5])
    assert found.ultimates == pytest.approx([5, 6.7, 7.219048])
    assert found.unreported == pytest.approx([0, 1.1, 120 * (5 / 210 * 0.8 + 0.01)])


def test_simulated_reporting_delays_are_recovered():
    random = np.random.default_rng(1)
    origins = random.integers(0, 5, 40_000)
    reported = origins + random.choice(3, len(origins), p=[0.5, 0.3, 0.2])

    found = schnieper(*crossings(np.arange(5) >= reported[:, None], origins), np.ones(5))

    assert found.reported_shares == pytest.approx([1, 1, 1, 0.8, 0.5], abs=0.01)
    assert found.ultimates == pytest.approx(np.bincount(origins), rel=0.02)


def test_a_claim_that_falls_under_the_threshold_and_comes_back_is_new_twice():
    new, dropped = crossings(np.array([[True, False, True]]), np.array([0]))

    assert (list(new[0]), list(dropped[0])) == ([1, 0, 1], [0, 1, 0])


def test_a_year_with_no_known_claim_still_gets_late_ones():
    found = schnieper([[1, 2], [0, 0]], np.zeros((2, 2)), [1, 3])

    assert found.ultimates[1] == 6
    assert np.isnan(late_ratios(found.unreported, found.latest)[1])


def test_published_ratios_of_late_to_known_counts():
    ratios = late_ratios([0, 1.4, 1.4, 2, 2.7, 5.5, 15.1], [6.25, 17.5, 8.75, 16.25, 17.5, 8.75, 1.25])

    assert ratios[:-1] == pytest.approx([0, 0.08, 0.16, 0.12, 0.16, 0.63], abs=0.01)
    assert ratios[-1] == pytest.approx(12.11, abs=0.04)


def test_published_late_counts_of_the_line_and_of_a_sector():
    ratios = ratios_by_origin([0.63, 0.16, 0.12, 0.16, 0.08], 7)

    assert ratios * KNOWN == pytest.approx(LATE, abs=0.25)
    # Her last two figures slip by a row; these are what her method gives.
    high_tech = share_out(LATE, [3, 2, 4, 10, 4, 8, 4], KNOWN)
    assert high_tech[2:] == pytest.approx([0.33, 0.84, 0.66, 0.73, 4.05], abs=0.005)
