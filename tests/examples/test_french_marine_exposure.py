import pandas as pd
import pytest

from tests.examples.test_your_data import DOCS, follow


def test_the_exposure_model_runs_on_real_losses_and_names_what_they_lack(insurer, shared_data):
    follow(insurer, DOCS / "examples" / "french-marine-exposure" / "README.md", shared_data)
    claims = pd.read_csv(shared_data / "french_marine_claims.csv")
    gross = insurer.table("risk_measures").query(
        "model == 'cargo' and scope == 'marine' and basis == 'gross'"
    )
    threshold, cutoff = insurer.table("sector_groups")[["event_threshold", "event_cutoff"]].iloc[0]

    ground_up = (claims["ClaimCharge"] + claims["Deductible"].fillna(0))[claims["ClaimCharge"] > 0]
    assert insurer.table("large_events")["ground_up"].sum() == pytest.approx(
        ground_up[ground_up > threshold].sum()
    )
    burning_cost = claims.loc[claims["ClaimCharge"] > cutoff, "ClaimCharge"].sum() / 3.5
    assert gross.query("is_selected")["mean"].iloc[0] == pytest.approx(burning_cost, rel=0.3)
    assert "mbbefd" in set(insurer.table("exposure_curves")["method"])
    named = set(insurer.table("decisions").query("stage == 'cargo' and reason.notna()")["subject"])
    assert named >= {"policies", "share", "premium", "inflation", "sectors", "market_losses"}
    assert named >= {"tail_anchors", "fleets", "treaties"}
