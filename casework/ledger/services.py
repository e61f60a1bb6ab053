"""Storing the bank's records. Each service takes unsaved records and gives one receipt for each, in order."""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from typing import TypeVar
from uuid import uuid4

from django.db import models
from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require
from casework.audit import services as audit
from casework.common import bulk, quick, writes
from casework.common.receipts import CREATED, UNCHANGED, UPDATED, Receipt
from casework.ledger import listing, normalise, repeats, sightings
from casework.ledger.arrivals import Arrival, announce
from casework.ledger.models import Customer, Event, Licensee, ListEntry, PastCall, Transaction
from casework.ledger.repeats import Differences

Record = TypeVar("Record", bound=models.Model)
# Given a stored record and how its repeat differs: the changes to make, or a receipt that ends the matter.
OnRepeat = Callable[[Record, Differences], Differences | Receipt]
_LOADED = "Loaded from its source."


def lock_customers(customer_ids: Iterable[str]) -> None:
    """Whatever arrives for one customer takes its turn, so that no alert misses a record or another alert."""
    bulk.lock_names("customer", customer_ids)


@writes.transaction_with_retry
def store_customers(records: list[Customer], *, actor: User | None) -> list[Receipt]:
    """A known customer is updated. A field that the new record leaves out keeps its value."""
    lock_customers(record.customer_id for record in records)
    stored = list(Customer.objects.filter(customer_id__in=[record.customer_id for record in records]))
    # Several rows for one customer would otherwise flip the record to and fro each time their file is loaded.
    final: dict[str, dict[str, object]] = {}
    for record in records:
        final.setdefault(record.customer_id, {}).update(repeats.content(record))
    current = {row.customer_id for row in stored if final[row.customer_id].items() <= repeats.content(row).items()}

    def update(row: Customer, found: Differences) -> Differences:
        return {} if row.customer_id in current else _update_customer(row, found)

    receipts, changed = _store(records, stored, lambda row: row.customer_id, update, actor)
    sightings.note(changed)
    announce(Arrival(customers=changed))
    return receipts


@writes.transaction_with_retry
def store_transactions(records: list[Transaction], *, actor: User | None) -> list[Receipt]:
    """A transaction never changes, except once, when it moves on from pending."""
    for record in records:
        record.set_keys()
    lock_customers(record.customer_id for record in records)
    named = Transaction.objects.filter(bulk.Among("transaction_id", (record.transaction_id for record in records)))
    return _keep_transactions(records, {row.transaction_id: row for row in named}, actor)


def _keep_transactions(records: list[Transaction], stored: dict[str, Transaction], actor: User | None) -> list[Receipt]:
    receipts, changed = _store(records, stored.values(), lambda row: row.transaction_id, _settle, actor)
    confirmed = []
    for record in records:
        row = stored.get(record.transaction_id)
        if (
            row
            and row.provisional != record.provisional
            and (row.customer_id, row.status) == (record.customer_id, record.status)
        ):
            row.provisional = record.provisional
            confirmed.append(row)
    bulk.update(confirmed, ["provisional"])
    sightings.note(changed)
    announce(Arrival(transactions=changed))
    return receipts


def store_provisionally(payment: Transaction, *, is_new: bool = False) -> bool:
    """Store a payment that the bank has only asked about. All that it can tell of one on record is that it has left.

    The caller holds the customer's lock, inside `writes.batch()`. Says whether the payment was new to the ledger.
    `is_new` spares the look-up, for a caller that knows.
    """
    stored = [] if is_new else quick.select(Transaction, "transaction_id = ANY(%s)", [payment.transaction_id])
    record = copy(payment)
    record.provisional = True
    if not stored:
        _keep_transactions([record], {}, None)
    elif stored[0].status == Transaction.Status.PENDING and (
        stored[0].provisional or stored[0].status != record.status
    ):
        store_transactions([record], actor=None)
    return not stored


@writes.transaction_with_retry
def store_events(records: list[Event], *, actor: User | None) -> list[Receipt]:
    for record in records:
        record.key = f"id:{record.event_id}" if record.event_id else repeats.digest([record])
        record.phone_key = normalise.phone_key(record.phone)
    lock_customers(record.customer_id for record in records)
    stored = Event.objects.filter(bulk.Among("key", (record.key for record in records)))
    receipts, changed = _store(records, stored, lambda row: row.key, _never_changes("Event"), actor)
    sightings.note(changed)
    announce(Arrival(events=changed))
    return receipts


@writes.transaction_with_retry
def store_calls(records: list[PastCall], *, actor: User | None) -> list[Receipt]:
    for record in records:
        record.key = f"id:{record.call_id}" if record.call_id else repeats.digest([record])
    lock_customers(record.customer_id for record in records)
    stored = PastCall.objects.filter(key__in=[record.key for record in records])
    return _store(records, stored, lambda row: row.key, _never_changes("Call"), actor)[0]


@writes.transaction_with_retry
def store_list_entries(records: list[ListEntry], *, actor: User | None) -> list[Receipt]:
    """A source lists a value once. Listing it again can move its expiry."""
    require(actor, "records.load")
    return listing.store(records, reason=_LOADED, actor=actor)


@writes.transaction_with_retry
def store_licensees(records: list[Licensee], *, actor: User | None) -> list[Receipt]:
    """A register has a licence's number once. The holder's other details are updated."""
    require(actor, "records.load")
    return listing.store(records, reason=_LOADED, actor=actor)


def _stated(found: Differences) -> Differences:
    return {name: change for name, change in found.items() if not repeats.is_absent(change[1])}


def _update_customer(stored: Customer, found: Differences) -> Differences:
    changes = _stated(found)
    before, after = changes.get("phone", ("", ""))
    if before and normalise.phone(before) != normalise.phone(after):
        stored.earlier_phones = [*stored.earlier_phones, [timezone.now().isoformat(), before]]
    return changes


def _settle(stored: Transaction, found: Differences) -> Differences | Receipt:
    before, after = found.get("status", ("", ""))
    if "customer_id" not in found:
        if before == Transaction.Status.PENDING:
            return _stated(found)
        if after == Transaction.Status.PENDING:
            # Yesterday's file, loaded again after the payment settled.
            return UNCHANGED
        if stored.provisional:
            return _stated(found)
    # A settled payment may hold details that only its pending record gave.
    conflicts = _stated(found)
    return repeats.rejection(f"Transaction {stored}", conflicts) if conflicts else UNCHANGED


def _never_changes(noun: str) -> OnRepeat[models.Model]:
    return lambda stored, found: repeats.rejection(f"{noun} {stored}", found)


def _store(
    records: Sequence[Record],
    stored: Iterable[Record],
    key: Callable[[Record], str],
    on_repeat: OnRepeat[Record],
    actor: User | None,
) -> tuple[list[Receipt], list[Record]]:
    """The receipts, and the records that are new or changed."""
    require(actor, "records.load")
    known = {key(row): row for row in stored}
    receipts: list[Receipt] = []
    created: list[Record] = []
    updated: dict[str, Record] = {}
    changes: list[dict[str, object]] = []
    for record in records:
        row = known.setdefault(key(record), record)
        if row is record:
            created.append(record)
            receipts.append(CREATED)
            continue
        found = repeats.differences(row, record)
        verdict = (found and on_repeat(row, found)) or UNCHANGED
        if isinstance(verdict, Receipt):
            receipts.append(verdict)
            continue
        repeats.apply(row, verdict)
        if isinstance(row, Transaction):
            row.set_keys()
        changes.append({"id": key(row), "changes": verdict})
        receipts.append(UPDATED)
        if row.pk:
            updated[key(row)] = row
    bulk.insert(created)
    bulk.update(list(updated.values()))
    if created or changes:
        audit.record(
            f"load:{uuid4()}",
            "records.loaded",
            actor=actor,
            kind=str(records[0]._meta.verbose_name),
            created=[key(record) for record in created],
            created_sha256=repeats.digest(created),
            updated=changes,
        )
    return receipts, [*created, *updated.values()]
