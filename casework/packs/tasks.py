from celery import shared_task

from casework.common.locks import alone
from casework.packs import services
from casework.packs.auditing import building


@shared_task
def make_packs() -> None:
    # One at a time, so that the other slow workers stay free for monitoring.
    with alone("slow work") as ours:
        if ours:
            while services.make_next():
                pass
            building.take_turn()
