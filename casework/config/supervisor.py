"""Runs `casework` commands as child processes, starts again those that die, and leaves none behind.

A child is a fork, so the code is loaded once and its memory is shared. The parent must have no threads.
Each child watches a pipe from the parent. It closes however the parent ends, and the child then stops itself.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Collection
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Self

from casework.config import cli

# How long a child may take to finish its requests or tasks.
GRACE_SECONDS = 20


class Child:
    """One supervised command, in a process group of its own."""

    def __init__(self, *arguments: str, name: str = "", pass_fds: Collection[int] = ()) -> None:
        self.name = name or arguments[0]
        self._arguments = arguments
        self._pass_fds = pass_fds

    def start(self) -> None:
        watched, self._lifeline = multiprocessing.Pipe(duplex=False)
        with watched:
            self._process = multiprocessing.get_context("fork").Process(target=self._run, args=[watched])
            self._process.start()

    def has_ended(self) -> bool:
        return not self._process.is_alive()

    def wait(self) -> int | None:
        """Wait until the command ends, and return its exit status."""
        while not self.has_ended():
            time.sleep(0.02)
        return self._process.exitcode

    def ask_to_stop(self) -> None:
        self._lifeline.close()

    def kill(self) -> None:
        """End the command and all that it started: a killed worker leaves its pool behind."""
        assert self._process.pid
        self.ask_to_stop()
        # First the child itself, which may be too young to have its group.
        self._process.kill()
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.join()

    def _run(self, watched: Connection) -> None:
        os.setsid()
        # Children log to standard error. All they print is Celery's banners.
        _let_go_of_files(keep={sys.stderr.fileno(), watched.fileno(), *self._pass_fds})
        with suppress(OSError):
            # The name that `top` shows, on Linux.
            Path("/proc/self/comm").write_text(f"cw-{self.name}")
        threading.Thread(target=_stop_with_parent, args=[watched], daemon=True).start()
        sys.exit(cli.main(self._arguments))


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


def _let_go_of_files(*, keep: set[int]) -> None:
    """Drop the parent's locks, pipes and sockets. Their numbers stay taken, because its objects still name them."""
    inherited = set(map(int, os.listdir("/dev/fd"))) - keep
    nothing = os.open(os.devnull, os.O_RDWR)
    for number in inherited - {nothing}:
        os.dup2(nothing, number, inheritable=number <= 2)


def _stop_with_parent(watched: Connection) -> None:
    os.read(watched.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(GRACE_SECONDS)
    os.killpg(0, signal.SIGKILL)
