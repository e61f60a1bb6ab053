"""Sharing a server between commands: the first one starts it, and the last one sees it stopped."""

import fcntl
import importlib.util
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from casework.embedded.home import StartupError, claim_for_servers, private_folder, socket_folder

# Long enough for PostgreSQL to recover from a crash in the middle of a big load.
_PATIENCE_SECONDS = 300
_POLL_SECONDS = 0.005
_LOG_LIMIT_BYTES = 5_000_000


class Server(ABC):
    """A server that belongs to one home and listens only on a Unix socket. Making the object starts nothing."""

    name: str
    socket_name: str
    stop_signal: signal.Signals
    # The environment variable that names an outside server to use instead.
    alternative: str

    def __init__(self, home: Path) -> None:
        self.home = home
        self.socket = socket_folder(home) / self.socket_name
        self.log = home / "logs" / f"{self.name.lower()}.log"

    @abstractmethod
    def prepare(self, alive: int) -> list[str]:
        """Make what the server needs and return its command line. Pass `alive` to any process that is run."""

    def is_ready(self) -> bool:
        """Say whether the server takes connections."""
        with socket.socket(socket.AF_UNIX) as probe:
            return probe.connect_ex(str(self.socket)) == 0

    @contextmanager
    def running(self) -> Iterator[None]:
        """Keep the server up for the length of the block, starting it unless another command has."""
        claim_for_servers(self.home)
        try:
            with self._lock_file("users") as users:
                fcntl.flock(users, fcntl.LOCK_SH)
                self._start()
                yield
        finally:
            # Somebody may have deleted the home meanwhile; the keeper stops the server all the same.
            with suppress(FileNotFoundError):
                self._see_stopped()

    def failure(self, cause: str) -> StartupError:
        return StartupError(
            f"The embedded {self.name} cannot start: {cause.rstrip('.')}. "
            f"To use a server of your own instead, set {self.alternative}."
        )

    def package_folder(self, package: str) -> Path:
        """Find the wheel that holds the server's binaries, without the cost of importing it."""
        found = importlib.util.find_spec(package)
        if found is None or found.origin is None:
            raise self.failure(f"the Python package {package} is not installed")
        return Path(found.origin).parent

    def tied_to_keeper(self, command: list[str]) -> list[str]:
        """Have the kernel stop the server if its keeper is killed, where the system can."""
        setpriv = shutil.which("setpriv")
        return [setpriv, "--pdeathsig", self.stop_signal.name, *command] if setpriv else command

    def _start(self) -> None:
        launched = False
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while time.monotonic() < deadline:
            # The keeper and every process of the server inherit this lock: it is free only when all are gone.
            with self._lock_file("alive") as alive:
                if _try_lock(alive):
                    if launched:
                        raise self.failure(self._last_words())
                    self._launch(alive.fileno())
                    launched = True
            if self.is_ready():
                return
            time.sleep(_POLL_SECONDS)
        raise self.failure(f"it gave no answer in {_PATIENCE_SECONDS} seconds (see {self.log})")

    def _launch(self, alive: int) -> None:
        private_folder(self.home, "logs")
        if self.log.exists() and self.log.stat().st_size > _LOG_LIMIT_BYTES:
            self.log.replace(self.log.with_suffix(".log.1"))
        command = self.prepare(alive)
        keeper = [sys.executable, "-I", "-S", str(Path(__file__).with_name("keeper.py"))]
        with self.log.open("ab") as log:
            # In a session of its own: Ctrl-C on this command must not take the server from the others.
            subprocess.run(
                [*keeper, str(self._lock_path("users")), str(alive), str(self.stop_signal.value), *command],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd="/",
                env=plain_environment(),
                pass_fds=[alive],
                start_new_session=True,
                check=True,
            )

    def _see_stopped(self) -> None:
        """If no other command uses the server, wait until the keeper has stopped it."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        # One at a time, or two commands that finish together would each take the other for a user.
        with self._lock_file("leaving") as leaving:
            fcntl.flock(leaving, fcntl.LOCK_EX)
            while self._is_held("alive") and time.monotonic() < deadline:
                if self._is_held("users"):
                    # By other commands, which lets us through at once, or by the keeper until the server is down.
                    with self._lock_file("users") as users:
                        fcntl.flock(users, fcntl.LOCK_SH)
                    return
                time.sleep(_POLL_SECONDS)

    def _last_words(self) -> str:
        lines = self.log.read_text(errors="replace").strip().splitlines()[-5:]
        fatal = [line.partition("FATAL:")[2] for line in lines if "FATAL:" in line]
        return f"{(fatal or lines or ['it stopped at once'])[-1].strip()} (see {self.log})"

    def _lock_path(self, purpose: str) -> Path:
        return self.home / "run" / f"{self.name.lower()}.{purpose}"

    def _lock_file(self, purpose: str) -> IO[bytes]:
        return self._lock_path(purpose).open("ab")

    def _is_held(self, purpose: str) -> bool:
        with self._lock_file(purpose) as file:
            return not _try_lock(file)


def plain_environment() -> dict[str, str]:
    """The environment for a server: a user's PGPORT, or a locale that is not installed, would stop it."""
    return {"PATH": os.environ.get("PATH", os.defpath), "LC_ALL": "C"}


def _try_lock(file: IO[bytes]) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
