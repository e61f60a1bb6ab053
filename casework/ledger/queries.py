"""Names that are like a listed one. They are shown to a person, and are never a hit."""

from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from typing import TypeVar
from uuid import UUID

from rapidfuzz import fuzz, process

from casework.ledger import normalise
from casework.ledger.models import Licensee, ListChange, Listed, ListEntry

Entry = TypeVar("Entry", bound=Listed)
_SHOWN = 3
# More than are shown, since some may have expired or be the name itself.
_FETCHED = 20


def similar_listed_names(names: Iterable[str], *, likeness: Decimal) -> dict[str, list[ListEntry]]:
    """For each name, the blocked names that are like it without being the same."""
    alike = {}
    for name, entries in _alike(ListEntry, names, likeness).items():
        others = {entry.key: entry for entry in entries if entry.key != normalise.list_key("name", name)}
        alike[name] = list(others.values())[:_SHOWN]
    return alike


def similar_licensees(names: Iterable[str], *, likeness: Decimal) -> dict[str, list[Licensee]]:
    """For each name that is not on the licence register, the licensees whose names are like it."""
    return {
        name: [] if any(each.name_key == normalise.licensee(name) for each in found) else found[:_SHOWN]
        for name, found in _alike(Licensee, names, likeness).items()
    }


def _alike(model: type[Entry], names: Iterable[str], likeness: Decimal) -> dict[str, list[Entry]]:
    wanted = set(names) - {""}
    edition = ListChange.objects.order_by("-id").values_list("batch", flat=True).first() if wanted else None
    if edition is None:
        return {}
    ids, listed = _index(model is Licensee, edition)
    cutoff = float(likeness * 100)
    found = {
        name: [
            ids[place]
            for _, _, place in process.extract(
                _in_order(normalise.company(name)), listed, scorer=fuzz.ratio, score_cutoff=cutoff, limit=_FETCHED
            )
        ]
        for name in wanted
    }
    entries = model._default_manager.filter(Listed.standing()).in_bulk({pk for pks in found.values() for pk in pks})
    return {name: [entries[pk] for pk in pks if pk in entries] for name, pks in found.items()}


@lru_cache(maxsize=2)
def _index(of_licensees: bool, edition: UUID) -> tuple[list[int], list[str]]:
    """Kept in memory until a list next changes, so that a case page does not read every name."""
    if of_licensees:
        rows = list(Licensee.objects.filter(Listed.standing()).values_list("pk", "name_key"))
    else:
        rows = list(ListEntry.objects.filter(Listed.standing(), kind=ListEntry.Kind.NAME).values_list("pk", "key"))
    return [pk for pk, _ in rows], [_in_order(key.removeprefix("name:")) for _, key in rows]


def _in_order(name: str) -> str:
    return " ".join(sorted(name.split()))
