"""Long-running child processes that are watched together and stopped together."""

import ctypes
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Self

import psutil  # type: ignore[import-untyped]

from lossbook.errors import LossbookError

GRACE_SECONDS = 20
PR_SET_PDEATHSIG = 1


class Processes:
    """Each logs to `NAME.log` in one folder. Leaving the block stops them, the last started first."""

    def __init__(self, log_folder: Path) -> None:
        self.log_folder = log_folder
        self.running: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            for name in reversed(list(self.running)):
                self.stop(name)
        finally:  # a second Ctrl-C ends the waiting
            for name in list(self.running):
                self.stop(name, grace_seconds=0)

    def start(self, name: str, command: Sequence[str], environment: Mapping[str, str]) -> None:
        with self._log_file(name).open("w") as log:
            self.running[name] = subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,  # Ctrl-C comes here, to be passed on in order
                preexec_fn=_ending_with_parent() if sys.platform == "linux" else None,
            )

    def finish(self, name: str) -> None:
        """Wait for a process that is meant to end."""
        if self.running[name].wait() != 0:
            raise self._failure(name)
        del self.running[name]

    def wait_until(self, condition: Callable[[], object], seconds: float = float("inf")) -> None:
        """Raise if a process ends first, or the time does."""
        deadline = time.monotonic() + seconds
        while not condition():
            for name, process in self.running.items():
                if process.poll() is not None:
                    raise self._failure(name)
            if time.monotonic() > deadline:
                raise LossbookError(
                    f"Airflow was not ready in {seconds} s. See the logs in {self.log_folder}."
                )
            time.sleep(0.5)

    def stop(self, name: str, grace_seconds: float = GRACE_SECONDS) -> None:
        """Ask a process to end. Then kill what is left of it and its descendants."""
        process = self.running[name]
        if process.poll() is None:
            # Tasks run in process groups of their own, so a signal to the group would miss them.
            parent = psutil.Process(process.pid)
            family = [parent, *parent.children(recursive=True)]
            if grace_seconds:
                process.terminate()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(grace_seconds)
            for member in family:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
            process.wait()
        del self.running[name]

    def _log_file(self, name: str) -> Path:
        return self.log_folder / f"{name}.log"

    def _failure(self, name: str) -> LossbookError:
        last_lines = "\n".join(self._log_file(name).read_text(errors="replace").splitlines()[-6:])
        return LossbookError(f"Airflow's {name} has stopped. {self._log_file(name)} ends:\n{last_lines}")


def _ending_with_parent() -> Callable[[], object]:
    # Looked up before the fork: in the child, the loader's lock could belong to a thread that is gone.
    return partial(ctypes.CDLL(None).prctl, PR_SET_PDEATHSIG, signal.SIGTERM)
