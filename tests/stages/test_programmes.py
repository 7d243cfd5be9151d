from datetime import date

import pytest

from lossbook.errors import UsageError
from lossbook.methods.treaties.terms import Cover
from lossbook.stages.programmes import PROGRAMME_FRAMES, IndexClause, programme_of
from lossbook.stages.stage import Context
from lossbook.warehouse import extract, results
from lossbook.warehouse.runs import Run


@pytest.fixture(scope="module")
def known(new_insurer):
    """A function from treaties and a valuation date to what a stage would be given."""
    insurer = new_insurer()
    insurer.store("premiums", "line,period_start,premium\nfire,2022-01-01,1000\nfire,2023-01-01,1460")

    def context(treaties, day=date(2023, 12, 31)):
        insurer.store("treaties", treaties)
        run = Run(1, day, "annual", True, insurer.project.settings, None)
        with insurer.engine.connect() as connection:
            list(extract.stage_inputs(connection, run, insurer.project))
            frames = {name: results.read_frame(connection, run, name) for name in PROGRAMME_FRAMES}
        return Context("test", day, run.settings, frames)

    return context


def retentions(context, day=None):
    return [cover.retention for cover in programme_of(context, "fire", day).programme.covers]


def test_a_close_sees_the_treaties_and_amendments_signed_by_its_date(known):
    treaties = """
        line,layer,start_date,end_date,signed_on,retention
        fire,xl,2020-01-01,2022-12-31,,10
        fire,xl,2023-01-01,,,20
        fire,xl,2023-01-01,,2024-02-01,25
        fire,xl,2024-01-01,,2024-01-10,30
    """
    december, march = known(treaties), known(treaties, date(2024, 3, 31))

    past = [retentions(december, date(year, 1, 1)) for year in range(2019, 2024)]
    assert past == [[], [10], [10], [10], [20]]
    assert retentions(december) == [20]
    assert [each.kind for each in december.decisions] == ["fallback"]
    assert (retentions(march, date(2023, 1, 1)), retentions(march), march.decisions) == ([25], [30], [])
    assert programme_of(march, "motor").programme.covers == ()


def test_rates_and_ratios_apply_to_a_whole_year_of_earned_premium(known):
    treaties = """
        line,layer,start_date,form,inuring_order,retention,layer_limit,retention_ratio,placed_share,premium_rate,reinstatements,reinstatement_rates,index_name
        fire,quota,2023-01-01,Quota share,1,,,,0.3,,,,
        fire,xl,2023-01-01,XL,2,10,40,,,0.05,2,100%; 0.5,wages
        fire,stop,2023-01-01,stop-loss,3,,,1.5,,,,,
    """
    year = programme_of(known(treaties, date(2023, 3, 31)), "fire")
    quota, layer, stop = year.programme.covers

    assert (quota.premium, stop.retention) == pytest.approx((1460, 2190))
    assert layer == Cover(
        "xl",
        retention=10,
        limit=40,
        inuring_order=2,
        reinstatements=2,
        reinstatement_rates=(1, 0.5),
        premium=73,
        is_indexed=True,
    )
    assert year.index_clause == IndexClause("wages", date(2022, 12, 31), 0)


@pytest.mark.parametrize(
    ("columns", "values", "words"),
    [
        ("layer_limit", "5", "the retention is empty"),
        ("retention,placed_share", "5,60", "6000% is placed"),
        ("retention,form", "5,largest claims", "'largest_claims' is not supported"),
        ("retention,layer_limit,reinstatement_rates", "5,5,100", "cannot be read"),
        ("retention,reinstatement_basis", "5,flat", "'flat' is not supported"),
        ("retention,premium_rate", "5,4.5", "as a fraction"),
        ("retention,end_date", "5,2001-01-01", "ends before it starts"),
    ],
)
def test_terms_that_cannot_be_applied_are_refused(known, columns, values, words):
    with pytest.raises(UsageError, match=words):
        programme_of(known(f"line,layer,start_date,{columns}\nfire,xl,2024-01-01,{values}"), "fire")


def test_a_treaty_that_is_taken_as_renewed_is_the_one_that_a_longer_row_would_give(known):
    treaties = (
        "line,layer,start_date,end_date,retention,premium_rate,index_name\nfire,xl,2023-01-01,{},20,0.1,wages"
    )
    renewed, signed = (programme_of(known(treaties.format(end)), "fire") for end in ("", "2024-12-31"))

    assert renewed == signed
    assert renewed.index_clause.base_date == date(2023, 12, 31)


@pytest.mark.parametrize(("successor", "warnings"), [("", 1), ("fire,new,2024-01-01,,,2,30,", 0)])
def test_a_layer_that_expires_while_another_treaty_runs_on_is_missed_aloud(known, successor, warnings):
    context = known(f"""
        line,layer,start_date,end_date,form,inuring_order,retention,placed_share
        fire,quota,2023-01-01,2025-12-31,quota_share,1,,0.3
        fire,xl,2023-01-01,,,2,20,
        {successor}
    """)

    assert 20 not in retentions(context)
    assert sum("goes without xl" in each.reason for each in context.decisions) == warnings
