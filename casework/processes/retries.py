"""Retrying many failed steps. Each is marked first, so that a worker can finish what a request began."""

import logging
from collections import Counter
from dataclasses import dataclass
from time import monotonic

from django.db.models import QuerySet

from casework.access.models import User
from casework.access.permissions import require
from casework.common import outages
from casework.common.errors import Refused
from casework.processes import queries, services
from casework.processes.models import Incident

AT_ONCE = 20
_TURN_SECONDS = 3
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Retried:
    worked: int = 0
    failed: int = 0
    # Outside the person's queues, refused by a safeguard, or dealt with by someone else meanwhile.
    skipped: int = 0
    queued: int = 0


def retry_incidents(
    *, actor: User, process: str = "", version: int | None = None, step: str | None = None, like: int | None = None
) -> Retried:
    """Retry those that `queries.incidents_among` finds, each in a transaction of its own. A worker does it for many."""
    require(actor, "incidents.handle")
    found = queries.incidents_among(actor, process=process, version=version, step=step, like=like)
    ids = list(found.order_by("raised_at", "id").values_list("pk", flat=True))
    if len(ids) > AT_ONCE:
        return Retried(queued=Incident.objects.filter(pk__in=ids, resolved_at=None).update(retry_by=actor))
    return Retried(**Counter(_retry(pk, actor) for pk in ids))


def _queued() -> QuerySet[Incident]:
    return Incident.objects.filter(resolved_at=None, retry_by__isnull=False)


def is_waiting() -> bool:
    return _queued().exists()


def take_turn() -> None:
    until = monotonic() + _TURN_SECONDS
    for incident in _queued().select_related("retry_by").order_by("raised_at", "id")[:500]:
        assert incident.retry_by is not None
        _retry(incident.pk, incident.retry_by)
        # One that could not be retried is not asked for again every second.
        _queued().filter(pk=incident.pk).update(retry_by=None)
        if monotonic() > until:
            break


def _retry(incident_id: int, actor: User) -> str:
    try:
        return "worked" if services.retry_incident(incident_id=incident_id, actor=actor) else "failed"
    except Refused:
        return "skipped"
    except Exception as error:
        outages.raise_if_passing(error)
        _log.exception("Incident %s could not be retried", incident_id)
        return "failed"
