"""Mathematics by subject: arrays in, frozen dataclasses out. No SQL, settings, clock or global seed.

The names in `__all__` are kept compatible from release to release. The modules behind them are not.
"""

import importlib
from typing import Any

__all__ = [
    "Cover",
    "Law",
    "NoFit",
    "annual_losses",
    "buhlmann_straub",
    "cessions",
    "fit_copula",
    "fit_severity",
    "mack_reserves",
    "survival_curve",
    "tail_measures",
]


def __getattr__(name: str) -> Any:
    # On demand, since every command imports this package and most need none of SciPy, pandas or Numba.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.notebook"), name)


def __dir__() -> list[str]:
    return __all__
