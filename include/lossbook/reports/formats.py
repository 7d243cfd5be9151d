"""Numbers and names as people read them."""

import json
import math
import re
from collections.abc import Iterable
from datetime import UTC, date, datetime
from typing import Any, Literal

import numpy as np
import pandas as pd

# percent takes a fraction; ratio has three decimals; number suits each value, and auto its whole column.
Unit = Literal["auto", "money", "count", "percent", "ratio", "number", "text", "code"]

_NEGLIGIBLE = 1e-6  # what is left of an amount that cancels out
_PROPER_NAMES = {
    "bornhuetter ferguson": "Bornhuetter-Ferguson",
    "buhlmann straub": "Bühlmann-Straub",
    "buhlmann": "Bühlmann",
    "glm": "GLM",
    "kaplan meier": "Kaplan-Meier",
    "cape cod": "Cape Cod",
    "as if": "as-if",
    "man made": "man-made",
    "non proportional": "non-proportional",
    "qis5": "QIS 5",
    "clayton": "Clayton",
    "tau b": "tau-b",
    "p value": "p-value",
} | {name.lower(): name for name in ("AMSE", "GEV", "GPD", "QQ", "VaR", "TVaR", "Mack", "Hill", "Pareto")}
_PROPER_NAME = re.compile(rf"\b({'|'.join(_PROPER_NAMES)})\b")


def in_words(name: str) -> str:
    """One of Lossbook's own names as a label: chain_ladder is "Chain ladder". Not for users' text."""
    words = _PROPER_NAME.sub(lambda found: _PROPER_NAMES[found[0]], name.replace("_", " "))
    return words if words.startswith("p-value") else words[:1].upper() + words[1:]


def plain(value: Any) -> Any:
    """A value of NumPy or pandas as Python's own, and None where it is missing."""
    if type(value) is float:  # the commonest case by far, so it goes first
        return None if math.isnan(value) else value
    if isinstance(value, dict | list | tuple):
        return value
    if pd.isna(value):
        return None
    if isinstance(value, pd.Timestamp):
        return value.date() if value == value.normalize() else value.to_pydatetime()
    return value.item() if isinstance(value, np.generic) else value


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def decimals_for(values: Iterable[Any], unit: Unit = "auto") -> int:
    """The decimal places that suit a column."""
    numbers = [value for value in values if is_number(value) and math.isfinite(value)]
    largest = max(map(abs, numbers), default=0)
    if unit in ("percent", "ratio"):
        return 1 if unit == "percent" else 3
    if largest >= 1000 or all(value == round(value) for value in numbers):
        return 0
    if unit in ("money", "count"):
        return 2 if unit == "money" else 1
    return min(max(3 - math.floor(math.log10(largest)), 1), 8)


def decimals_in_column(value: float, unit: Unit, decimals: int) -> int:
    """The column's places, unless they would round away a rate that stands among amounts."""
    if unit == "number":
        return decimals_for([value])
    if unit == "auto" and decimals == 0 and _NEGLIGIBLE < abs(value) < 10 and value % 1:
        return decimals_for([value])
    return decimals


def written(value: Any, unit: Unit = "auto", decimals: int | None = None) -> str:
    value = plain(value)
    if is_number(value) and unit != "text":
        if not math.isfinite(value):
            return "∞" if value > 0 else "-∞"
        if unit == "number" and 0 < abs(value) < 1e-5:
            return f"{value:.3e}"
        places = (
            decimals_for([value], unit) if decimals is None else decimals_in_column(value, unit, decimals)
        )
        return f"{value:z,.{places}{'%' if unit == 'percent' else 'f'}}"
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case datetime():
            return f"{value.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
        case dict() | list():
            return json.dumps(value, ensure_ascii=False)
    return in_words(str(value)) if unit == "code" else str(value)


def headline(value: Any, unit: Unit, currency: str) -> str:
    """A figure on its own: EUR 12.3M."""
    value = plain(value)
    if value is None:
        return "n/a"
    if unit != "money" or not is_number(value):
        return written(value, unit)
    for size, suffix in ((1e9, "B"), (1e6, "M")):
        if abs(value) >= size * 0.99995:
            return f"{currency} {value / size:,.{2 if abs(value) < 10 * size else 1}f}{suffix}"
    return f"{currency} {written(value, unit)}"


def change(value: Any, previous: Any, unit: Unit) -> str:
    """The move since the previous close: in points for a percentage, and otherwise relative."""
    value, previous = plain(value), plain(previous)
    if not (is_number(value) and is_number(previous)):
        return ""
    if value == previous:
        return "no change"
    if unit == "percent":
        return f"{100 * (value - previous):+.1f} points"
    return f"{(value - previous) / abs(previous):+,.1%}" if previous else "from zero"


def long_date(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some_of(names: Iterable[str], shown: int = 4) -> str:
    names = list(names)
    more = f" and {len(names) - shown:,} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + more
