import numpy as np
import pandas as pd
import pytest

from lossbook.methods.windstorm import homes
from lossbook.methods.windstorm.beta import BetaLosses
from lossbook.methods.windstorm.footprints import insured_moments, zone_losses
from lossbook.methods.windstorm.rebuilding import cost_per_m2

NO_CENSUS = pd.DataFrame({"owner_share": [], "house_share": []})


def book(*groups):
    rows = [row for count, *row in groups for _ in range(count)]
    frame = pd.DataFrame(rows, columns=["entity", "zone", "occupancy", "dwelling"])
    frame = frame.assign(risk_id=frame.index.astype("str"), rooms=3.0, area=np.nan, contents_value=1.0)
    return homes.clean(frame, (1, 20), (9, 1000), (6, 100))


def filled(stated, census=NO_CENSUS, key="0123456789abcdef"):
    return homes.impute(stated, homes.Imputation(), key, census)


@pytest.fixture(scope="module")
def stated():
    return book(
        (80, "north", "rural", "owner_occupier", "house"),
        (20, "north", "rural", "tenant", "house"),
        (60, "north", "rural", "tenant", "flat"),
        (100, "north", "city", "tenant", "house"),
        (29, "north", "thin", "owner_occupier", "house"),
        (500, "south", "coast", "owner_occupier", "house"),
        (6000, "north", "rural", None, "house"),
        (6000, "north", "thin", "unheard of", "house"),
        (6000, "north", "rural", "tenant", None),
        (6000, "north", "city", None, None),
    )


def test_imputed_shares_follow_the_zone_then_the_entity(stated):
    imputed = filled(stated)[stated["occupancy"].isna()]
    owners = (imputed["occupancy"] != "tenant").groupby(imputed["zone"]).mean()
    assert dict(owners) == pytest.approx({"rural": 0.8, "thin": 109 / 229, "city": 1}, abs=0.025)
    absent = (imputed["occupancy"] == "owner_non_occupier").sum() / (imputed["occupancy"] != "tenant").sum()
    assert absent == pytest.approx(0.03, abs=0.006)
    imputed = filled(stated)[stated["dwelling"].isna()]
    houses = (imputed["dwelling"] == "house").groupby(imputed["zone"]).mean()
    assert dict(houses) == pytest.approx({"rural": 0.25, "city": 1}, abs=0.025)


def test_a_census_replaces_the_portfolios_shares(stated):
    census = pd.DataFrame({"owner_share": [0.1], "house_share": [np.nan]}, index=["rural"])
    imputed = filled(stated, census)[stated["occupancy"].isna() & (stated["zone"] == "rural")]
    assert (imputed["occupancy"] != "tenant").mean() == pytest.approx(0.1, abs=0.02)


def test_a_draw_depends_on_the_seed_and_the_risk_alone(stated):
    some = pd.concat([stated[:789], stated[789:].sample(frac=0.5, random_state=1)])
    pd.testing.assert_frame_equal(filled(some), filled(stated).loc[some.index])
    assert not filled(stated).equals(filled(stated, key="fedcba9876543210"))


def test_a_commune_takes_its_own_mix_unless_it_is_small_or_unknown():
    costs = pd.DataFrame(
        {"zone": "01", "dwelling": "house", "quality": ["A", "B"], "cost_per_m2": [2000, 1000.0]}
    )
    rows = [("town", "A", 0.5, 450), ("town", "B", 0.5, 450), ("hamlet", "A", 1, 50)]
    mixes = pd.DataFrame(rows, columns=["commune", "quality", "share", "dwellings"]).assign(zone="01")
    places = pd.DataFrame({"zone": ["01", "01", "01", "02"], "commune": ["town", "hamlet", None, "town"]})
    found = cost_per_m2(places.assign(dwelling="house"), costs, mixes, 100)
    assert found == pytest.approx([1500, 1550, 1550, np.nan], nan_ok=True)
    assert np.isnan(cost_per_m2(places.assign(dwelling="house"), costs[:1], mixes, 100)).all()


@pytest.mark.parametrize("storms", [5, 400])
def test_footprint_losses_match_a_calculation_home_by_home(storms):
    random = np.random.default_rng(1)
    risks = pd.DataFrame({"entity": "a", "zone": "01", "building_value": random.uniform(5e4, 3e5, 60)})
    risks = risks.assign(
        dwelling="house", contents_value=3e4, deductible=400.0, risk_limit=[2e4, np.nan, 0] * 20
    )
    curve = pd.DataFrame({"dwelling": "house", "gust": [20, 50.0], "variation": [2.0, 1.0]})
    curves = pd.concat(
        curve.assign(cover=cover, damage_ratio=[0, top])
        for cover, top in (("building", 0.1), ("contents", 0.02))
    )
    gusts = pd.DataFrame({"zone": "01", "gust": np.append(15, random.uniform(22, 55, storms))})
    _, found = zone_losses(risks, gusts, curves, 0.08)

    reach = np.clip((gusts[["gust"]].to_numpy() - 20) / 30, 0, 1)
    mean = reach * (0.1 * risks["building_value"].to_numpy() + 600)
    value = np.broadcast_to(risks["building_value"] + 3e4, mean.shape)
    limit = np.where(risks["risk_limit"] > 0, 2e4, value - 400)
    mean, variance = insured_moments(BetaLosses.from_moments(mean, mean * (2 - reach), value), 400, limit)
    assert found.mean == pytest.approx(mean.sum(axis=1), rel=0.005)
    assert found.correlated == pytest.approx(0.08 * np.sqrt(variance).sum(axis=1), rel=0.005)
    assert found.independent == pytest.approx(0.92 * np.sqrt(variance.sum(axis=1)), rel=0.005)
    assert found.exposure == pytest.approx(limit.sum(axis=1))
