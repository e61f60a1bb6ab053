"""The Celery application. It finds the `tasks` module of every app."""

import os

from celery import Celery, Task, signals
from django.db import close_old_connections

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "casework.config.settings")
# Django's checks would load every view into the worker, to find only what CI has looked for.
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")

app = Celery("casework")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
# Celery's current app is kept per thread, and requests run in threads of their own.
app.set_default()


@signals.task_prerun.connect
def _check_the_kept_connection(task: Task, **details: object) -> None:
    """As before a request: replace a database connection that is old or broken."""
    if not task.request.is_eager:
        close_old_connections()


@signals.setup_logging.connect
def _keep_djangos_logging(**options: object) -> None:
    """Celery replaces the handlers and the level, unless something receives this signal."""
