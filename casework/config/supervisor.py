"""Runs `casework` commands as child processes, starts again those that die, and leaves none behind.

A child's standard input is a pipe from the parent. It closes however the parent ends, and the child then stops itself.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Self

from casework.config import cli

# How long a child may take to finish its requests or tasks.
GRACE_SECONDS = 20


class Child:
    """One supervised command, in a process group of its own."""

    def __init__(self, *arguments: str, pass_fds: Sequence[int] = ()) -> None:
        self.name = arguments[0]
        self._arguments = arguments
        self._pass_fds = pass_fds

    def start(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *self._arguments],
            stdin=subprocess.PIPE,
            # Children log to standard error. All they print is Celery's banners.
            stdout=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            pass_fds=self._pass_fds,
            start_new_session=True,
        )

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def ask_to_stop(self) -> None:
        assert self._process.stdin
        self._process.stdin.close()

    def kill(self) -> None:
        """End the command and all that it started: a killed worker leaves its pool behind."""
        self.ask_to_stop()
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()


class Supervisor:
    """A context manager that starts the children, and stops them when the block ends."""

    def __init__(self, *children: Child) -> None:
        self._children = children

    def __enter__(self) -> Self:
        for child in self._children:
            child.start()
        return self

    def ended(self) -> list[Child]:
        """Return the children that are no longer running."""
        return [child for child in self._children if child.has_ended()]

    def keep_running(self) -> None:
        """Start again any child that ends. Returns only by an exception, such as KeyboardInterrupt."""
        while True:
            time.sleep(1)
            for child in self.ended():
                print(f"The {child.name} process stopped. Starting it again.", file=sys.stderr)
                child.kill()
                child.start()

    def __exit__(self, *exception: object) -> None:
        deadline = time.monotonic() + GRACE_SECONDS
        try:
            for child in self._children:
                child.ask_to_stop()
            while len(self.ended()) < len(self._children) and time.monotonic() < deadline:
                time.sleep(0.02)
        finally:
            # A second Ctrl-C comes straight here.
            for child in self._children:
                child.kill()


def _stop_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(GRACE_SECONDS)
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    sys.exit(cli.main())
