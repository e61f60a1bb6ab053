from celery import shared_task

from casework.common.locks import alone
from casework.processes import definitions, retries
from casework.studio.backtests import working as backtests
from casework.studio.moves import working as moves


@shared_task
def work() -> None:
    definitions.start_due_versions()
    for job in (retries, moves, backtests):
        if not job.is_waiting():
            continue
        # A few seconds at a time, and never beside other slow work, so that a worker stays free for monitoring.
        with alone("slow work") as ours:
            if ours:
                job.take_turn()
