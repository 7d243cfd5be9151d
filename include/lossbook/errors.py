"""The failures that a user can act on. Each is shown as a sentence, with no traceback."""

import difflib
from collections.abc import Iterable


class LossbookError(Exception):
    """A failure whose message names the cause and the remedy."""

    exit_code = 1


class UsageError(LossbookError):
    """A wrong call, setting or file."""

    exit_code = 2


class LockedError(UsageError):
    """The close of that date is signed off."""


class QualityError(LossbookError):
    """The quality gate stopped the close."""

    exit_code = 3


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them when none is near."""
    names = sorted(known)
    if nearest := difflib.get_close_matches(name, names, n=1):
        return f"Did you mean {nearest[0]!r}?"
    more = ", ..." if len(names) > 20 else "."
    return f"Choose from {', '.join(names[:20])}{more}"
