import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress

import psutil
import psycopg
import pytest
import redis

from casework.embedded import postgres, unprivileged
from casework.embedded.home import StartupError
from casework.embedded.postgres import Postgres
from casework.embedded.valkey import Valkey
from tests.installation import CHECKOUT, wait_until

USER_OF_POSTGRES = """
import pathlib, sys
from casework.embedded.postgres import Postgres
with Postgres(pathlib.Path(sys.argv[1]), durable=False).running():
    print("ready", flush=True)
    sys.stdin.read()
"""


@pytest.fixture
def server(installation):
    return Postgres(installation.home, durable=False)


def start_user(server):
    command = [sys.executable, "-c", USER_OF_POSTGRES, server.home]
    return subprocess.Popen(command, cwd=CHECKOUT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def ask(server, sql):
    with psycopg.connect(host=str(server.socket.parent), user=postgres.USER, dbname=postgres.DATABASE) as connection:
        cursor = connection.execute(sql)
        return cursor.fetchone()[0] if cursor.description else None


def postmaster(server):
    return psutil.Process(int((server.data / "postmaster.pid").read_text().split()[0]))


def test_data_is_kept_between_runs_in_a_long_path_with_spaces_and_quotes(installation):
    installation.home /= """the bank's, "own" 数据/""" + "x" * 200
    server = Postgres(installation.home, durable=False)
    with server.running():
        ask(server, "CREATE TABLE kept AS SELECT 'ÉMILE' AS name")
    assert not server.is_ready()

    with server.running():
        assert ask(server, "SELECT lower(name) FROM kept") == "émile"
        assert ask(server, "SHOW listen_addresses") == ""
        assert server.socket.parent.stat().st_mode & 0o077 == 0


def test_commands_that_start_together_share_one_server_until_the_last_leaves(server):
    first, *others = users = [start_user(server) for _ in range(4)]
    assert [user.stdout.readline() for user in users] == ["ready\n"] * 4

    for user in others:
        user.communicate()
    assert ask(server, "SELECT 1") == 1

    first.communicate()
    assert not (server.data / "postmaster.pid").exists()
    assert server.log.read_text().count("ready to accept connections") == 1


def test_the_server_stops_when_its_last_user_is_killed(installation, server):
    with start_user(server) as user:
        assert user.stdout.readline() == "ready\n"
        user.kill()

    wait_until(lambda: not installation.processes())
    assert "database system is shut down" in server.log.read_text()


def test_a_killed_server_comes_back_while_it_is_in_use(server):
    with server.running():
        ask(server, "CREATE TABLE kept AS SELECT 7 AS number")
        killed = postmaster(server)
        killed.kill()
        wait_until(lambda: not killed.is_running() and server.is_ready())

        assert ask(server, "SELECT number FROM kept") == 7


def test_killing_everything_at_once_does_not_block_the_next_start(installation, server):
    with start_user(server) as user:
        assert user.stdout.readline() == "ready\n"
        ask(server, "CREATE TABLE kept AS SELECT 7 AS number")
        running = postmaster(server)
        for process in [running.parent(), running, *running.children(), user]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
    # After a reboot, the number in the old lock file may be any other process's.
    lock = server.data / "postmaster.pid"
    lock.write_text("1\n")

    with server.running():
        assert ask(server, "SELECT number FROM kept") == 7


@pytest.mark.skipif(not shutil.which("setpriv"), reason="needs Linux's setpriv")
def test_a_server_does_not_outlive_its_keeper(installation, server):
    with server.running():
        postmaster(server).parent().send_signal(signal.SIGKILL)
        wait_until(lambda: "database system is shut down" in server.log.read_text())
        assert not server.is_ready()


def test_a_first_start_that_was_interrupted_is_done_again(server):
    draft = server.data.with_name("draft")
    draft.mkdir(parents=True)
    (draft / "PG_VERSION").write_text(postgres.VERSION)

    with server.running():
        assert ask(server, "SELECT 1") == 1


@pytest.mark.parametrize(
    ("version", "message"), [("16", "written by PostgreSQL 16"), (postgres.VERSION, r"postgresql\.conf.*see .*\.log")]
)
def test_a_database_that_cannot_be_opened_is_explained_and_left_alone(server, version, message):
    server.data.mkdir(parents=True, mode=0o700)
    (server.data / "PG_VERSION").write_text(version)

    with pytest.raises(StartupError, match=message), server.running():
        pass
    assert (server.data / "PG_VERSION").read_text() == version


@pytest.mark.skipif(os.geteuid() != 0, reason="only root has to step down")
def test_root_without_user_namespaces_runs_postgres_as_nobody_and_can_go_back(server, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(unprivileged, "_IN_NAMESPACE", unprivileged.Account(("false",), uid=0))
        with server.running():
            assert postmaster(server).uids().real == 65534
            ask(server, "CREATE TABLE kept AS SELECT 7 AS number")
    assert server.home.stat().st_mode & 0o077 == 0

    with server.running():
        assert ask(server, "SELECT number FROM kept") == 7


def test_valkey_answers_on_its_socket_alone(installation):
    server = Valkey(installation.home)
    with server.running(), redis.Redis(unix_socket_path=str(server.socket)) as client:
        assert client.config_get("port") == {"port": "0"}
    assert not server.is_ready()


def install(folder, name, script):
    (folder / name).write_text(f"#!/bin/sh\n{script}\n")
    (folder / name).chmod(0o755)


@pytest.mark.parametrize(("version", "is_used"), [("18.1 (Debian 18.1-1)", True), ("15.8", False), ("18beta1", False)])
def test_the_machines_own_postgresql_is_used_if_it_can_open_the_home(tmp_path, monkeypatch, version, is_used):
    install(tmp_path, "initdb", "")
    install(tmp_path, "postgres", f"echo 'postgres (PostgreSQL) {version}'")
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    assert (Postgres(tmp_path).program("psql") == str(tmp_path / "psql")) is is_used


def test_the_machines_own_valkey_is_used(installation, tmp_path, monkeypatch):
    install(tmp_path, "valkey-server", "")
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    assert str(tmp_path / "valkey-server") in Valkey(installation.home).prepare(alive=0)
