"""Run the benchmarks, each in a process of its own, and print a Markdown table.

A benchmark is a module here with `def run() -> Iterator[Figure]`, built from `harness.py`. It asserts that
both sides give the same answer before it yields a figure.
"""

import importlib
import os
import pkgutil
import platform
import subprocess
import sys
from pathlib import Path

from benchmarks.harness import peak_memory_gb

NAMES = [
    module.name
    for module in pkgutil.iter_modules([str(Path(__file__).parent)])
    if module.name not in ("__main__", "harness", "peers")
]


def run_one(name: str) -> None:
    for figure in importlib.import_module(f"benchmarks.{name}").run():
        print(f"| {figure.as_row()} | {peak_memory_gb():.1f} GB |", flush=True)


def main(names: list[str]) -> int:
    if unknown := sorted(set(names) - set(NAMES)):
        print(f"There is no benchmark {unknown[0]!r}. Choose from {', '.join(NAMES)}.", file=sys.stderr)
        return 2
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Measure | Lossbook | Against | Ratio | Target | Peak memory |")
    print("| --- | --- | --- | --- | --- | --- |", flush=True)
    failed = []
    for name in names or NAMES:
        call = f"from benchmarks.__main__ import run_one; run_one({name!r})"
        if subprocess.run([sys.executable, "-c", call]).returncode:
            failed.append(name)
    if failed:
        print(f"These benchmarks failed: {', '.join(failed)}.", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
