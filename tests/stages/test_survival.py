import io
from datetime import date

import numpy as np
import pandas as pd
import pytest

from lossbook.settings.project import Settings
from lossbook.stages.stage import Context
from lossbook.stages.survival import STAGE


def cohort(product, start, stay, lapse, end, line="home"):
    """Contracts begun on one day, of which `lapse` ended on `end`."""
    return pd.DataFrame(
        {
            "line": line,
            "product": product,
            "start_date": pd.Timestamp(start),
            "end_date": pd.to_datetime([None] * stay + [end] * lapse),
            "observed_from": pd.NaT,
        }
    )


def close(*cohorts, **settings):
    frames = {"contract_lives": pd.concat(cohorts, ignore_index=True)}
    context = Context("survival", date(2020, 12, 31), Settings(**settings), frames)
    return STAGE.run(context).get("survival_curves"), context.decisions


def test_each_product_has_a_curve_and_a_thin_one_takes_its_lines():
    curves, decisions = close(
        cohort("flat", "2019-06-01", 90, 10, "2020-05-31"),
        cohort("house", "2019-06-01", 70, 30, "2020-06-01"),
        cohort("castle", "2019-06-01", 5, 5, "2020-06-01"),
        cohort(None, "2019-06-01", 3, 1, "2020-06-01", line="boat"),
    )

    first_year = curves[curves["policy_year"] == 1].fillna({"product": "all"}).set_index("product")
    assert first_year["survival"].to_dict() == pytest.approx({"all": 165 / 210, "flat": 0.9, "house": 0.7})
    assert first_year.loc["flat", "std_error"] == pytest.approx(0.03)
    assert first_year.loc["flat", "duration"] == pytest.approx((1 - 0.9**30) / 0.1)
    assert [(each.kind, each.line, each.segment) for each in decisions] == [
        ("skip", "boat", None),
        ("fallback", "home", "castle"),
    ]


def test_old_cohorts_can_be_left_out_and_still_be_projected():
    curves, decisions = close(
        cohort(None, "1990-01-01", 500, 0, None),
        cohort(None, "2019-06-01", 80, 20, "2020-05-31"),
        defaults={"survival_first_cohort": 2019},
    )

    assert curves["retention"].to_numpy() == pytest.approx([0.8] * 30 + [0.7] * 31)
    assert not decisions


def test_years_without_any_lapse_on_record_draw_a_warning():
    _, decisions = close(
        cohort(None, "1990-01-01", 500, 0, None), cohort(None, "2019-06-01", 80, 20, "2020-05-31")
    )

    assert [(each.kind, each.subject) for each in decisions] == [("warning", "observed_from")]


def test_a_product_can_have_its_own_method():
    override = {"line": "home", "segment": "flat", "setting": "survival_method", "value": "yearly"}
    curves, _ = close(
        cohort("flat", "2019-06-01", 80, 20, "2020-05-31"),
        cohort("flat", "2020-06-01", 100, 0, None),
        overrides=[override | {"author": "pricing", "reason": "as last year"}],
    )

    first_year = curves[curves["policy_year"] == 1].set_index("method")["survival"]
    assert first_year.to_dict() == pytest.approx({"exact": 0.8, "yearly": 0.9})


def test_a_close_publishes_the_curve_known_at_its_date(insurer):
    contracts = pd.concat(
        [
            cohort("flat", "2019-06-01", 0, 20, "2020-05-31"),
            cohort("flat", "2019-06-01", 40, 40, "2021-01-15"),
            cohort("flat", "2021-02-01", 50, 0, None),
        ]
    ).drop(columns="observed_from")
    insurer.store("contracts", contracts.assign(contract_id=np.arange(len(contracts)).astype(str)))

    insurer.close("2020-12-31")

    shown = insurer.command("show", "survival_curves", "--format", "csv").out
    flat = pd.read_csv(io.StringIO(shown)).query("product == 'flat'").set_index("policy_year")
    assert flat.loc[[1, 2], ["at_risk", "lapses", "censored"]].to_numpy().tolist() == [
        [100, 20, 0],
        [80, 0, 80],
    ]
    assert flat.loc[[1, 2], "survival"].tolist() == pytest.approx([0.8, 0.64])
    assert flat.loc[[1, 2], "is_extrapolated"].tolist() == [False, True]
