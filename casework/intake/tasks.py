from celery import shared_task

from casework.intake import uploads


@shared_task
def advance_uploads() -> None:
    uploads.advance_waiting()
