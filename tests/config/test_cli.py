import os
import subprocess
import sys

import pytest
from django.core.management import get_commands

from casework.config import cli, standalone
from casework.embedded.postgres import Postgres
from tests.installation import CHECKOUT, Installation

COUNT_PERMISSIONS = "from django.contrib.auth.models import Permission; print(Permission.objects.count())"


def python(code):
    return "shell", "--no-imports", "--command", code


@pytest.fixture(scope="module")
def used():
    """An installation first used by three commands at once, and what they printed."""
    with Installation() as installation:
        commands = [installation.start(*python(COUNT_PERMISSIONS)) for _ in range(3)]
        yield installation, [(*command.communicate(), command.returncode) for command in commands]


@pytest.mark.parametrize(
    ("arguments", "status", "expected"),
    [
        ([], 2, "usage: casework COMMAND"),
        (["--help"], 0, "serve         Run the web server"),
        (["help", "--all"], 0, "makemigrations"),
        (["--version"], 0, "casework 0."),
        (["help", "serve"], 0, "--demo"),
        (["decide", "--help"], 0, "--input"),
        (["serve", "--port", "70000"], 2, "'70000' is not a number from 0 to 65535"),
        (["serv"], 2, "Did you mean 'serve'?"),
    ],
)
def test_help_and_wrong_usage_start_no_server(installation, arguments, status, expected):
    result = installation.run(*arguments, status=status)

    assert expected in (result.stderr if status else result.stdout)
    assert not (installation.home / "run").exists()


def test_the_help_lists_exactly_caseworks_own_commands():
    ours = {name for name, app in get_commands().items() if app.startswith("casework.")}

    assert set(cli.SUMMARIES) == ours | {"decide", "lint"}


def test_commands_without_a_database_do_not_load_django():
    code = f"import sys, {cli.__name__}, {standalone.__name__}.decide; sys.exit('django' in sys.modules)"

    assert subprocess.run([sys.executable, "-c", code], cwd=CHECKOUT).returncode == 0


@pytest.mark.thorough
def test_first_commands_at_once_all_find_a_finished_schema_and_leave_no_server(used):
    installation, results = used
    count = results[0][0]

    assert int(count) > 0
    assert results == [(count, "", 0)] * 3
    assert not Postgres(installation.home).is_ready()
    assert not (installation.home / "logs" / "valkey.log").exists()


@pytest.mark.thorough
def test_an_upgrade_killed_after_its_last_migration_is_finished_by_the_next_command(used):
    installation, results = used
    sql = "TRUNCATE auth_permission CASCADE; COMMENT ON TABLE django_migrations IS NULL"
    installation.run(*python(f"from django.db import connection; connection.cursor().execute({sql!r})"))

    assert installation.run(*python(COUNT_PERMISSIONS)).stdout == results[0][0]


@pytest.mark.thorough
def test_a_reader_that_stops_early_causes_no_traceback(used):
    installation, _ = used
    reading, writing = os.pipe()
    os.close(reading)
    command = installation.start(*python("print('case')"), stdout=writing)
    os.close(writing)

    assert command.communicate()[1] == ""
    assert command.returncode == 141


@pytest.mark.parametrize(
    ("command", "variable", "value", "expected"),
    [
        (
            "migrate",
            "DATABASE_URL",
            "postgres://u:hunter2@/db?host={folder}",
            "Cannot reach PostgreSQL at DATABASE_URL",
        ),
        ("migrate", "DATABASE_URL", "sqlite:///hunter2", "DATABASE_URL must look like"),
        ("worker", "REDIS_URL", "unix://{folder}/absent.sock", "Cannot reach Redis at REDIS_URL"),
        ("migrate", "CASEWORK_HOME", "/dev/null/home", "Cannot keep data in /dev/null/home"),
        ("migrate", "CASEWORK_URL", "casework.bank.example", "CASEWORK_URL must look like"),
        ("migrate", "CASEWORK_PROXIES", "10.0.0.0/8, gateway", "CASEWORK_PROXIES must be addresses"),
    ],
)
def test_a_wrong_setting_is_one_line_without_the_password(installation, command, variable, value, expected):
    result = installation.run(command, env={variable: value.format(folder=installation.folder)}, status=1)

    [line] = result.stderr.splitlines()
    assert line.startswith(expected)
    assert "hunter2" not in line


@pytest.mark.thorough
def test_verifying_a_home_that_was_never_used_warns_that_it_is_empty(installation):
    assert "This is a new, empty one." in installation.run("verify").stderr
    assert installation.run("verify").stderr == ""


@pytest.mark.thorough
def test_a_database_user_who_may_not_make_tables_is_told_so(used):
    installation, _ = used
    server = Postgres(installation.home)
    with server.running():
        client = [server.program("psql"), "-h", server.socket.parent, "-U", "casework", "postgres"]
        subprocess.run([*client, "-c", "CREATE USER guest", "-c", "CREATE DATABASE other"], check=True)
        url = f"postgres://guest@/other?host={server.socket.parent}"
        result = installation.run("clearsessions", env={"DATABASE_URL": url}, status=1)

    assert result.stderr == "Cannot create or upgrade the database's tables: permission denied for schema public.\n"
