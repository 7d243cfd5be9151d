"""The cache of compiled kernels, seen from new processes on a small package."""

import os
import subprocess
import sys

import pytest

from lossbook.resources import PACKAGE

HEADING = "from lossbook.methods.compiled import compiled\n"
SOURCES = {
    "__init__": "",
    "rates": "RATE = 1\n",
    "inner": f"{HEADING}@compiled()\ndef inner():\n    return 10\n",
    "middle": f"{HEADING}from toy import inner\n@compiled()\ndef middle():\n    return inner.inner()\n",
    "outer": f"{HEADING}from toy.middle import middle\n@compiled()\ndef outer():\n    return middle()\n",
    "rated": f"{HEADING}from toy.rates import RATE\n@compiled()\ndef rated():\n    return RATE\n",
}


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "toy"
    folder.mkdir()
    for name, source in SOURCES.items():
        (folder / f"{name}.py").write_text(source)
    # A file in the place of the folder bars even root, as a read-only installation bars others.
    (folder / "__pycache__").touch()
    return folder


def call(package):
    """The sum of two kernels, how many came from the cache, and any warning."""
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= {"HOME": str(package.parent / "home"), "XDG_CACHE_HOME": str(package.parent / "home")}
    script = (
        "from toy.outer import outer; from toy.rated import rated\n"
        "print(outer() + rated(), len(outer.stats.cache_hits) + len(rated.stats.cache_hits))"
    )
    finished = subprocess.run(
        [sys.executable, "-c", script], cwd=package.parent, env=environment, capture_output=True, text=True
    )
    assert finished.returncode == 0, finished.stderr
    answer, hits = map(int, finished.stdout.split())
    return answer, hits, finished.stderr


def test_a_read_only_package_is_cached_for_the_user_until_another_file_changes_the_kernel(package):
    assert call(package) == (11, 0, "")
    assert call(package) == (11, 2, "")
    (package / "inner.py").write_text(SOURCES["inner"].replace("10", "20"))
    (package / "rates.py").write_text("RATE = 2\n")
    assert call(package) == (22, 0, "")


def test_with_no_writable_folder_a_kernel_still_runs_and_names_the_remedy(package):
    (package.parent / "home").touch()
    answer, hits, warning = call(package)
    assert (answer, hits) == (11, 0)
    assert warning.count("Set NUMBA_CACHE_DIR") == 1


def test_every_kernel_is_compiled_this_way():
    assert [path.name for path in PACKAGE.rglob("*.py") if "jit(" in path.read_text()] == ["compiled.py"]
