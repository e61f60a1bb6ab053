import time

from celery import shared_task

from casework.common import pdf
from casework.processes import clocks, services


@shared_task
def fire_timers() -> None:
    """Work off what is due, but return soon: the next message carries on."""
    until = time.monotonic() + 2
    with pdf.putting_off():
        while clocks.ring_due_alarms() + services.fire_due_timers() and time.monotonic() < until:
            pass
