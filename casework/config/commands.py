"""Running a management command with the servers and the schema that it needs.

A command that can do without the database for some options says so with `needs_database(options) -> bool`.
One that uses Celery sets `needs_broker = True`.
"""

import argparse
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

import django
from django.conf import settings
from django.core.management import BaseCommand, CommandError, get_commands, load_command_class
from django.db import DatabaseError, OperationalError, connection, connections
from django.db.migrations.exceptions import MigrationSchemaMissing

from casework.embedded.home import StartupError
from casework.embedded.postgres import Postgres
from casework.embedded.valkey import Valkey

_WITHOUT_DATABASE = {"check", "collectstatic", "diffsettings", "findstatic", "spectacular", "startapp"}
# These work on the schema themselves, and must run when it cannot be brought up to date.
_WITHOUT_SCHEMA = {
    "dbshell",
    "makemigrations",
    "migrate",
    "restore",
    "showmigrations",
    "sqlmigrate",
    "squashmigrations",
}
# Run by a schedule with the wrong variables, these would succeed on an empty bank.
_OF_AN_INSTALLATION = {"backup", "verify"}
_SERVICES = {"scheduler", "serve", "web", "worker"}
_DJANGO_OPTIONS = {"version", "verbosity", "settings", "pythonpath", "no_color", "force_color", "skip_checks"}


@cache
def names() -> set[str]:
    """Load Django and return the names of all management commands."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "casework.config.settings"
    # What is loaded here lives as long as the process, so the collector need never look at it.
    gc.disable()
    try:
        django.setup()
    finally:
        gc.freeze()
        gc.enable()
    return set(get_commands())


def run(name: str, arguments: list[str]) -> int:
    """Run a management command and return its exit status. Help and wrong usage exit before any server starts."""
    app = get_commands()[name]
    command = load_command_class(app, name)
    options = _parse(command, name, arguments, ours=app.startswith("casework."))
    try:
        with _servers(command, name, options):
            command.execute(*options.pop("args", ()), **options)
    except (CommandError, OperationalError, MigrationSchemaMissing) as error:
        if options["traceback"]:
            raise
        if isinstance(error, CommandError):
            print(error, file=sys.stderr)
            return error.returncode
        print(f"The database stopped the command: {_cause(error)}.", file=sys.stderr)
        return 1
    return 0


def _parse(command: BaseCommand, name: str, arguments: list[str], *, ours: bool) -> dict[str, Any]:
    # Makes wrong usage print the usage and exit with 2, rather than raise.
    command._called_from_command_line = True  # type: ignore[attr-defined]
    parser = command.create_parser("casework", name)
    if ours:
        for action in parser._actions:
            if action.dest in _DJANGO_OPTIONS:
                action.help = argparse.SUPPRESS
        # The checks import every view, and find only mistakes in the code, which CI has looked for.
        parser.set_defaults(skip_checks=True)
    return vars(parser.parse_args(arguments))


@contextmanager
def _servers(command: BaseCommand, name: str, options: dict[str, Any]) -> Iterator[None]:
    needs_database = getattr(command, "needs_database", lambda options: name not in _WITHOUT_DATABASE)
    if needs_database(options) or getattr(command, "needs_broker", False):
        # Now, so that a home that cannot give the key stops the command before it starts anything.
        settings.SECRET_KEY = str(settings.SECRET_KEY)
    with ExitStack() as stack:
        if getattr(command, "needs_broker", False):
            if settings.EMBEDDED_BROKER:
                stack.enter_context(Valkey(settings.HOME).running())
            else:
                _reach_broker()
        if needs_database(options):
            if settings.EMBEDDED_DATABASE:
                stack.enter_context(Postgres(settings.HOME).running())
            stack.callback(connections.close_all)
            _reach_database()
            if name in _OF_AN_INSTALLATION and not connection.introspection.table_names():
                where = f"CASEWORK_HOME ({settings.HOME})" if settings.EMBEDDED_DATABASE else "DATABASE_URL"
                print(f"Warning: there was no installation at {where}. This is a new, empty one.", file=sys.stderr)
            if name not in _WITHOUT_SCHEMA:
                _prepare_database(show_traceback=options["traceback"])
        if name in _SERVICES:
            _prepare_service(demo=options.get("demo", False))
        yield


def _prepare_service(*, demo: bool) -> None:
    from casework.config import logs, production

    production.refuse_the_demo(asked_for=demo)
    # Services fork.
    connection.close()
    if not settings.DEBUG:
        logs.catch_the_rest()


def _reach_broker() -> None:
    import kombu

    from casework.operations import broker

    try:
        broker.reach(seconds=10)
    except (kombu.exceptions.OperationalError, ValueError) as error:
        # A ValueError quotes the part that it could not read, which may be a password.
        cause = "the address is malformed" if isinstance(error, ValueError) else _cause(error)
        raise StartupError(
            f"Cannot reach Redis at REDIS_URL: {cause}. Mend the address, or unset it to use the embedded server."
        ) from error


def _reach_database() -> None:
    try:
        connection.ensure_connection()
    except DatabaseError as error:
        if settings.EMBEDDED_DATABASE:
            raise StartupError(f"Cannot reach the embedded PostgreSQL: {_cause(error)}.") from error
        raise StartupError(
            f"Cannot reach PostgreSQL at DATABASE_URL: {_cause(error)}. "
            "Mend the address, or unset it to use the embedded server."
        ) from error


def _prepare_database(*, show_traceback: bool) -> None:
    from casework.config import schema

    try:
        schema.bring_up_to_date()
    except DatabaseError as error:
        if show_traceback:
            raise
        raise StartupError(f"Cannot create or upgrade the database's tables: {_cause(error)}.") from error


def _cause(error: BaseException) -> str:
    # Django wraps the server's own words in a sentence of several lines.
    if isinstance(error, MigrationSchemaMissing) and error.__context__:
        error = error.__context__
    return str(error).strip().partition("\n")[0].rstrip(".")
