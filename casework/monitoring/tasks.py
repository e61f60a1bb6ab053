from celery import shared_task

from casework.monitoring import working


@shared_task
def watch() -> None:
    """A message comes each second and each works for two, so a backlog soon has several workers on it."""
    working.work_off(seconds=2)
