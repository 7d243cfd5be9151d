"""From the warehouse to the published loads: earning by the day, and each layer's development."""

from itertools import product

import pandas as pd
import pytest

EVEN_BOOK = (
    "[defaults]\nthreshold = 1e6\ncredibility_cap = 1e6\nweight_power = 1\ncredibility_model = 'jewell'"
)


def expected_loss_ratios(insurer):
    loads = insurer.table("credibility_loads", run=1).query("is_selected")
    return (loads["expected_claims"] / loads["annual_premium"]).tolist()


@pytest.fixture(scope="module")
def closed(new_insurer):
    insurer = new_insurer()
    insurer.configure("[defaults]\nthreshold = 1000\ncredibility_cap = 400\ncredibility_min_claims = 1\n"
                      "weight_power = 1\nmin_seniority_years = 0\ncredibility_model = 'jewell'")  # fmt: skip
    insurer.store(
        "contracts",
        """contract_id,line,start_date,end_date
        whole,home,2021-01-01,
        straddling,home,2022-07-01,
        cancelled_later,home,2023-01-01,2024-03-31
        cancelled,home,2022-01-01,2022-03-31""",
    )
    insurer.store(
        "premiums",
        """contract_id,period_start,period_end,premium
        whole,2021-01-01,,1000
        whole,2022-01-01,,1000
        whole,2023-01-01,,1200
        whole,2024-01-01,,9999
        straddling,2022-07-01,,365
        straddling,2023-07-01,,732
        cancelled_later,2023-01-01,2023-06-30,181
        cancelled_later,2023-07-01,2023-12-31,368
        cancelled,2022-01-01,,365""",
    )
    insurer.store(
        "claims",
        """claim_id,contract_id,occurred_on
        a,whole,2021-05-01
        b,whole,2022-05-01
        c,straddling,2023-05-01""",
    )
    insurer.store(
        "claim_movements",
        """claim_id,booked_on,reserve_change
        a,2021-06-01,600
        a,2022-06-01,900
        b,2022-06-01,200
        b,2023-06-01,100
        c,2023-06-01,1100
        c,2024-06-01,5000""",
    )
    insurer.close("2023-12-31", "annual", "--only", "credibility")
    return insurer


def test_premium_is_earned_by_the_day_and_weighs_as_far_as_its_claims_are_known(closed):
    loads = closed.table("credibility_loads", run=1).query("is_selected").set_index("contract_id")

    # Below the cap of 400, the first two origins went from 400 + 200 to 400 + 300 in their second year.
    known = 6 / 7
    assert loads["weight"].to_dict() == pytest.approx(
        {
            "whole": 2000 + 1200 * known,
            "straddling": 184 + (181 + 2 * 184) * known,
            "cancelled_later": (181 + 368) * known,
        }
    )
    assert loads["annual_premium"].to_dict() == pytest.approx(
        {"whole": 1200, "straddling": 732, "cancelled_later": 732}
    )
    assert loads.loc["whole", "own_rate"] == pytest.approx(700 / (2000 + 1200 * known))


def test_each_layer_is_developed_by_its_own_triangle(closed):
    layers = closed.table("layer_loads", run=1).set_index("layer")

    # The mid layer of claim a went from 200 to 600, so that of claim c is taken to treble.
    attritional, mid = 400 + 300 + 400 * 7 / 6, 600 + 600 * 3
    assert layers.loc["mid", ["reported_share", "load"]].tolist() == pytest.approx([1 / 3, mid / attritional])


def test_growth_above_the_atypical_threshold_develops_no_other_claim(insurer):
    insurer.configure("[defaults]\nthreshold = 1000\ncredibility_cap = 400\ncredibility_min_claims = 1\n"
                      "atypical_threshold = 5000\nreserve_simulations = 0")  # fmt: skip
    years = [f"{contract},home,{year}-01-01,1000" for contract in "xy" for year in (2021, 2022, 2023)]
    insurer.store("premiums", "\n".join(["contract_id,line,period_start,premium", *years]))
    insurer.store(
        "claims",
        """claim_id,contract_id,occurred_on
        fire,x,2021-05-01
        twin,y,2021-05-01
        fell,x,2022-05-01
        new,y,2023-05-01""",
    )
    insurer.store(
        "claim_movements",
        """claim_id,booked_on,reserve_change
        fire,2021-06-01,2000
        fire,2022-06-01,900000
        twin,2021-06-01,2000
        twin,2022-06-01,900000
        fell,2022-06-01,70000
        fell,2023-06-01,-67000
        new,2023-06-01,2000""",
    )
    insurer.close("2023-12-31", "annual", "--only", "credibility")

    large = insurer.table("layer_loads", run=1).query("layer == 'large'")
    # Between 1,000 and 5,000, two claims went from 1,000 to 4,000, and one from 4,000 to 2,000.
    assert large["reported_share"].item() == pytest.approx(6000 / 10_000)


@pytest.mark.parametrize("gap", ["2021-01-01", "2022-07-01", "2023-07-01"])
def test_claims_of_months_whose_premium_is_missing_do_not_raise_the_rate(insurer, gap):
    insurer.configure(EVEN_BOOK)
    insurer.store("contracts", "contract_id,line,start_date\nx,home,2015-01-01\ny,home,2015-01-01")
    halves = pd.date_range("2021", "2023-07", freq="6MS")
    periods = pd.DataFrame({"period_start": halves, "period_end": halves + pd.offsets.MonthEnd(6)})
    periods = periods.merge(pd.DataFrame({"contract_id": ["x", "y"], "premium": 500}), how="cross")
    insurer.store("premiums", periods[periods["period_start"] != gap])
    claims = periods[["contract_id"]].assign(occurred_on=periods["period_end"], incurred=300)
    insurer.store("claims", claims)

    insurer.close("2023-12-31", "annual", "--only", "credibility")

    assert expected_loss_ratios(insurer) == pytest.approx([0.6, 0.6])
    assert "unmatched_claims" in set(insurer.table("decisions", run=1)["subject"])


def test_a_contract_that_spans_lines_has_the_claims_of_all_its_premium(insurer):
    insurer.configure(EVEN_BOOK)
    cells = product("xy", ["damage", "liability"], ["2021-01-01", "2022-01-01", "2023-01-01"])
    years = pd.DataFrame(cells, columns=["contract_id", "line", "period_start"])
    insurer.store("premiums", years.assign(premium=500))
    insurer.store("claims", years.rename(columns={"period_start": "occurred_on"}).assign(incurred=300))

    insurer.close("2023-12-31", "annual", "--only", "credibility")

    assert expected_loss_ratios(insurer) == pytest.approx([0.6, 0.6])
