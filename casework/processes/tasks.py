from celery import shared_task

from casework.processes import services


@shared_task
def fire_timers() -> None:
    while services.fire_due_timers():
        pass
