import logging

from celery import shared_task

from casework.audit.seals.making import seal_changes
from casework.common.errors import Refused

_log = logging.getLogger(__name__)


@shared_task
def seal() -> None:
    try:
        # After a large load the rest waits for the next round, so that a worker is not kept from its other work.
        for made in seal_changes(seconds=20):
            _log.info("Made %s.", made)
    except Refused as refusal:
        _log.error("The audit trail was not sealed. %s", refusal)
