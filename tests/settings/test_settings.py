from datetime import date

import pytest

from lossbook.errors import UsageError
from lossbook.project import STARTER_SETTINGS, Project
from lossbook.settings.lines import LineSettings


def override(value, extra=""):
    return f"""
        [[overrides]]
        line = "fire"
        setting = "solvency_line"
        value = {value}
        author = "reserving"
        reason = "reclassified"
        {extra}
    """


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('curency = "EUR"', "Did you mean 'currency'"),
        ('[calendar]\ngrian = "year"', "calendar: 'grian' is not a setting. Did you mean 'grain'"),
        ("[lines.fire]\nsolvancy_line = 7", "lines.fire: .* Did you mean 'solvency_line'"),
        ("[defaults]\nsolvency_line = 0", "defaults.solvency_line: .*greater than or equal to 1"),
        ("[calendar]\nyear_end_month = 13", "calendar.year_end_month"),
        ("[quality]\nmax_amount = nan", "quality.max_amount"),
        ("[sources.claims]", "either `table` or `query`"),
        ("seed = ", "not valid TOML.*line 1"),
        (override('"seven"'), "overrides.1.solvency_line"),
        (override(7).replace('"reserving"', '" "'), "overrides.1.author"),
        (override(7) + override(8), "two overrides"),
        (override(7, "valid_from = 2025-01-01\nvalid_to = 2024-01-01"), "before `valid_from`"),
    ],
)
def test_a_wrong_setting_is_refused_by_name(tmp_path, text, message):
    with pytest.raises(UsageError, match=message):
        Project.create(tmp_path, text + "\n")


def test_a_line_takes_defaults_then_its_own_then_the_latest_override_in_force(tmp_path):
    text = "[defaults]\nsolvency_line = 1\n[lines.fire]\nsolvency_line = 2\n"
    text += override(4, "valid_from = 2025-06-30\nvalid_to = 2025-12-31") + override(
        3, "valid_from = 2024-01-01"
    )
    text += override(5, 'segment = "shops"')
    settings = Project.create(tmp_path, text).settings

    days = [date(2023, 12, 31), date(2024, 1, 31), date(2025, 6, 30), date(2025, 12, 31), date(2026, 1, 31)]
    assert [settings.for_line("fire", day).solvency_line for day in days] == [2, 3, 4, 4, 3]
    assert settings.for_line("motor", days[2]).solvency_line == 1
    assert settings.for_line("fire", days[2], "shops").solvency_line == 5


def test_no_two_stages_claim_one_setting():
    names = [name for section in LineSettings.__bases__ for name in section.model_fields]
    assert len(names) == len(set(names))


def test_the_starter_settings_are_valid_with_every_example_switched_on(tmp_path):
    switched_on = STARTER_SETTINGS.split("\n", 1)[1].replace("\n# ", "\n")
    assert (
        Project.create(tmp_path, switched_on).settings.for_line("fire", date(2025, 1, 31)).threshold
        == 200_000
    )


def test_the_project_is_the_named_one_else_the_variable_else_here_else_the_demo(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("LOSSBOOK_PROJECT", raising=False)
    with pytest.raises(UsageError, match="lossbook init"):
        Project.open()
    for folder in (tmp_path / "demo", tmp_path):
        Project.create(folder)
        assert Project.open().folder == folder
    monkeypatch.setenv("LOSSBOOK_PROJECT", str(Project.create(tmp_path / "other").folder))
    assert Project.open().folder == tmp_path / "other"
    assert Project.open("demo").folder == tmp_path / "demo"
