from celery import shared_task

from casework.common.locks import alone
from casework.retention import sweeps


@shared_task
def sweep() -> None:
    # One at a time, and briefly, so that the other slow workers stay free for monitoring.
    with alone("slow work") as ours:
        if ours:
            sweeps.advance(seconds=3)
