import argparse
import os
import warnings
from typing import Any

from celery.exceptions import SecurityWarning
from django.core.management import BaseCommand, CommandError

from casework.config.celery import app


class Command(BaseCommand):
    help = "Run only a worker, which fires timers and does other background work. Start as many as you need."
    needs_broker = True

    def add_arguments(self, parser: argparse.ArgumentParser) -> None:
        parser.add_argument("--concurrency", type=_count, default=2, help="tasks at a time (default: %(default)s)")

    def handle(self, *, concurrency: int, **options: Any) -> None:
        # Celery's advice against root names an option of its own command, which this one does not have.
        warnings.filterwarnings("ignore", category=SecurityWarning)
        worker = app.Worker(
            hostname=f"worker-{os.getpid()}@{os.uname().nodename}",
            concurrency=concurrency,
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
