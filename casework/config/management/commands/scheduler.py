from typing import Any

from django.core.management import BaseCommand

from casework.config.celery import app


class Command(BaseCommand):
    help = "Run only the scheduler, which tells the workers to look for due work. One is enough."
    needs_broker = True

    def handle(self, **options: Any) -> None:
        # Due work is rows in the database, so the scheduler keeps no file of its own. It notices a request to stop
        # only between sleeps.
        app.Beat(scheduler="celery.beat:Scheduler", max_interval=1, quiet=True).run()
