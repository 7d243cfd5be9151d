from tests.public_surface import lost, pinned, surface


def test_nothing_that_users_rely_on_is_lost_and_additions_are_pinned(insurer):
    current = surface(insurer.engine)
    assert lost(pinned(), current) == []
    assert current == pinned(), "run: .venv/bin/python -m tests.public_surface"
