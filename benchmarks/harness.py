"""What the benchmarks share: timing, peers in their own environments, and the figures that they report."""

import os
import pickle
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")

CHECKOUT = Path(__file__).resolve().parents[1]
PUBLIC_DATA = CHECKOUT.parent / "shared" / "data"


@dataclass(frozen=True)
class Figure:
    """Our time beside another's. With `at_most` the ratio is ours over theirs, and otherwise our speed-up."""

    measure: str
    seconds: float
    against: str = ""
    against_seconds: float | None = None
    at_least: float | None = None  # times faster
    at_most: float | None = None  # times as long

    def as_row(self) -> str:
        cells = [self.measure, f"{self.seconds:.3g} s", "", "", ""]
        if self.against_seconds is not None:
            cells[2] = f"{self.against}, {self.against_seconds:.3g} s"
            if self.at_most is not None:
                ratio = self.seconds / self.against_seconds
                cells[3:] = (
                    f"{ratio:,.1f} times as long",
                    _verdict("at most", self.at_most, ratio <= self.at_most),
                )
            else:
                ratio = self.against_seconds / self.seconds
                cells[3] = f"{ratio:,.1f} times faster"
                if self.at_least is not None:
                    cells[4] = _verdict("at least", self.at_least, ratio >= self.at_least)
        return " | ".join(cells)


def _verdict(bound: str, target: float, is_met: bool) -> str:
    return f"{bound} {target:g}: {'met' if is_met else '**missed**'}"


def timed(work: Callable[[], T], repeats: int = 3) -> tuple[T, float]:
    """The result and the shortest time of several calls, so that compiling and cold caches do not count."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - started)
    return answer, min(times)


def peak_memory_gb() -> float:
    """The largest resident size of this process so far. Peers and PostgreSQL run in others."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e9 if sys.platform == "darwin" else peak * 1024 / 1e9


def peer(script: str, requirement: str, **arguments: Any) -> tuple[Any, float]:
    """Time `benchmarks/peers/SCRIPT.py` in an environment that holds `requirement`, a pinned package.

    The script defines `prepare(**arguments)`, which returns the function to time, and may set `REPEATS`.
    Pass and return lists, numbers and text: the two environments may differ in their NumPy.
    """
    with tempfile.TemporaryDirectory() as folder:
        exchange = Path(folder, "exchange.pickle")
        exchange.write_bytes(pickle.dumps(arguments))
        command = [_environment(requirement), "-m", "benchmarks.peers", script, exchange]
        subprocess.run(command, check=True, cwd=CHECKOUT, stdout=sys.stderr)
        return pickle.loads(exchange.read_bytes())


def _environment(requirement: str) -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = cache / "lossbook" / "peers" / requirement.replace(" ", "+")
    python, stamp = folder / "bin" / "python", folder / "installed"
    if not stamp.exists():
        uv = [sys.executable, "-m", "uv", "--quiet"]
        subprocess.run([*uv, "venv", "--clear", "--python", sys.executable, folder], check=True)
        install = ["pip", "install", "--compile-bytecode", "--python", python, *requirement.split()]
        subprocess.run([*uv, *install], check=True)
        stamp.touch()
    return python
