from datetime import date

import pytest

from lossbook.close.order import STAGE_NAMES, stage_named
from lossbook.close.overrides import changed_since
from lossbook.settings.lines import LineSettings
from lossbook.settings.project import Settings
from lossbook.warehouse.runs import Run

SIGNED = {"author": "reserving", "reason": "new policy limits"}


def warned(name, settings):
    annual = Run(1, date(2024, 12, 31), "annual", False, Settings(), None)
    monthly = Run(2, date(2025, 1, 31), "monthly", False, Settings.model_validate(settings), 1)
    return [each.subject for each in changed_since(annual, monthly, name, stage_named(name))]


@pytest.mark.parametrize(
    "settings",
    [
        {"defaults": {"large_claim_cap": 5e6}},
        {"lines": {"fire": {"large_claim_cap": 5e6}}},
        {"overrides": [{"line": "fire", "setting": "large_claim_cap", "value": 5e6, **SIGNED}]},
    ],
)
def test_a_reused_calibration_warns_of_a_setting_that_it_borrows(settings):
    assert warned("premium_risk", settings) == ["large_claim_cap"]
    assert warned("survival", settings) == []


@pytest.mark.parametrize("name", STAGE_NAMES)
def test_a_stage_borrows_only_settings_that_exist(name):
    assert set(stage_named(name).borrows) <= set(LineSettings.model_fields)
