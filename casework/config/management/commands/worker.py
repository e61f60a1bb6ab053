import argparse
import os
import signal
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from celery.exceptions import SecurityWarning
from django.core.management import CommandError
from django.db import connection

from casework.common.commands import CaseworkCommand
from casework.config import background
from casework.config.background import QUICK, SLOW
from casework.config.celery import app
from casework.config.supervisor import Supervisor

_SLOW_AT_ONCE = 2


class Command(CaseworkCommand):
    help = "Run only the workers: one for timers and messages, and one for slow work. Start as many as you need."
    needs_broker = True

    def add_arguments(self, parser: argparse.ArgumentParser) -> None:
        parser.add_argument(
            "--queue",
            choices=[QUICK, SLOW],
            help="take only timers, webhooks and e-mail (quick), or only the rest (slow); by default, both",
        )
        parser.add_argument("--concurrency", type=_count, help=f"slow tasks at a time (default: {_SLOW_AT_ONCE})")
        background.add_pulse_argument(parser)

    def handle(self, *, queue: str | None, concurrency: int | None, pulse: Path | None, **options: Any) -> None:
        if queue == QUICK and concurrency:
            raise CommandError("--concurrency is for slow tasks. For more timers, start more workers.", returncode=2)
        files = {each: background.pulse_file(pulse, each) for each in (QUICK, SLOW) if pulse and queue in (each, None)}
        if queue:
            _work(queue, concurrency=concurrency or _SLOW_AT_ONCE, pulse=files.get(queue))
            return
        children = background.workers(concurrency=concurrency, pulse=pulse)
        connection.close()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.default_int_handler)
        with suppress(KeyboardInterrupt), Supervisor(*children) as supervisor:
            supervisor.keep_running()


def _work(queue: str, *, concurrency: int, pulse: Path | None) -> None:
    # Celery's advice against root names an option of its own command, which this one does not have.
    warnings.filterwarnings("ignore", category=SecurityWarning)
    if pulse:
        app.steps["consumer"].add(background.pulse_step(pulse))
    worker = app.Worker(
        hostname=f"{queue}-{os.getpid()}@{os.uname().nodename}",
        queues=[queue],
        # Quick tasks need no pool: the one process does them itself.
        pool_cls="solo" if queue == QUICK else "prefork",
        concurrency=1 if queue == QUICK else concurrency,
        quiet=True,
        # Workers share nothing but the queue, so they need not look for each other.
        without_gossip=True,
        without_heartbeat=True,
        without_mingle=True,
    )
    worker.start()
    if worker.exitcode:
        raise CommandError("The worker stopped after an error.")


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number of 1 or more")
    return int(text)
