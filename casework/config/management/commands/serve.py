import argparse
import os
import signal
import socket
import sys
from http.client import HTTPConnection, HTTPException
from typing import Any

from django.conf import settings
from django.contrib.auth import get_user_model
from django.core.management import CommandError
from django.db import connection

from casework.common.commands import CaseworkCommand
from casework.config import background, celery, listening
from casework.config.supervisor import Child, Supervisor
from casework.embedded import system


class Command(CaseworkCommand):
    help = "Run the web server, the workers and the scheduler, until Ctrl-C."
    needs_broker = True

    def add_arguments(self, parser: argparse.ArgumentParser) -> None:
        parser.add_argument("--demo", action="store_true", help="load an invented bank and print a login per role")
        listening.add_arguments(parser)

    def handle(self, *, demo: bool, host: str, port: int, **options: Any) -> None:
        with listening.listen(host=host, port=port) as listener:
            if lacking := system.missing(system.FOR_PDFS):
                print(f"Evidence packs need more than is installed. {system.advice(lacking)}", file=sys.stderr)
            how_to_sign_in = _demo_logins() if demo else _first_user_hint()
            connection.close()
            if not os.environ.get("CASEWORK_URL"):
                # For the links in e-mail.
                settings.SITE_URL = "http://{}:{}".format(*listening.local_address(listener))
            web = Child("web", f"--host={host}", f"--socket-fd={listener.fileno()}", pass_fds=[listener.fileno()])
            # Being told to stop is how this command is meant to end. A shell starts background jobs with Ctrl-C off.
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, signal.default_int_handler)
            try:
                with Supervisor(web, *background.workers(), Child("scheduler")) as supervisor:
                    _wait_until_working(listener, supervisor)
                    self._announce(listener, how_to_sign_in)
                    supervisor.keep_running()
            except KeyboardInterrupt:
                print("Casework has stopped. Its data is kept.", file=sys.stderr)

    def _announce(self, listener: socket.socket, how_to_sign_in: list[str]) -> None:
        host, port = listening.local_address(listener)
        lines = [f"Casework is running at http://{host}:{port}/", *how_to_sign_in]
        self.stdout.write("\n".join([*lines, f"Data is in {settings.HOME}. Ctrl-C stops everything."]))
        self.stdout.flush()


def _demo_logins() -> list[str]:
    from casework.demo import bank

    # In a child, because the demo's letters start Pango's threads, after which this process could not safely fork.
    loading = Child("shell", "--no-imports", "--command", f"import {bank.__name__} as bank; bank.open_demo_bank()")
    connection.close()
    with Supervisor(loading):
        if loading.wait():
            raise CommandError("Casework was not started.")
    rows = [("Role", "Username", "Password or API token")]
    rows += [(str(login.role), login.username, login.password) for login in bank.open_demo_bank()]
    width = max(len(name) for row in rows for name in row[:2]) + 2
    table = [f"  {role:<{width}}{username:<{width}}{password}" for role, username, password in rows]
    return ["", "The demo bank and everyone in it are invented. Sign in as:", "", *table, ""]


def _first_user_hint() -> list[str]:
    if get_user_model().objects.exists():
        return []
    return ["Nobody can sign in yet. In another terminal, run: casework adduser NAME --role ROLE"]


def _wait_until_working(listener: socket.socket, supervisor: Supervisor) -> None:
    while not (ended := supervisor.ended()):
        if _web_answers(listener) and celery.app.control.ping(timeout=0.25, limit=1):
            return
    raise CommandError(f"The {ended[0].name} process could not start. The cause is logged above.")


def _web_answers(listener: socket.socket) -> bool:
    host, port = listening.local_address(listener)
    # The socket is open already, so the request waits there until the web server takes it.
    probe = HTTPConnection(f"{host}:{port}", timeout=2)
    try:
        probe.request("GET", "/healthz")
        status = probe.getresponse().status
    except (OSError, HTTPException):
        return False
    finally:
        probe.close()
    if status != 200:
        raise CommandError(f"The web server started, but /healthz answers {status}. The cause is logged above.")
    return True
