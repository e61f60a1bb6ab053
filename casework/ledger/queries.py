from collections.abc import Iterable
from decimal import Decimal

from django.db.models import Q
from django.utils import timezone
from rapidfuzz import fuzz, process

from casework.ledger.models import ListEntry


def similar_listed_names(name_keys: Iterable[str], *, likeness: Decimal) -> dict[str, list[ListEntry]]:
    """For each normalised name, the listed names that are like it without being the same. They are no hit."""
    names = set(name_keys) - {""}
    if not names:
        return {}
    current = ListEntry.objects.filter(Q(expires_at=None) | Q(expires_at__gt=timezone.now()), kind=ListEntry.Kind.NAME)
    listed = {pk: key.removeprefix("name:") for pk, key in current.values_list("pk", "key")}
    alike = {
        name: [
            pk
            for other, _, pk in process.extract(
                name, listed, scorer=fuzz.token_sort_ratio, score_cutoff=float(likeness * 100), limit=4
            )
            if other != name
        ]
        for name in names
    }
    entries = ListEntry.objects.in_bulk({pk for found in alike.values() for pk in found})
    return {name: [entries[pk] for pk in found] for name, found in alike.items()}
