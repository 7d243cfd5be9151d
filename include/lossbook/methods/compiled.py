"""Compiling a kernel with Numba, and keeping the machine code on disk.

Numba keeps it in NUMBA_CACHE_DIR if that is set, else beside the source, else in the user's cache folder.
"""

import inspect
import sys
import warnings
import zlib
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from numba import njit
from numba.extending import is_jitted


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Numba's `njit` with these options, cached until its file, or a kernel that it imports, is edited."""

    def compile_when_called(function: Callable[..., Any]) -> Any:
        # Numba watches only the function's own file, but it names the cache after the function.
        function.__qualname__ += f"_{_digest(sys.modules[function.__module__]):08x}"
        kernel = njit(**options)(function)
        try:
            kernel.enable_caching()
        except RuntimeError as error:
            if "no locator available" not in str(error):
                raise
            warnings.warn(
                "No folder can hold the compiled kernels, so each process compiles them again. "
                "Set NUMBA_CACHE_DIR to a writable one.",
                stacklevel=1,
            )
        return kernel

    return compile_when_called


def _digest(module: ModuleType) -> int:
    """A checksum of what other files can put into a module's machine code: kernels and constants."""
    modules, parts = [module], set()
    for importer in modules:  # grows as the imports are followed
        for name, value in vars(importer).items():
            source = inspect.getmodule(value.py_func) if is_jitted(value) else value
            if isinstance(value, int | float):
                parts.add(f"{name} = {value!r}".encode())
            elif inspect.ismodule(source) and _package(source) == _package(module) and source not in modules:
                modules.append(source)
                parts.add(Path(inspect.getfile(source)).read_bytes())
    return zlib.crc32(b"".join(sorted(parts)))


def _package(module: ModuleType) -> str:
    return module.__name__.partition(".")[0]
