from celery import shared_task

from casework.common.locks import alone
from casework.retention import sweeps


@shared_task
def sweep() -> None:
    # One at a time, and briefly, so that the other workers stay free for timers.
    with alone("slow work") as ours:
        if ours:
            sweeps.advance(seconds=3)
