"""Content that a crash or a rollback left in a storage with no row, where no period would ever end for it."""

from datetime import timedelta
from itertools import islice

from django.db import transaction
from django.utils import timezone

from casework.common import storing
from casework.retention import discards, stored

# Far longer than any transaction that may yet write the row.
_GRACE = timedelta(days=1)


def discard(*, at_most: int | None = None) -> None:
    """Only what Casework noted as it stored it: a database that is older than its storage must cost no evidence."""
    for storage, key in islice(storing.unrecorded(before=timezone.now() - _GRACE), at_most):
        with transaction.atomic():
            if not stored.is_named(key):
                discards.add(storage, [key])
            storing.recorded(storage, key)
