"""Finding and changing the entries of the block lists and the licence register."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from typing import Any

import pycountry
from django.db.models import Q, QuerySet
from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require
from casework.cases.models import Case
from casework.common import writes
from casework.common.errors import Conflict, Invalid, NotFound
from casework.ledger import listing, normalise, repeats
from casework.ledger.models import CASE_SOURCE, Licensee, ListChange, Listed, ListEntry

BY_STAFF = "Added by staff"
STATUSES = {"in_force": "In force", "expired": "Expired", **dict(Listed.Ending.choices)}


@dataclass(frozen=True)
class Register:
    """One of the two lists, with the permissions to put an entry on it and to take one off."""

    name: str
    title: str
    model: type[Any]
    columns: tuple[str, ...]
    to_add: str
    to_end: str


_SHARED = ("source", "expires_at", "status", "updated_at")
BLOCKED = Register(
    "blocked", "Block list", ListEntry, ("id", "kind", "value", *_SHARED), "lists.tighten", "lists.relax"
)
LICENSEES = Register(
    "licensees",
    "Licence register",
    Licensee,
    ("id", "number", "name", "abn", "starts_at", *_SHARED),
    "lists.relax",
    "lists.tighten",
)


def search(register: Register, *, q: str = "", kind: str = "", status: str = "", user: User) -> QuerySet[Any]:
    """`status` is "in_force", "ended" or "" for both. `q` finds part of a text, or a value however it is spelled."""
    require(user, "lists.view")
    rows = register.model.objects.all()
    if status:
        rows = rows.filter(Listed.standing() if status == "in_force" else ~Listed.standing())
    if kind and register is BLOCKED:
        rows = rows.filter(kind=kind)
    if q := q.replace("\0", "").strip()[:200]:
        rows = rows.filter(_of_source(q, user) | (_blocked_as(q) if register is BLOCKED else _licensed_as(q)))
    return rows


def _of_source(text: str, user: User) -> Q:
    """A case's entries are found by its reference, and only by someone who may see it."""
    cases = Case.visible_to(user).filter(reference=text.upper().removeprefix("CASE "))
    own = [f"Case {reference}" for case in cases for reference in (case.reference, *case.merged_references)]
    of_a_case = Q(source__regex=f"^{CASE_SOURCE.pattern}$")
    return Q(source__in=own) | (Q(source__icontains=text) & ~of_a_case)


def _blocked_as(text: str) -> Q:
    keys = {normalise.list_key(kind, text) for kind in ListEntry.Kind.values} | set(normalise.keys_in_text(text))
    found = Q(value__icontains=text) | Q(key__in=keys)
    if number := normalise.account(text):
        found |= Q(kind__in=(ListEntry.Kind.ACCOUNT, ListEntry.Kind.PHONE), key__contains=number)
    return found


def _licensed_as(text: str) -> Q:
    found = Q(name__icontains=text) | Q(name_key=normalise.licensee(text))
    number = normalise.account(text).removeprefix("AFSL")
    return found | Q(key=number.lstrip("0")) | Q(abn_key=number) if number else found


def get(register: Register, entry_id: int, user: User) -> Any:
    require(user, "lists.view")
    if (entry := register.model.objects.filter(pk=entry_id).first()) is None:
        raise NotFound(f"The {register.title.lower()} has no entry {entry_id}.")
    return entry


def shown(register: Register, entries: Iterable[Listed], user: User) -> Iterator[dict[str, Any]]:
    """Each entry's columns. Its source names a case, also given as `case`, only to someone who may see that."""
    remaining = iter(entries)
    while batch := list(islice(remaining, 1000)):
        named = Case.visible_to(user).filter(reference__in={entry.case_reference for entry in batch} - {""})
        visible = set(named.values_list("reference", flat=True))
        for entry in batch:
            case = entry.case_reference if entry.case_reference in visible else None
            row = {name: getattr(entry, name) for name in register.columns}
            yield row | {"source": entry.source if case else entry.open_source, "case": case}


def check_terms(*, reason: str, expires_at: datetime | None = None) -> None:
    if not reason.strip():
        raise Invalid({"reason": ["Give your reasons."]})
    if expires_at and expires_at <= timezone.now():
        raise Invalid({"expires_at": ["That has passed. Give a time to come, or none."]})


@writes.transaction_with_retry
def add_entry(register: Register, *, reason: str, actor: User, **fields: Any) -> Any:
    """`fields` are the model's. It cannot shorten an entry that stands, which would be a way to take it off."""
    require(actor, register.to_add)
    check_terms(reason=reason, expires_at=fields.get("expires_at"))
    entry = register.model(**fields, source=BY_STAFF)
    entry.set_keys()
    if not entry.key:
        field, message = entry.why_unusable()
        raise Invalid({field: [message]})
    if fields.get("kind") == ListEntry.Kind.COUNTRY and not pycountry.countries.get(alpha_2=entry.value.strip()):
        raise Invalid({"value": ["Give the country's two-letter code, such as KP."]})
    listing.lock()
    same = register.model.objects.filter(key=entry.key, source=BY_STAFF)
    if earlier := same.first():
        if earlier.status == "in_force":
            raise Conflict(f"That is already on the list, as entry {earlier.pk}.")
        _restore(earlier, fields, reason=reason, actor=actor)
    else:
        listing.store([entry], reason=reason, actor=actor)
    return same.get()


@writes.transaction_with_retry
def end_entry(register: Register, *, entry_id: int, reason: str, actor: User) -> Any:
    """It no longer counts for any payment, and loading its source again does not bring it back."""
    require(actor, register.to_end)
    check_terms(reason=reason)
    listing.lock()
    entry = get(register, entry_id, actor)
    if entry.status != "in_force":
        raise Conflict("This entry has already ended.")
    listing.end([entry], ending=Listed.Ending.TAKEN_OFF, reason=reason, actor=actor)
    return entry


@writes.transaction_with_retry
def restore_entry(register: Register, *, entry_id: int, reason: str, actor: User) -> Any:
    """Put back an entry that a person took off, with the expiry that it had."""
    require(actor, register.to_add)
    check_terms(reason=reason)
    listing.lock()
    entry = get(register, entry_id, actor)
    if entry.ended != Listed.Ending.TAKEN_OFF:
        raise Conflict("Only an entry that a person took off can be put back. Add a new one instead.")
    before = entry.history.last().changes["expires_at"][0]
    _restore(entry, {"expires_at": before and datetime.fromisoformat(before)}, reason=reason, actor=actor)
    return entry


def _restore(entry: Listed, fields: dict[str, Any], *, reason: str, actor: User) -> None:
    wanted = {"expires_at": None} | fields
    changes = {name: (getattr(entry, name), value) for name, value in wanted.items() if getattr(entry, name) != value}
    repeats.apply(entry, changes)
    entry.ended = ""
    entry.set_keys()
    listing.record([listing.Step(entry, ListChange.Action.RESTORED, changes)], reason=reason, actor=actor)
