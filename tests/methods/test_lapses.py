from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lossbook.methods.errors import NoFit
from lossbook.methods.lapses import TICKS_A_YEAR, Tail, durations, lapse_curve, observe_retention, policy_age

NEVER = np.datetime64("NaT", "D")
TODAY = np.datetime64("2019-12-31")
DAY, MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")

# Single buildings and fleets of buildings in Thuillier's thesis on contract value (ENSAE, 2021).
SINGLE = (
    [68308, 63008, 53552, 44465, 37260, 30341, 24045, 19003, 14784, 10226],
    [2687, 4282, 3779, 3622, 3343, 2710, 2206, 1569, 977, 597],
)
FLEETS = ([1585, 1355, 1004, 707, 557, 448, 385, 301, 246, 166], [114, 225, 209, 122, 77, 33, 46, 31, 29, 19])


def anniversary(start, years):
    month = start.astype("datetime64[M]")
    return (month + 12 * years * MONTH).astype("datetime64[D]") + (start - month.astype("datetime64[D]"))


def observe(start, end, form="exact", observed_from=NEVER):
    return observe_retention(start, end, np.broadcast_to(observed_from, len(start)), TODAY, form)


def book_with_counts(at_risk, lapses):
    """Contracts whose yearly counts are those given."""
    years = np.arange(1, len(at_risk) + 1)
    censored = np.array(at_risk) - lapses - np.append(at_risk[1:], 0)
    old = np.full(sum(lapses), np.datetime64("2005-06-01"))
    in_force = anniversary(np.datetime64("2019-12-31"), -np.repeat(years, censored))
    ends = anniversary(old, np.repeat(years, lapses))
    return np.append(old, in_force), np.append(ends, np.full(len(in_force), NEVER))


def renewing_book(rng, size, retention=0.8, day_before=False, on_one_day=False):
    """Contracts that can lapse only at an anniversary."""
    month = np.datetime64("2010-01") + MONTH * (
        12 * rng.integers(0, 10, size) if on_one_day else rng.integers(0, 120, size)
    )
    start = month.astype("datetime64[D]") + (0 if on_one_day else rng.integers(0, 28, size)) * DAY
    return start, anniversary(start, rng.geometric(1 - retention, size)) - int(day_before) * DAY


@pytest.mark.parametrize(
    ("counts", "printed", "std_error", "tail", "at_30", "duration"),
    [
        (SINGLE, [0.961, 0.895, 0.832, 0.764, 0.696, 0.634, 0.576, 0.528, 0.493, 0.464],
         0.002578, 0.930990, 0.111103, 12.0838),
        (FLEETS, [0.928, 0.774, 0.613, 0.507, 0.437, 0.405, 0.356, 0.320, 0.282, 0.250],
         0.014291, 0.888222, 0.023332, 7.1880),
    ],
)  # fmt: skip
def test_yearly_curves_of_thuillier_2021(counts, printed, std_error, tail, at_30, duration):
    """Survival is as printed. The rest was recomputed from the same counts, apart from this code."""
    observed = observe(*book_with_counts(*counts), "yearly")
    curve = lapse_curve(observed, 31, Tail())

    assert (observed.at_risk.tolist(), observed.lapses.tolist()) == counts
    assert curve.survival[:10] == pytest.approx(printed, abs=0.0005)
    assert curve.std_error[9] == pytest.approx(std_error, abs=1e-6)
    assert curve.retention[[10, 29, 30]] == pytest.approx([tail, tail, tail - 0.1], abs=1e-6)
    assert curve.survival[29] == pytest.approx(at_30, abs=1e-6)
    assert curve.is_extrapolated.tolist() == [False] * 10 + [True] * 21
    assert durations(curve.retention, 30)[0][0] == pytest.approx(duration, abs=1e-4)
    assert lapse_curve(observed, 31, Tail(frailty_is_relative=True)).retention[30] == pytest.approx(
        0.9 * tail
    )


@given(st.integers(0, 3000), st.integers(1, 40))
def test_age_rises_every_day_and_is_whole_on_anniversaries(offset, years):
    start = np.datetime64("1999-01-01") + np.array([offset]) * DAY
    days = start + np.arange(800) * DAY
    month = start.astype("datetime64[M]") + 12 * years * MONTH
    due = np.minimum(anniversary(start, years), (month + MONTH).astype("datetime64[D]") - DAY)

    assert (np.diff(policy_age(np.repeat(start, 800), days)) > 0).all()
    assert policy_age(start, due) == years * TICKS_A_YEAR
    assert policy_age(start, due - DAY) == years * TICKS_A_YEAR - 1


def test_a_contract_begun_on_29_february_has_its_anniversary_on_the_28th():
    start = np.array(["2016-02-29"], dtype="datetime64[D]")

    assert policy_age(start, np.array(["2017-02-28"], dtype="datetime64[D]")) == TICKS_A_YEAR


@pytest.mark.parametrize("day_before", [False, True])
@pytest.mark.parametrize("on_one_day", [False, True])
def test_exact_dates_recover_retention_however_ends_are_dated(day_before, on_one_day):
    start, end = renewing_book(np.random.default_rng(1), 60_000, 0.8, day_before, on_one_day)

    curve = lapse_curve(observe(start, end), 20, Tail())

    assert (np.abs(curve.survival - 0.8 ** np.arange(1, 21)) < 3.5 * curve.std_error).all()


@pytest.mark.parametrize("form", ["exact", "yearly", "actuarial"])
def test_a_year_that_ends_with_the_observation_is_whole_if_its_lapses_are_in(form):
    start = np.full(100, np.datetime64("2019-01-01"))
    end = np.array(["2019-12-31"] * 10 + ["NaT"] * 90, dtype="datetime64[D]")

    curve = lapse_curve(observe(start, end, form), 1, Tail())

    assert curve.retention == pytest.approx([0.9])


def test_yearly_classes_overstate_retention_and_the_actuarial_denominator_mends_an_even_flow():
    rng = np.random.default_rng(2)
    start = TODAY - rng.integers(0, 1500, 100_000)
    end = start + DAY + rng.exponential(365.25 / -np.log(0.8), len(start)).astype(int) * DAY

    at_three = {
        form: np.prod(observe(start, end, form).rate[:3]) for form in ("exact", "actuarial", "yearly")
    }

    assert at_three["exact"] == pytest.approx(0.512, abs=0.006)
    assert at_three["actuarial"] == pytest.approx(0.512, abs=0.006)
    assert at_three["yearly"] > 0.54


def test_delayed_entry_undoes_the_loss_of_early_lapses():
    start, end = renewing_book(np.random.default_rng(3), 60_000)
    archive_begins = np.datetime64("2016-01-01")
    start, end = start[end > archive_begins], end[end > archive_begins]

    assert np.prod(observe(start, end, observed_from=archive_begins).rate[:5]) == pytest.approx(
        0.8**5, abs=0.01
    )
    assert np.prod(observe(start, end).rate[:5]) > 0.45


def test_errors_in_the_tail_match_the_scatter_of_repeated_books():
    rng = np.random.default_rng(4)
    curves = [
        lapse_curve(observe(*renewing_book(rng, 1500, 0.9)), 15, Tail(observed_years=5)) for _ in range(200)
    ]

    scatter = np.std([curve.survival for curve in curves], axis=0)

    assert np.mean([curve.std_error for curve in curves], axis=0) == pytest.approx(scatter, rel=0.15)


def test_one_early_lapse_does_not_end_the_curve_of_a_closed_book():
    start = np.array(["2019-01-01"] + ["2010-01-01"] * 100, dtype="datetime64[D]")
    end = np.array(["2019-01-05", "2018-12-31", "2019-12-31", "NaT"], "datetime64[D]").repeat([1, 10, 9, 81])

    curve = lapse_curve(observe(start, end, observed_from=np.datetime64("2018-01-01")), 12, Tail())

    assert curve.retention == pytest.approx([0.9] * 12)
    assert np.flatnonzero(~curve.is_extrapolated).tolist() == [8, 9]


def test_a_year_whose_first_arrival_lapses_alone_is_not_used():
    start = np.full(101, np.datetime64("2010-01-01"))
    end = np.array(["2010-01-05"] + ["2011-12-31"] * 10 + ["NaT"] * 90, dtype="datetime64[D]")
    observed_from = np.array(["NaT"] + ["2010-06-01"] * 100, dtype="datetime64[D]")

    curve = lapse_curve(observe(start, end, observed_from=observed_from), 12, Tail())

    assert curve.is_extrapolated[0]
    assert curve.survival[0] == pytest.approx(0.9)


def test_contracts_that_never_renew_last_one_year():
    start = np.full(40, np.datetime64("2015-01-01"))

    curve = lapse_curve(observe(start, start + 364 * DAY), 30, Tail())

    assert (curve.survival == 0).all()
    assert (curve.std_error == 0).all()
    assert durations(curve.retention, 30) == ([1], [0])


def test_duration_of_a_constant_retention_is_a_geometric_sum():
    duration, expected_years = durations(np.full(12, 0.9), 10)

    assert duration == pytest.approx([(1 - 0.9**10) / 0.1] * 3)
    assert expected_years == pytest.approx([0.9 * (1 - 0.9**10) / 0.1] * 3)


def test_books_without_evidence_have_no_curve():
    start = np.full(40, np.datetime64("2015-01-01"))
    in_force = observe(start, np.full(40, NEVER))

    with pytest.raises(NoFit, match="no contract lapsed"):
        lapse_curve(in_force, 30, Tail())
    with pytest.raises(NoFit, match="the most is 40"):
        lapse_curve(in_force, 30, replace(Tail(), min_contracts=41))
    with pytest.raises(NoFit, match="no contract was in force"):
        observe(start, start)
