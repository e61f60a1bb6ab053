"""Checking that the trail is as it was written."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from operator import attrgetter
from pathlib import Path

from django.db import connection, transaction
from django.db.models import Exists, OuterRef, Subquery

from casework.audit.models import ERASURE, Chain, Entry
from casework.audit.services import hash_of
from casework.audit.verdicts import Fault, Verdict
from casework.common import quick

_checks: list[Callable[[], Iterable[Fault]]] = []
_VERIFYING = "hashtextextended('verifying', 0)"


def register_check(check: Callable[[], Iterable[Fault]]) -> None:
    """Add a comparison of an app's records with what the trail says of them."""
    _checks.append(check)


def chain_faults(key: str, entries: Iterable[Entry]) -> Iterator[Fault]:
    """What is wrong within one chain, given its entries in order."""
    previous, expected = "", 1
    unaccounted: Entry | None = None
    for entry in entries:
        if entry.number != expected:
            yield Fault(key, f"entry {expected} is missing")
        elif hash_of(entry, previous=previous) != entry.hash:
            yield Fault(key, f"entry {entry.number} ({entry.action}) was altered, or the one before it was")
        previous, expected = entry.hash, entry.number + 1
        if entry.is_erased:
            unaccounted = unaccounted or entry
        elif entry.action == ERASURE:
            unaccounted = None
    if unaccounted:
        yield Fault(key, f"entry {unaccounted.number} ({unaccounted.action}) was erased, and no erasure is recorded")


def keep_verifying_out() -> bool:
    """Whether no check or backup is running. If none is, none starts until the caller's transaction ends."""
    return bool(quick.column(f"SELECT pg_try_advisory_xact_lock({_VERIFYING})")[0])


@contextmanager
def steady_snapshot() -> Iterator[None]:
    """One view of the database, during which retention takes nothing out of storage."""
    outermost = not connection.in_atomic_block
    with transaction.atomic():
        if outermost:
            quick.run("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        quick.run(f"SELECT pg_advisory_xact_lock_shared({_VERIFYING})")
        yield


def verify_trail(*, seal_files: Sequence[Path] = (), trusted: Sequence[bytes] = ()) -> Verdict:
    """Check the chains, the records and the seals. `trusted` are certificate files' contents, besides the home's."""
    # Here, because every command imports this module and few need the cryptography.
    from casework.audit.seals import checking, copies

    # Before the snapshot, so that a seal made meanwhile is not missed in it.
    kept = list(copies.numbers())
    # Or work going on meanwhile would be taken for tampering.
    with steady_snapshot():
        verdict = Verdict(chains=Chain.objects.count(), entries=Entry.objects.count())
        entries = Entry.objects.order_by("chain", "number").iterator(chunk_size=2000)
        for key, chain in groupby(entries, attrgetter("chain")):
            verdict.faults += chain_faults(key, chain)
        for check in (_head_faults, *_checks):
            try:
                verdict.faults += check()
            except (KeyError, TypeError, ValueError) as error:
                verdict.faults.append(Fault(check.__module__, f"stopped at an entry that cannot be read: {error!r}"))
        checking.check_seals(verdict, kept=kept, files=seal_files, trusted=trusted)
    return verdict


def _head_faults() -> Iterator[Fault]:
    last = Entry.objects.filter(chain=OuterRef("key")).order_by("-number")
    heads = Chain.objects.annotate(
        last_number=Subquery(last.values("number")[:1]), last_hash=Subquery(last.values("hash")[:1])
    )
    for head in heads.iterator(chunk_size=2000):
        if head.last_number != head.length:
            yield Fault(head.key, f"it should end at entry {head.length}, but ends at {head.last_number or 0}")
        elif head.last_hash != head.head:
            yield Fault(head.key, f"entry {head.length} is not the one that was written")
    headless = Entry.objects.filter(~Exists(Chain.objects.filter(key=OuterRef("chain"))))
    for key in headless.values_list("chain", flat=True).distinct():
        yield Fault(key, "its head was removed")
