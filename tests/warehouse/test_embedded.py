import os
import shutil
import signal
import socket
import stat
import subprocess
import sys

import psycopg2
import pytest
from sqlalchemy import text

from lossbook.warehouse.connection import postgres_engine
from lossbook.warehouse.embedded import embedded_server

HOLD_THE_SERVER = """
import pathlib, sys
from lossbook.warehouse.embedded import embedded_server
with embedded_server(pathlib.Path(sys.argv[1])) as url:
    print(url.port, flush=True)
    sys.stdin.read()
"""


def execute(url, statement):
    engine = postgres_engine(url)
    with engine.begin() as connection:
        result = connection.execute(text(statement))
        value = result.scalar() if result.returns_rows else None
    engine.dispose()
    return value


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def another_user(folder):
    command = [sys.executable, "-c", HOLD_THE_SERVER, folder]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    private = tmp_path_factory.mktemp("home") / "only mine"
    private.mkdir(mode=0o700)
    with embedded_server(private / "it's a project") as url:
        execute(url, "CREATE TABLE kept AS SELECT 42 AS answer")
    return private / "it's a project"


def test_data_stays_in_a_private_folder_whose_permissions_are_untouched(folder):
    assert (folder / "data" / "PG_VERSION").exists()
    for path, mode in [(folder.parent, 0o700), (folder, 0o700), (folder / "password", 0o600)]:
        assert stat.S_IMODE(path.stat().st_mode) == mode


def test_it_listens_on_loopback_and_wants_the_password(folder):
    with embedded_server(folder) as url:
        assert execute(url, "SHOW listen_addresses") == "127.0.0.1"
        with pytest.raises(psycopg2.OperationalError, match="password authentication failed"):
            psycopg2.connect(host=url.host, port=url.port, user=url.username, password="wrong")


def test_it_stops_when_the_last_user_leaves_and_keeps_its_port(folder):
    with another_user(folder) as other:
        port = int(other.stdout.readline())
        with embedded_server(folder) as url:
            assert url.port == port
        assert is_listening(port)
    assert not is_listening(port)
    with embedded_server(folder) as url:
        assert url.port == port


def test_a_killed_user_does_not_keep_it_running(folder):
    with another_user(folder) as other:
        port = int(other.stdout.readline())
        other.kill()
    with embedded_server(folder):
        assert is_listening(port)
    assert not is_listening(port)


def test_it_comes_back_after_a_crash_with_its_rows(folder):
    with embedded_server(folder):
        os.kill(int((folder / "data" / "postmaster.pid").read_text().split()[0]), signal.SIGKILL)
        with embedded_server(folder) as url:
            assert execute(url, "SELECT answer FROM kept") == 42


def test_a_copy_of_a_running_project_gets_its_own_server(folder, tmp_path):
    with embedded_server(folder) as original:
        shutil.copytree(folder, tmp_path / "copy")
        with embedded_server(tmp_path / "copy") as copy:
            execute(copy, "UPDATE kept SET answer = 0")
        assert execute(original, "SELECT answer FROM kept") == 42


def test_two_first_starts_at_once_share_one_server(tmp_path):
    with another_user(tmp_path / "new") as first, another_user(tmp_path / "new") as second:
        assert int(first.stdout.readline()) == int(second.stdout.readline())
