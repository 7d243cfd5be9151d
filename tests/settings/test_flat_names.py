from collections import Counter

from lossbook.settings.lines import LineSettings


def test_no_two_stages_declare_a_line_setting_of_the_same_name():
    """The first would silently give its default and its limits to the other."""
    declared = Counter(name for stage in LineSettings.__bases__ for name in stage.model_fields)

    assert [name for name, count in declared.items() if count > 1] == []
