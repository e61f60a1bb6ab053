"""Taking content out of storage. The record comes first, so a crash in between leaves only work to finish."""

import logging
from collections.abc import Iterable

from django.core.files.storage import storages
from django.db import transaction

from casework.audit.verification import keep_verifying_out
from casework.retention.models import Discard

_AT_ONCE = 20
_log = logging.getLogger(__name__)


def add(storage: str, keys: Iterable[str]) -> None:
    Discard.objects.bulk_create(Discard(storage=storage, key=key) for key in keys)


def carry_out(*, after: int = 0) -> int | None:
    """Delete a few. Returns where to go on from, or None if no more can be done now."""
    waiting = list(Discard.objects.filter(pk__gt=after).order_by("pk")[:_AT_ONCE])
    with transaction.atomic():
        # A check of the trail that began before the deletion would miss the content.
        if not waiting or not keep_verifying_out():
            return None
        done = []
        for discard in waiting:
            try:
                storages[discard.storage].delete(discard.key)
            except Exception:  # Each storage has exceptions of its own.
                _log.exception("Cannot delete %s from the storage", discard)
            else:
                done.append(discard.pk)
        Discard.objects.filter(pk__in=done).delete()
    return waiting[-1].pk
