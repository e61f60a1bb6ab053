from celery import shared_task

from casework.monitoring import working
from casework.monitoring.payees import tracing


@shared_task
def watch() -> None:
    """A message comes each second and each works for two, so a backlog soon has several workers on it."""
    working.work_off(seconds=2)


@shared_task
def trace_payers() -> None:
    tracing.work_off()
