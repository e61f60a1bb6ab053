"""The Celery application. It finds the `tasks` module of every app."""

import os

from celery import Celery, signals

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "casework.config.settings")
# Django's checks would load every view into the worker, to find only what CI has looked for.
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")

app = Celery("casework")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
# Celery's current app is kept per thread, and requests run in threads of their own.
app.set_default()


@signals.setup_logging.connect
def _keep_djangos_logging(**options: object) -> None:
    """Celery replaces the handlers and the level, unless something receives this signal."""
