import logging

from celery import shared_task

from casework.common.locks import alone
from casework.common.pdf import CannotRender
from casework.insights import periodic


@shared_task
def review() -> None:
    # One PDF at a time, so that the other slow workers stay free for monitoring.
    with alone("slow work") as ours:
        if ours:
            try:
                periodic.make_next()
            except CannotRender as error:
                logging.getLogger(__name__).warning("A periodic review is due. %s", error)
