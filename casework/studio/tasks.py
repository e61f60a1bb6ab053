from celery import shared_task

from casework.common.locks import alone
from casework.processes import definitions
from casework.studio.backtests import running


@shared_task
def work() -> None:
    definitions.start_due_versions()
    if running.is_waiting():
        # A few seconds at a time, and never beside other slow work, so that a worker stays free for timers.
        with alone("slow work") as ours:
            if ours:
                running.take_turn()
