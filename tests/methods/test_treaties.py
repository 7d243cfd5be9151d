import math
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lossbook.methods.treaties.cession import cede
from lossbook.methods.treaties.index_clause import index_factor, stabilise
from lossbook.methods.treaties.terms import BadTerms, Cover, Programme

LOWER = Cover("lower", retention=10, limit=10)
UPPER = Cover("upper", retention=20, limit=20)


def ceded(covers, losses, **traits):
    return cede(Programme(tuple(covers)), losses, **traits).ceded[0].tolist()


def test_layers_of_a_tower_see_the_same_loss_whatever_their_row_order():
    assert ceded([LOWER, UPPER], [35]) == ceded([UPPER, LOWER], [35]) == [10, 15]
    assert cede(Programme((LOWER, UPPER)), [35]).net == [10]


def test_a_later_cover_sees_the_loss_net_of_the_earlier_one():
    assert ceded([replace(UPPER, inuring_order=2), LOWER], [35]) == [10, 5]


def test_each_layer_uses_up_its_own_reinstatements():
    paid = {"reinstatements": 1, "reinstatement_rates": (1.0,), "premium": 2}
    tower = Programme((replace(LOWER, **paid), replace(UPPER, **paid)), erosion="in_order")

    cession = cede(tower, [35, 18, 25])

    assert cession.by_loss.T.tolist() == [[10, 8, 2], [15, 0, 5]]
    assert cession.net == [38]
    assert cession.reinstatement_premium.tolist() == [[2, 2]]
    assert cession.is_exhausted.tolist() == cession.is_pierced.tolist() == [[True, False]]


def test_reinstatements_are_paid_at_their_own_rates_and_for_the_time_left():
    layer = replace(LOWER, reinstatements=2, reinstatement_rates=(1.0, 0.5), premium=4, placed_share=0.5)
    timed = Programme((replace(layer, is_pro_rata_temporis=True),))

    assert cede(Programme((layer,)), [20, 16]).reinstatement_premium == pytest.approx(2 * (1 + 0.5 * 0.6))
    dated = cede(timed, [20, 16], unexpired=[0.75, 0.25])
    assert dated.reinstatement_premium == pytest.approx(2 * (0.75 + 0.5 * 0.6 * 0.25))
    assert cede(timed, [20, 16]).reinstatement_premium == pytest.approx(1.3)


def test_inflation_is_geared_by_a_fixed_retention():
    layer = [Cover("layer", retention=100, limit=100)]
    assert ceded(layer, [110]) + ceded(layer, [110 * 1.1]) == pytest.approx([10, 21])


def test_the_annual_deductible_comes_off_before_the_annual_limit():
    layer = replace(LOWER, annual_deductible=5, annual_limit=12)
    assert ceded([layer], [20, 14]) == pytest.approx([9])
    assert ceded([layer], [20, 20, 20]) == pytest.approx([12])


def test_layers_can_share_their_annual_terms():
    shared = {"annual_deductible": 5, "annual_limit": 15, "annual_group": "tower"}
    assert ceded([replace(LOWER, **shared), replace(UPPER, **shared)], [35]) == pytest.approx([6, 9])


def test_the_index_clause_moves_both_bounds():
    amounts = np.array([0.5e6, 1e6, 1.5e6])
    factor = index_factor(amounts.sum(), stabilise(amounts, [1.05, 1.15, 1.25], trigger=0.1).sum())
    layer = Cover("layer", retention=2e6, limit=6e6, is_indexed=True)

    assert factor == pytest.approx(1.167513, abs=5e-7)
    assert ceded([layer], [3e6], index_factor=factor) == pytest.approx([664_975], abs=0.5)
    assert ceded([layer], [3e7], index_factor=factor) == pytest.approx([6e6 * factor])
    assert ceded([replace(layer, is_indexed=False)], [3e6], index_factor=factor) == [1e6]
    assert stabilise([100, 100], [110 / 100, 0.8], trigger=0.1).tolist() == [100, 125]


def test_annual_terms_follow_the_index_only_if_the_treaty_says_so():
    layer = replace(LOWER, is_indexed=True, reinstatements=0)
    assert ceded([layer], [99], index_factor=1.2) == pytest.approx([10])
    indexed = replace(layer, are_annual_terms_indexed=True)
    assert ceded([indexed], [99, 99], index_factor=1.2) == pytest.approx([12])


@pytest.mark.parametrize(("unit", "expected"), [("claim", 2), ("risk", 6), ("event", 12)])
def test_claims_add_up_to_the_unit_of_the_cover(unit, expected):
    labels = {"event": [1, 1, 1, 2], "risk": [7, 7, 8, 7]}
    assert ceded([replace(LOWER, unit=unit)], [8, 6, 9, 12], **labels) == pytest.approx([expected])


@pytest.mark.parametrize(
    ("labels", "is_refused"),
    [
        ({"event": [1, 2, 1]}, True),
        ({"event": [1, np.nan, 1]}, True),
        ({"event": [1, 1, 1], "risk": [7, 8, 7]}, True),
        ({"event": [1, 2, 1], "counts": [2, 1]}, False),
        ({"event": [np.nan, 2, np.nan], "risk": [7, 7, 7]}, False),
        ({"event": [1, 1, 1], "risk": [np.nan, 8, np.nan]}, False),
    ],
)
def test_only_a_label_that_comes_back_within_its_year_is_refused(labels, is_refused):
    with pytest.raises(ValueError, match="adjacent") if is_refused else nullcontext():
        assert cede(Programme((LOWER,)), [8, 6, 9], **labels).gross.sum() == 23


def test_proportional_covers_and_a_stop_loss_see_the_attritional_losses():
    covers = [
        Cover("quota", "quota_share", placed_share=0.25, premium=200, commission=0.3),
        replace(LOWER, inuring_order=2),
        Cover("stop", "stop_loss", retention=80, limit=50, inuring_order=3),
    ]
    cession = cede(Programme(tuple(covers)), [20], attritional=100)

    assert cession.ceded[0] == pytest.approx([30, 5, 120 - 30 - 5 - 80])
    assert cession.premium[0] == pytest.approx([35, 0, 0])


def test_a_surplus_cedes_by_sum_insured_and_needs_one():
    surplus = [Cover("surplus", "surplus", retention=100, limit=300)]
    cession = cede(Programme(tuple(surplus)), [10, 10, 10], sum_insured=[80, 200, 1000])
    assert cession.by_loss[:, 0] == pytest.approx([0, 5, 3])
    with pytest.raises(BadTerms, match="sum insured"):
        ceded(surplus, [10])


def test_a_facultative_cover_answers_for_its_own_risk():
    assert ceded([replace(LOWER, risk=7)], [15, 18], risk=[7, 8]) == [5]
    assert ceded([replace(LOWER, risk=7)], [15, 18]) == [0]


def test_a_sliding_premium_follows_the_losses_between_its_bounds():
    layer = Programme((replace(LOWER, premium=2, sliding_loading=1.25, maximum_premium=9),))
    assert cede(layer, [14, 20], counts=[0, 1, 1]).premium[:, 0].tolist() == [2, 5, 9]


@pytest.mark.parametrize(
    ("covers", "words"),
    [
        ([{}, {"retention": 15}], "10 xs 10 overlaps 10 xs 15"),
        ([{"limit": math.inf}, {"retention": 50}], "unlimited xs 10 overlaps"),
        ([{"placed_share": 1.2}], "120% is placed"),
        ([{"form": "ecomor"}], "'ecomor' is not supported"),
        ([{"unit": "hour"}], "per 'hour' is not supported"),
        ([{"retention": math.nan}], "not a number"),
        ([{"limit": 0}], "above zero"),
        ([{"form": "quota_share"}], "no retention"),
        ([{"form": "stop_loss", "reinstatements": 1}], "only an excess of loss"),
        ([{"reinstatements": 1, "reinstatement_rates": (1, 1)}], "2 rates for 1"),
        ([{}, {"retention": 20, "unit": "event"}], "must inure to the other"),
        ([{}, {"retention": 20, "is_indexed": True}], "index both or neither"),
        ([{"form": "quota_share", "retention": 0, "limit": math.inf, "placed_share": 0.6}] * 2, "cede 120%"),
    ],
)
def test_senseless_terms_are_refused(covers, words):
    with pytest.raises(BadTerms, match=words):
        Programme(tuple(replace(LOWER, name=f"layer {n}", **terms) for n, terms in enumerate(covers)))


amounts = st.integers(0, 100).map(float)
widths = st.integers(1, 60).map(float)
claims = st.lists(amounts, min_size=1, max_size=8)
quick = settings(max_examples=150, deadline=None, derandomize=True)


@st.composite
def programmes(draw, most_orders=3):
    covers = []
    for order in range(draw(st.integers(1, most_orders))):
        form = draw(st.sampled_from(["excess_of_loss", "excess_of_loss", "quota_share", "stop_loss"]))
        bottom, is_indexed = draw(amounts), draw(st.booleans())
        for layer in range(1 if form == "quota_share" else draw(st.integers(1, 3))):
            terms = {"placed_share": draw(st.sampled_from([0.3, 1.0]))}
            if form != "quota_share":
                terms |= {"retention": bottom, "limit": draw(widths)}
                bottom += terms["limit"]
            if form == "excess_of_loss":
                terms |= {
                    "annual_deductible": draw(st.just(0.0) | widths),
                    "annual_limit": draw(st.just(math.inf) | widths),
                    "reinstatements": draw(st.none() | st.integers(0, 2)),
                    "is_indexed": is_indexed,
                }
            covers.append(Cover(f"{order}.{layer}", form, inuring_order=order, **terms))
    return Programme(tuple(covers))


def plain_cession(programme, losses, factor):
    """The wording of the treaties, in NumPy."""
    net = subject = np.array(losses)
    recoveries, order = [], None
    for cover in programme.covers:
        if cover.inuring_order != order:
            subject, order = net, cover.inuring_order
        taken, deductible = subject, cover.annual_deductible
        if cover.form == "excess_of_loss":
            scale = factor if cover.is_indexed else 1
            taken = np.clip(subject - scale * cover.retention, 0, scale * cover.limit)
        if cover.form == "stop_loss":
            deductible = cover.retention
        recoveries.append(cover.placed_share * np.clip(taken.sum() - deductible, 0, cover.annual_capacity))
        net = net - recoveries[-1] * taken / (taken.sum() or 1)
    return recoveries


@quick
@given(programmes(), claims, st.sampled_from([None, 1.3]))
def test_the_kernel_agrees_with_the_plain_version(programme, losses, factor):
    expected = plain_cession(programme, losses, factor or 1)
    assert cede(programme, losses, index_factor=factor).ceded[0] == pytest.approx(expected, abs=1e-9)


@quick
@given(programmes(), claims, st.sampled_from(["pro_rata", "in_order"]))
def test_no_loss_recovers_less_than_nothing_or_more_than_it_cost(programme, losses, erosion):
    cession = cede(replace(programme, erosion=erosion), losses)
    assert (cession.by_loss >= -1e-9).all()
    assert (cession.by_loss.sum(axis=1) <= np.array(losses) + 1e-9).all()
    assert cession.by_loss.sum(axis=0) == pytest.approx(cession.ceded[0])


@quick
@given(programmes(most_orders=1), claims, widths)
def test_recoveries_never_fall_when_a_claim_grows(programme, losses, growth):
    grown = [losses[0] + growth, *losses[1:]]
    assert (cede(programme, grown).ceded >= cede(programme, losses).ceded - 1e-9).all()


@quick
@given(programmes(), claims, st.randoms(use_true_random=False))
def test_neither_the_order_of_claims_nor_the_other_years_matter(programme, losses, random):
    shuffled = random.sample(losses, len(losses))
    years = cede(programme, [*losses, 77, *shuffled], counts=[len(losses), 0, 1, len(losses)])
    assert years.ceded[3] == pytest.approx(years.ceded[0], abs=1e-9)
    assert not years.ceded[1].any()


@quick
@given(amounts, widths, widths, claims)
def test_two_adjacent_layers_equal_one(retention, lower, upper, losses):
    split = [
        Cover("a", retention=retention, limit=lower),
        Cover("b", retention=retention + lower, limit=upper),
    ]
    merged = [Cover("both", retention=retention, limit=lower + upper)]
    assert [sum(ceded(split, losses))] == ceded(merged, losses)
