"""Claims-made cover dates a claim by its report."""

import numpy as np
import pandas as pd
import pytest

OVERRIDE = "[[overrides]]\nline = 'made'\nsetting = 'cover_basis'\nvalue = 'claims_made'\n"
OVERRIDE += "author = 'reserving'\nreason = 'the wording changed'\n"


@pytest.mark.parametrize(
    "settings",
    [
        "[lines.made]\ncover_basis = 'claims_made'",
        "[defaults]\ncover_basis = 'claims_made'\n[lines.occurring]\ncover_basis = 'occurrence'",
        OVERRIDE,
    ],
)
def test_it_gives_the_reserves_of_the_same_claims_redated_by_hand(insurer, settings):
    random = np.random.default_rng(5)
    reported = pd.Timestamp("2019-01-01") + pd.to_timedelta(random.integers(0, 1800, 80), "D")
    occurred = reported - pd.to_timedelta(random.integers(0, 900, 80), "D")
    paid_on = reported + pd.to_timedelta(random.integers(0, 900, 80), "D")
    for line, dates in {"made": occurred, "redated": reported, "occurring": occurred}.items():
        ids = [f"{line}{each}" for each in range(80)]
        claims = {"claim_id": ids, "line": line, "occurred_on": dates, "reported_on": reported}
        insurer.store("claims", pd.DataFrame(claims), append=True)
        payments = {"claim_id": ids, "booked_on": paid_on, "paid": np.arange(1, 81)}
        insurer.store("claim_movements", pd.DataFrame(payments), append=True)
    insurer.configure(settings)

    insurer.close("2023-06-30", "monthly", "--only", "reserves")

    def rows(name, line):
        table = insurer.table(name, run=1)
        return table[table["line"] == line].drop(columns="line").reset_index(drop=True)

    pd.testing.assert_frame_equal(rows("reserves", "made"), rows("reserves", "redated"))
    assert rows("reserves", "occurring")["origin"].min().year == occurred.min().year < 2019
    # The delay to the report is still that from the loss.
    pd.testing.assert_frame_equal(rows("claim_delays", "made"), rows("claim_delays", "occurring"))


def test_the_gate_holds_the_report_against_the_start_of_cover(insurer):
    insurer.configure("[quality]\nmax_quarantined_share = 1\n[lines.made]\ncover_basis = 'claims_made'")
    insurer.store("contracts", "contract_id,line,start_date,end_date\np,made,2021-01-01,2021-12-31")
    insurer.store(
        "claims",
        """claim_id,contract_id,occurred_on,reported_on,paid
        earlier_loss,p,2019-05-01,2021-03-01,1
        extended_reporting,p,2021-05-01,2023-03-01,1
        made_too_early,p,2019-05-01,2020-12-31,1
        later_loss,p,2022-01-01,2022-03-01,1
        undated,p,2021-05-01,,1""",
    )

    insurer.command("check", "--as-of", "2023-12-31")

    quarantine = insurer.table("quarantine", run=1)
    assert len(quarantine) == 3
    for claim in ("made_too_early", "later_loss", "undated"):
        assert claim in quarantine.to_csv()
