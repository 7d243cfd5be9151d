"""The stage's options, on frames in memory."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lossbook.errors import UsageError
from lossbook.methods.copulas.families import FITTED, make_copula
from lossbook.methods.laws.counts import CountLaw
from lossbook.methods.windstorm import homes
from lossbook.methods.windstorm.catalogue import Occurrences
from lossbook.settings.project import Settings
from lossbook.stages.stage import Context
from lossbook.stages.windstorm import backtest, dependence, event_table, exposure, simulation
from lossbook.stages.windstorm.history import History
from lossbook.stages.windstorm.simulation import Selected

MEANS = stats.lognorm.ppf(make_copula("gumbel", 2.0).sample(250, np.random.default_rng(1)), 1)


def context_of(frames, **settings):
    settings = Settings(windstorm={"copulas": ["gumbel"], "resamples": 0} | settings)
    return Context("windstorm", date(2025, 12, 31), settings, frames)


def fit(means, **settings):
    event, entity = np.nonzero(means)
    rows = pd.DataFrame({"event_id": event, "entity": entity.astype(str), "mean": means[event, entity]})
    rows = rows.assign(
        rate=0.01, exposure=1e3, correlated=0.1, independent_squares=0, whole=0, whole_squares=0
    )
    context = context_of({"event_moments": rows}, **settings)
    _, tables = dependence.scenarios(context, event_table.obtain(context, None), None)
    return tables["copula_fits"].iloc[0], " ".join(each.reason or "" for each in context.decisions)


@pytest.mark.parametrize("estimator", ["canonical", "spearman", "multivariate_tau", "two_stage", "full"])
def test_each_estimator_finds_the_theta_that_made_the_means(estimator):
    found, _ = fit(MEANS, copula_estimators={"gumbel": estimator})
    assert found["method"] == estimator
    assert found["estimate"] == pytest.approx(2, abs=0.3)


def test_zeros_for_storms_that_miss_are_ties_and_rule_out_laws_for_the_margins():
    means = MEANS * (MEANS > 0.6)
    found, reasons = fit(means, copula_sample="all_events", copula_estimators={"gumbel": "full"})
    assert (found["method"], "are ties" in reasons, "not by full" in reasons) == ("canonical", True, True)
    assert fit(means)[0]["method"] == "pairwise_canonical"


def test_a_cover_per_risk_is_refused_rather_than_applied_to_whole_storms():
    terms = pd.DataFrame(
        {"line": ["windstorm"], "layer": "xl", "unit": "risk", "retention": 1.0, "fault": None}
    )
    terms = terms.assign(
        origin=pd.Timestamp("2026-01-01"), last_day=pd.Timestamp("2026-12-31"), premium_base=1.0
    )
    with pytest.raises(UsageError, match="applies to single risks"):
        simulation.compare(context_of({"treaty_terms": terms}), None, None, [])


def test_pearsons_correlation_sets_a_gaussian_copula_and_no_archimedean_one():
    found, _ = fit(MEANS, copulas=["gaussian"], copula_estimators={"gaussian": "pearson"})
    assert (found["method"], found["estimate"]) == ("pearson", pytest.approx(stats.pearsonr(*MEANS.T)[0]))
    assert "not by pearson" in fit(MEANS, copula_estimators={"gumbel": "pearson"})[1]


@pytest.mark.parametrize("family", FITTED)
def test_a_family_that_cannot_reach_the_equal_tau_says_so(family):
    assert "its highest" not in fit(MEANS[:40], copulas=[family], equal_tau=0.85)[1]
    assert "its highest" in fit(MEANS[:40], copulas=[family], equal_tau=0.995)[1]


@pytest.mark.parametrize(
    ("claimed", "words"),
    [
        (["a", "b"], None),
        (["a"], "no past storm claim, such as 'b'"),
        (["a", "b", "c"], "lacks, such as 'c'"),
    ],
)
def test_the_backtest_warns_unless_claims_and_model_have_the_same_entities(claimed, words):
    context = context_of({})
    storms = pd.DataFrame({"scope": [*claimed, "total"], "restated": 1.0})
    past = History(storms, pd.DataFrame(columns=["total", "largest", "count"]), 0)
    model = Selected(pd.Index(["a", "b"]), CountLaw(1), 2, np.ones(9), Occurrences(np.full(1, 2), np.ones(1)))
    backtest.tables(context, past, model)
    assert [words in each.reason for each in context.decisions] == ([True] if words else [])


@pytest.mark.parametrize("words", ["str", "category"])
def test_sums_by_zone_entity_and_field_are_those_of_a_plain_grouping(words):
    random, count = np.random.default_rng(1), 400
    choices = {
        "entity": ["a", "b"],
        "segment": [None, None, "farm"],
        "zone": ["01", "02", "03"],
        "commune": [None, "town"],
        "occupancy": [*homes.OCCUPANCIES, "tenant", None],
        "dwelling": [*homes.DWELLINGS * 3, "boat"],
    }
    stated = pd.DataFrame({name: random.choice(each, count) for name, each in choices.items()})
    stated = (
        stated.astype("str")
        .astype(words)
        .assign(
            risk_id=np.arange(count).astype(str),
            rooms=random.choice([2, 3, 4, 5, 99.0], count),
            area=random.choice([70, np.nan], count),
            contents_value=random.choice([1e4, 3e4, -1], count),
            declared_sum_insured=random.choice([1e5, np.nan], count),
        )
    )
    costs = pd.MultiIndex.from_product([choices["zone"], homes.DWELLINGS], names=["zone", "dwelling"])
    frames = {
        "risks_in_force": stated,
        "class_costs": costs.to_frame(index=False).assign(quality="A", cost_per_m2=1000.0),
        "class_shares": pd.DataFrame(
            {"zone": ["01"], "commune": "town", "quality": "A", "share": 1, "dwellings": 500}
        ),
        "zone_profiles": pd.DataFrame(columns=["zone", "area_per_room", "owner_share", "house_share"]),
    }
    _, tables = exposure.value_risks(context_of(frames, min_usable_share=0.1))

    risks = tables["sums_insured"].astype({"entity": "str", "zone": "str"})
    risks["segment"] = stated["segment"].astype("str").fillna("residential")
    assert list(risks["building_value"].isna()) == list(risks["segment"] == "farm")
    risks["imputed_sum_insured"] = risks["sum_insured"] * risks["imputed_fields"].notna()
    sums = ["building_value", "contents_value", "sum_insured", "imputed_sum_insured"]
    for table, keys in (
        ("zone_exposures", ["entity", "segment", "zone"]),
        ("entity_exposures", ["entity", "segment"]),
    ):
        plain = risks.groupby(keys)[sums].sum(min_count=1)
        pd.testing.assert_frame_equal(tables[table].set_index(keys).sort_index()[sums], plain)
    imputed = tables["exposure_quality"].groupby("field")["imputed"].sum()
    assert dict(imputed) == {name: risks["imputed_fields"].str.contains(name).sum() for name in homes.FIELDS}
