"""Runs the real `casework` command in a temporary home, for end-to-end and browser tests.

def test_an_analyst_signs_in(installation):
    installation.run("load", "alerts", file)
    with installation.serve("--demo") as site:
        username, password = site.logins["analyst"]
        page.goto(site.url)
"""

import fcntl
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from casework.embedded.home import socket_folder

CHECKOUT = Path(__file__).resolve().parents[1]
# Only so that a fault fails a test rather than hangs it.
PATIENCE_SECONDS = 180


def wait_until(condition):
    """Return the first true result of `condition()`."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result


@dataclass
class Site:
    """A running `casework serve` or `casework web`. The `url` has no closing slash."""

    process: subprocess.Popen
    url: str
    output: str
    log: Path

    @property
    def logins(self):
        """The demo's first login for each role, as {role: (username, password)}."""
        rows = re.findall(r"^  ([a-z]+) +(\S+) +(\S+)$", self.output, re.MULTILINE)
        return {role: (username, password) for role, username, password in reversed(rows)}


class Installation:
    """A temporary home. `command` replaces the checkout's `casework`; `env` adds environment variables.

    With `migrated`, it starts as a copy of one whose database is already made, and hashes passwords cheaply.
    With `demo`, that copy holds the demo bank too, so `serve("--demo")` only prints the logins.
    """

    def __init__(self, *, command=None, env=None, migrated=False, demo=False):
        self.folder = Path(tempfile.mkdtemp(prefix="casework-test-")).resolve()
        self.home = self.folder / "home"
        self.command = command or (sys.executable, CHECKOUT / ("tests/hasty.py" if migrated or demo else "manage.py"))
        outside = ("DATABASE_URL", "REDIS_URL", "DJANGO_SETTINGS_MODULE")
        inherited = {name: value for name, value in os.environ.items() if name not in outside}
        self.env = inherited | {"CASEWORK_HOME": str(self.home)} | (env or {})
        self._started = []
        if demo:
            shutil.copytree(_made_once(_demo_home), self.home)
        elif migrated:
            copy_migrated_database(self.home)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for process in self._started:
            with process:
                process.kill()
        wait_until(lambda: not self.processes())
        shutil.rmtree(socket_folder(self.home), ignore_errors=True)
        shutil.rmtree(self.folder)

    def start(self, *arguments, env=None, **options):
        """Start a command and return its `Popen`."""
        options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
        command = [*self.command, *map(str, arguments)]
        process = subprocess.Popen(command, env=self.env | (env or {}), cwd=self.folder, text=True, **options)
        self._started.append(process)
        return process

    def run(self, *arguments, status=0, env=None, input=""):
        """Run a command, check its exit status unless that is None, and return its `CompletedProcess`."""
        process = self.start(*arguments, env=env, stdin=subprocess.PIPE)
        stdout, stderr = process.communicate(input, timeout=PATIENCE_SECONDS)
        assert status in (None, process.returncode), f"exit status {process.returncode}\n{stdout}\n{stderr}"
        return subprocess.CompletedProcess(arguments, process.returncode, stdout, stderr)

    @contextmanager
    def serve(self, *arguments, command="serve"):
        """Serve on a free port for the length of the block, and give the `Site`."""
        output, log = (self.folder / f"{len(self._started)}.{name}" for name in ("out", "log"))
        with output.open("w") as stdout, log.open("w") as stderr:
            process = self.start(command, "--port=0", *arguments, stdout=stdout, stderr=stderr)
        try:
            wait_until(lambda: output.read_text().endswith("\n") or process.poll() is not None)
            address = re.search(r"http://[^/\s]+", output.read_text())
            assert address, "the server did not start"
            yield Site(process, address[0], output.read_text(), log)
        finally:
            process.terminate()
            process.wait(PATIENCE_SECONDS)
            # pytest shows this when the test fails.
            print(log.read_text(), file=sys.stderr)

    def processes(self):
        """Return the live processes that use this home: commands, their children, servers and keepers."""
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if any(str(self.home) in text for text in _marks(process)):
                    found.append(process)
        return found


def copy_migrated_database(home):
    """Give a home the database of a first start."""
    home.mkdir(mode=0o700, exist_ok=True)
    shutil.copytree(_made_once(_migrated_home) / "postgres", home / "postgres")


def _migrated_home(installation):
    installation.run("clearsessions")


def _demo_home(installation):
    copy_migrated_database(installation.home)
    with installation.serve("--demo"):
        pass


def _made_once(make):
    """The home that `make` leaves. It is made once in a run, for all of pytest's workers."""
    kept = Path(os.environ["CASEWORK_TEST_SHARED"]) / make.__name__
    with kept.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not kept.exists():
            with Installation() as original:
                make(original)
                wait_until(lambda: not original.processes())
                shutil.rmtree(original.home / "run")
                original.home.rename(kept)
    return kept


def _marks(process):
    yield from process.cmdline()
    yield process.environ().get("CASEWORK_HOME", "")
    # Servers rewrite their command line. Listing every other process's files would be slow.
    if process.name().startswith(("postgres", "valkey", "initdb")):
        yield from (file.path for file in process.open_files())
