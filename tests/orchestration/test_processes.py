import sys

import psutil
import pytest

from lossbook.errors import LossbookError
from lossbook.orchestration.processes import Processes
from tests.orchestration.support import eventually, has_ended

DEAF_WITH_A_CHILD = """
import signal, subprocess, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
print(subprocess.Popen(["sleep", "60"], start_new_session=True).pid, flush=True)
time.sleep(60)
"""


def test_a_service_that_dies_is_named_with_its_last_words_and_the_others_are_stopped(tmp_path):
    with Processes(tmp_path) as processes:
        processes.start("api-server", ["/bin/sleep", "60"], {})
        other = processes.running["api-server"]
        processes.start("scheduler", [sys.executable, "-c", "raise SystemExit('no database')"], {})
        with pytest.raises(LossbookError, match=r"(?s)scheduler has stopped.*no database"):
            processes.wait_until(lambda: False, seconds=60)

    assert other.poll() is not None


def test_a_service_that_ignores_the_request_to_stop_is_killed_with_its_tasks(tmp_path):
    with Processes(tmp_path) as processes:
        processes.start("worker", [sys.executable, "-c", DEAF_WITH_A_CHILD], {})
        task = psutil.Process(int(eventually((tmp_path / "worker.log").read_text)))

        processes.stop("worker", grace_seconds=0.2)

    assert eventually(lambda: has_ended(task), seconds=10)
