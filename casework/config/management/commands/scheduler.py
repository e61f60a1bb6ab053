import argparse
from pathlib import Path
from typing import Any

from casework.common.commands import CaseworkCommand
from casework.config import background
from casework.config.celery import app


class Command(CaseworkCommand):
    help = "Run only the scheduler, which tells the workers to look for due work. One is enough."
    needs_broker = True

    def add_arguments(self, parser: argparse.ArgumentParser) -> None:
        background.add_pulse_argument(parser)

    def handle(self, *, pulse: Path | None, **options: Any) -> None:
        background.Scheduler.pulse = background.pulse_file(pulse, "scheduler") if pulse else None
        # Due work is rows in the database, so the scheduler keeps no file of its own. It notices a request to stop
        # only between sleeps.
        app.Beat(scheduler=background.Scheduler, max_interval=1, quiet=True).run()
