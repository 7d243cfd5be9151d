from datetime import date

import numpy as np
import pandas as pd
import pytest

from lossbook.settings.project import Settings
from lossbook.stages.stage import Context
from lossbook.stages.thresholds import STAGE
from tests.spliced_claims import spliced_claims

BOOK, TRUE_THRESHOLD = spliced_claims(1, claims=6000, share=0.012, shape=0.4, scale_ratio=1.0)
NO_INDEX = pd.DataFrame({"line": [], "origin": [], "as_if_factor": []})


def costs(amounts, segment=None, line="fire", development=1.0):
    """Claims spread evenly over 2015 to 2024."""
    days = np.linspace(20, 3630, len(amounts)).astype("timedelta64[D]")
    occurred_on = np.datetime64("2015-01-01") + days
    amounts = np.asarray(amounts, dtype=float)
    return pd.DataFrame(
        {
            "line": line,
            "segment": pd.Series([segment] * len(amounts), dtype="str"),
            "occurred_on": occurred_on,
            "origin": occurred_on.astype("datetime64[Y]").astype("datetime64[D]"),
            "as_if": amounts,
            "ultimate": amounts * development,
        }
    )


class Close:
    def __init__(self, *claims, previous=None, levels=NO_INDEX, overrides=(), year=2024, **settings):
        overrides = [{"line": "fire", "author": "pricing", "reason": "agreed", **each} for each in overrides]
        context = Context(
            "thresholds",
            date(year, 12, 31),
            Settings(defaults=settings, overrides=overrides),
            {"claim_amounts": pd.concat(claims), "cost_levels": levels},
            {"thresholds": previous.tables["thresholds"].assign(valuation_date=pd.Timestamp("2023-12-31"))}
            if previous
            else {},
        )
        self.tables = STAGE.run(context)
        self.decisions = context.decisions

    def rows(self, table, purpose="large_loss", segment=None, line="fire"):
        rows = self.tables[table]
        rows = rows[(rows["line"] == line) & (rows["purpose"] == purpose)]
        return rows[rows["segment"].isna() if segment is None else rows["segment"] == segment]

    def row(self, *key, **named):
        [(_, row)] = self.rows("thresholds", *key, **named).iterrows()
        return row

    def reasons(self, kind, subject):
        return " ".join(
            each.reason for each in self.decisions if (each.kind, each.subject) == (kind, subject)
        )


@pytest.fixture(scope="module")
def plain():
    return Close(costs(BOOK))


def test_the_threshold_and_the_tail_are_recovered(plain):
    row = plain.row()

    assert row.threshold == pytest.approx(TRUE_THRESHOLD, rel=0.25)
    assert row.gpd_shape == pytest.approx(0.4, abs=2 * row.gpd_shape_std_error)
    assert row.exceedances == np.sum(row.threshold < BOOK)
    assert row.excess_share == pytest.approx(1 - np.minimum(BOOK, row.threshold).sum() / BOOK.sum())
    assert row.ground_up_share == pytest.approx(BOOK[row.threshold < BOOK].sum() / BOOK.sum())


def test_empirical_quantiles_are_numpys(plain):
    rows = plain.rows("tail_quantiles").query("method == 'empirical'")

    assert list(rows["amount"]) == pytest.approx(np.quantile(BOOK, rows["probability"]), rel=1e-12)


def test_every_plot_is_published_with_a_bounded_number_of_points(plain):
    points = plain.rows("tail_curves").groupby("curve").size()

    wanted = {"hill", "pickands", "moment", "mean_excess", "amse", "gerstengarbe_forward", "gpd_shape"}
    assert wanted | {"modified_scale", "gpd_qq", "exponential_qq", "maxima_frechet_qq"} <= set(points.index)
    assert points.between(20, 150).all()
    assert {"consensus", "moment", "stability"} <= set(plain.rows("threshold_proposals")["method"])


def test_row_order_changes_nothing(plain):
    shuffled = Close(costs(BOOK).sample(frac=1, random_state=1))

    for name, table in plain.tables.items():
        pd.testing.assert_frame_equal(shuffled.tables[name], table, check_exact=True)


def test_large_losses_are_read_on_ultimates_and_caps_on_incurred_costs(plain):
    developed = Close(costs(BOOK, development=10))

    assert developed.row().threshold == 10 * plain.row().threshold
    assert developed.row("credibility_cap").threshold < 2 * TRUE_THRESHOLD


def test_segments_have_their_own_cap_or_their_lines_and_none_is_above_the_threshold():
    segments = costs(BOOK / 4, "flats"), costs(BOOK[:1600] * 20, "mills"), costs(BOOK[:90], "huts")

    close = Close(*segments, threshold=100_000)

    flats, mills, huts = (close.row("credibility_cap", name) for name in ("flats", "mills", "huts"))
    assert flats.chosen_by == "selector"
    assert flats.threshold < TRUE_THRESHOLD / 2
    assert (mills.chosen_by, mills.threshold) == ("large_loss", 100_000)
    assert (huts.chosen_by, huts.threshold) == ("line", close.row("credibility_cap").threshold)
    assert "needs 1,500 claims" in close.reasons("fallback", "credibility_cap")


def test_overrides_by_line_and_segment_are_recorded_beside_the_automatic_value(plain):
    overrides = [
        {"setting": "threshold", "value": 20_000},
        {"setting": "credibility_cap", "segment": "a", "value": 5000},
        {"setting": "credibility_cap", "segment": "b", "value": 50_000},
        {"setting": "credibility_cap", "segment": "typo", "value": 7000},
        {"setting": "threshold", "segment": "b", "value": 1},
    ]

    close = Close(costs(BOOK[:5900], "a"), costs(BOOK[5900:], "b"), overrides=overrides)

    recorded = {(each.subject, each.segment): each for each in close.decisions if each.kind == "override"}
    assert float(recorded["threshold", None].automatic_value) == plain.row().threshold
    assert (close.row().threshold, close.row().chosen_by) == (20_000, "user")
    assert close.row("credibility_cap", "a").threshold == 5000
    assert close.row("credibility_cap", "b").threshold == 20_000
    assert recorded["credibility_cap", "b"].value_used == "20000"
    assert "Check its spelling" in close.reasons("warning", "credibility_cap")
    assert "no effect" in close.reasons("warning", "threshold")


def test_thin_lines_say_so_and_stop_no_other():
    close = Close(costs([2, 3, 5, 8]), costs([0, -4], line="nil"), costs(BOOK[:500], line="motor"))

    assert close.rows("thresholds").empty
    assert "needs 120 claims" in close.reasons("skip", "threshold")
    assert close.row("credibility_cap").chosen_by == "quantile"
    assert "nil" not in set(close.tables["thresholds"]["line"])
    assert close.row(line="motor").exceedances >= 30


def test_a_users_threshold_is_published_with_nothing_to_fit():
    close = Close(costs([2, 3, 5, 8]), threshold=8)

    assert (close.row().threshold, close.row().exceedances) == (8, 0)
    assert np.isnan(close.row().gpd_shape)
    assert "leaves 0 exceedances where a fit needs 30, and the largest loss is 8" in close.reasons(
        "skip", "gpd_fit"
    )


@pytest.mark.parametrize(("given", "per_year"), [("auto", 2), (5, 5)])
def test_frequency_comes_from_the_observed_years_or_the_user(given, per_year):
    """Twenty large claims fall within eight of ten observed years."""
    large = 100 + 100 * ((np.arange(1, 21) / 21) ** -0.5 - 1)
    claims = costs([1, 1, 1, *large, 1, 1, 1])

    close = Close(claims, threshold=100, min_exceedances=20, large_claims_per_year=given)

    row = close.row()
    level = close.rows("tail_quantiles").query("method == 'gpd' and return_period == 200")["amount"].item()
    assert row.exceedances_per_year == per_year
    assert level == pytest.approx(
        100 + row.gpd_scale / row.gpd_shape * ((200 * per_year) ** row.gpd_shape - 1)
    )


def test_years_with_no_claim_at_the_end_of_the_window_are_pointed_out():
    close = Close(costs([2, 3, 5, 8]), threshold=1, year=2034)

    assert close.row().exceedances_per_year == 4 / 20
    assert "counts as observed" in close.reasons("warning", "large_claims_per_year")


def test_last_years_threshold_is_kept_and_indexed(plain):
    origins = pd.to_datetime(["2022-01-01", "2023-01-01", "2024-01-01"])
    levels = pd.DataFrame({"line": "fire", "origin": origins, "as_if_factor": [1.2, 1.037, 1]})
    claims = costs(BOOK * 1.037)

    kept = Close(claims, previous=plain, levels=levels)
    nominal = Close(claims, previous=plain)
    afresh = Close(claims, previous=plain, levels=levels, keep_threshold=False)

    assert (kept.row().chosen_by, kept.row().threshold) == ("previous", plain.row().threshold * 1.037)
    assert nominal.row().threshold == plain.row().threshold
    assert afresh.row().chosen_by == "selector"


def test_a_threshold_that_no_longer_holds_is_replaced_with_a_warning(plain):
    close = Close(costs(BOOK * 10), previous=plain)

    assert close.row().threshold == 10 * plain.row().threshold
    assert "has moved" in close.reasons("warning", "threshold")


@pytest.mark.parametrize(("new_small_claims", "is_warned_of"), [(40, False), (200, True)])
def test_a_kept_threshold_warns_only_of_a_large_drift(new_small_claims, is_warned_of):
    book = 1000 * np.random.default_rng(1).pareto(2, 400)

    close = Close(costs([*book, *np.linspace(1, 9, new_small_claims)]), previous=Close(costs(book)))

    assert close.row().chosen_by == "previous"
    assert ("exceedance_share has moved" in close.reasons("warning", "threshold")) == is_warned_of


def test_an_expired_override_is_not_kept(plain):
    overridden = Close(costs(BOOK), threshold=plain.row().threshold + 123)

    assert Close(costs(BOOK), previous=overridden).row().threshold == plain.row().threshold


def test_a_poor_fit_and_a_trend_are_warned_of():
    close = Close(costs(np.sort(BOOK)), threshold=10)

    assert "rejected above 10" in close.reasons("warning", "gpd_fit")
    assert "grow with their date" in close.reasons("warning", "gpd_fit")


@pytest.mark.parametrize(
    "amounts",
    [
        [7.0],
        np.full(2000, 1200.0),
        np.minimum(BOOK, 8000),
        np.ceil(BOOK / 5000) * 5000,
        np.random.default_rng(1).uniform(1000, 1040, 3000),
        np.exp(np.random.default_rng(1).exponential(2.5, 3000)),
    ],
    ids=["one claim", "flat reserves", "policy limit", "round amounts", "bounded", "infinite mean"],
)
def test_awkward_claims_give_finite_tables(amounts):
    close = Close(costs(amounts))

    assert close.row("credibility_cap").threshold <= max(amounts)
    for table in close.tables.values():
        assert not np.isinf(table.select_dtypes("number").to_numpy(dtype=float)).any()


def test_a_claims_list_alone_gives_published_thresholds(insurer):
    claims = costs(BOOK)[["line", "occurred_on"]].assign(incurred=BOOK.round(2))
    insurer.store("claims", claims)

    insurer.close("2024-12-31")

    [(_, row)] = insurer.table("thresholds").query("purpose == 'large_loss'").iterrows()
    assert row.threshold == pytest.approx(TRUE_THRESHOLD, rel=0.25)
    assert row.exceedances == np.sum(row.threshold < BOOK)
    assert {"hill", "gpd_qq"} <= set(insurer.table("tail_curves")["curve"])
