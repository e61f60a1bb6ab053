"""The Celery application. It finds the `tasks` module of every app."""

import os

from celery import Celery, Task, signals
from django.db import close_old_connections

from casework.config import logs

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


@signals.before_task_publish.connect
def _pass_on_the_request_id(headers: dict[str, object], **details: object) -> None:
    headers["request_id"] = logs.request_id.get()


@signals.task_prerun.connect
def _take_the_request_id(task: Task, task_id: str, **details: object) -> None:
    """A task that no request sent, such as the scheduler's, logs under its own id."""
    if not task.request.is_eager:
        logs.request_id.set(task.request.get("request_id") or task_id)


@signals.setup_logging.connect
def _keep_djangos_logging(**options: object) -> None:
    """Celery replaces the handlers and the level, unless something receives this signal."""
