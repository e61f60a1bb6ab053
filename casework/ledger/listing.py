"""Changing the block lists and the licence register. Every change comes through `record`, and so has a history."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from operator import attrgetter
from typing import Any
from uuid import uuid4

from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require
from casework.audit import services as audit
from casework.common import bulk, writes
from casework.common.jsontext import canonical, plain
from casework.common.receipts import CREATED, UNCHANGED, UPDATED, Receipt
from casework.ledger import repeats
from casework.ledger.arrivals import Arrival, announce
from casework.ledger.models import Licensee, ListChange, Listed, ListEntry
from casework.ledger.repeats import Differences

Action, Ending = ListChange.Action, Listed.Ending
_STAYS_OFF = Receipt("unchanged", warning="A person took this entry off the list, so it stays off until put back.")


@dataclass
class Step:
    """One thing done to an entry, which has been changed in memory."""

    entry: Listed
    action: str
    changes: Differences = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.state = state_of(self.entry)


def state_of(entry: Listed) -> str:
    """A digest of all that decides what the entry matches, and when."""
    return sha256(canonical([getattr(entry, name) for name in entry.DECISIVE]).encode()).hexdigest()


def lock() -> None:
    bulk.lock_names("block list", [""])


def store(records: Sequence[Listed], *, reason: str, actor: User | None) -> list[Receipt]:
    """Add unsaved entries of one model, or bring those that their source already has up to date."""
    for new in records:
        new.set_keys()
    usable = [new for new in records if new.key]
    lock()
    stored = type(usable[0])._default_manager.filter(bulk.Among("key", (e.key for e in usable))) if usable else ()
    known = {(entry.key, entry.source): entry for entry in stored}
    # Two rows for one entry would otherwise flip it to and fro each time their file is loaded.
    last = {(new.key, new.source): new for new in usable}
    current = {name for name, new in last.items() if name in known and not _news(known[name], new)}
    steps, receipts = [], []
    for new in records:
        name = (new.key, new.source)
        if not new.key:
            receipts.append(Receipt("rejected", *new.why_unusable()))
        elif (entry := known.setdefault(name, new)) is new:
            # From an attempt that was rolled back.
            new.pk = None
            steps.append(Step(new, Action.ADDED))
            receipts.append(CREATED)
        elif entry.ended == Ending.TAKEN_OFF:
            receipts.append(_STAYS_OFF)
        elif name in current or not (changes := _news(entry, new)):
            receipts.append(UNCHANGED)
        else:
            action = Action.RESTORED if entry.ended else Action.CHANGED
            repeats.apply(entry, changes)
            entry.ended = ""
            entry.set_keys()
            steps.append(Step(entry, action, changes))
            receipts.append(UPDATED)
    record(steps, reason=reason, actor=actor)
    return receipts


def _news(entry: Listed, new: Listed) -> Differences:
    """A block list's entry keeps the spelling and the notes that it first came with."""
    return {
        name: change
        for name, change in repeats.differences(entry, new).items()
        if name == "expires_at" or (isinstance(entry, Licensee) and not repeats.is_absent(change[1]))
    }


def end(entries: Iterable[Listed], *, ending: str, reason: str, actor: User | None) -> None:
    """The caller took `lock()` before reading the entries. They stay as rows, since triages cite them."""
    now, steps = timezone.now(), []
    for entry in entries:
        before = entry.expires_at
        entry.ended, entry.expires_at = ending, min(before or now, now)
        steps.append(Step(entry, Action.ENDED, {"expires_at": (before, entry.expires_at)}))
    record(steps, reason=reason, actor=actor)


@writes.transaction_with_retry
def end_missing(edition: set[tuple[str, str]], *, model: type[Any], dry_run: bool, actor: User | None) -> int:
    """End the entries that have left a list, given the key and source of each in its new edition. Returns how many."""
    require(actor, "records.load")
    lock()
    standing = model._default_manager.filter(Listed.standing(), source__in={source for _, source in edition})
    gone = [pk for pk, *name in standing.values_list("pk", "key", "source") if tuple(name) not in edition]
    if not dry_run:
        entries = standing.filter(pk__in=gone).order_by("pk")
        end(entries, ending=Ending.DROPPED, reason="The list's new edition does not have it.", actor=actor)
    return len(gone)


def record(steps: Sequence[Step], *, reason: str, actor: User | None) -> None:
    """Save the entries, all of one model, with their history. The caller holds `lock()`."""
    if not steps:
        return
    now, batch = timezone.now(), uuid4()
    entries = list({id(step.entry): step.entry for step in steps}.values())
    model = type(entries[0])
    new, old = [e for e in entries if e.pk is None], [e for e in entries if e.pk is not None]
    for entry, pk in zip(new, bulk.reserve_ids(model, len(new)), strict=True):
        entry.pk = pk
    for entry in entries:
        entry.updated_at = now
    bulk.insert(new)
    bulk.update(old)
    shared: dict[str, Any] = {"batch": batch, "at": now, "by": actor.get_username() if actor else "", "reason": reason}
    column = "entry_id" if model is ListEntry else "licensee_id"
    history = [
        ListChange(action=s.action, changes=plain(s.changes), state=s.state, **{column: s.entry.pk}, **shared)
        for s in steps
    ]
    bulk.insert(history)
    audit.record(
        f"lists:{batch}",
        "lists.changed",
        actor=actor,
        list=str(model._meta.verbose_name_plural),
        entries={action: [s.entry.pk for s in steps if s.action == action] for action in {s.action for s in steps}},
        note=reason,
        sha256=digest_of(history),
    )
    announce(Arrival(list_entries=[entry for entry in entries if isinstance(entry, ListEntry)]))


def digest_of(history: Iterable[ListChange]) -> str:
    told = attrgetter("entry_id", "licensee_id", "at", "by", "action", "reason", "changes", "state")
    return sha256(canonical([list(told(change)) for change in history]).encode()).hexdigest()
