"""The processes behind the pages: a worker for each queue, the scheduler, and the signs of life that they give.

The quick queue has the timers and the outbox. No process takes from both, so nothing slow ever stands before a timer.
"""

import argparse
import json
import logging
from importlib import import_module
from pathlib import Path
from typing import Any

import kombu
import redis
from celery import beat, bootsteps
from django.core.management import CommandError

from casework.config.celery import app
from casework.config.supervisor import Child

QUICK, SLOW = "quick", "slow"
_PULSE_SECONDS = 5
_log = logging.getLogger(__name__)


def workers(*, concurrency: int | None = None, pulse: Path | None = None) -> list[Child]:
    """A worker for each queue, to be run by a supervisor."""
    # Before the fork, so that it is loaded once and its memory is shared.
    app.loader.import_default_modules()
    import_module("celery.apps.worker")
    both = [f"--pulse={pulse}"] if pulse else []
    slow = [f"--concurrency={concurrency}"] if concurrency else []
    return [
        Child("worker", f"--queue={QUICK}", *both, name="quick-worker"),
        Child("worker", f"--queue={SLOW}", *both, *slow, name="slow-worker"),
    ]


def add_pulse_argument(parser: argparse.ArgumentParser) -> None:
    text = "for health checks: each process keeps touching a file here while it works and reaches Redis"
    parser.add_argument("--pulse", type=Path, metavar="FOLDER", help=text)


def pulse_file(folder: Path, name: str) -> Path:
    """Where a process shows that it is alive. What an earlier process left there is removed."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
        (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise CommandError(f"Cannot write in {folder}: {error.strerror}. Give --pulse another folder.") from error
    return folder / name


def pulse_step(file: Path) -> type:
    """A part of a worker's consumer, which Celery stops whenever it loses the broker."""

    class Pulse(bootsteps.StartStopStep):
        requires = ("celery.worker.consumer.tasks:Tasks",)
        ticking: Any = None

        def start(self, consumer: Any) -> None:
            _touch(file)
            self.ticking = consumer.timer.call_repeatedly(_PULSE_SECONDS, _touch, [file])

        def stop(self, consumer: Any) -> None:
            if self.ticking:
                self.ticking.cancel()

    return Pulse


def _touch(file: Path) -> None:
    try:
        file.touch()
    except OSError as error:
        _log.error("Cannot touch %s: %s.", file, error.strerror)


class Scheduler(beat.Scheduler):
    """Sends a task only if its last message has been taken, so nothing piles up behind a busy or absent worker.

    It asks Redis each time and remembers nothing, so neither a flush nor a second scheduler can mislead it.
    """

    pulse: Path | None = None
    _is_cut_off = False

    def apply_entry(self, entry: Any, producer: Any = None) -> None:
        queue = self.app.amqp.router.route({}, entry.task)["queue"].name
        try:
            with self.connection.default_channel.conn_or_acquire() as broker:
                waiting = {json.loads(message)["headers"]["task"] for message in broker.lrange(queue, 0, -1)}
        except (redis.RedisError, kombu.exceptions.OperationalError) as error:
            if not self._is_cut_off:
                _log.error("The scheduler cannot reach Redis, and keeps trying: %s", error)
            self._is_cut_off = True
            return
        self._is_cut_off = False
        if entry.task not in waiting:
            super().apply_entry(entry, producer)
        if self.pulse:
            _touch(self.pulse)
