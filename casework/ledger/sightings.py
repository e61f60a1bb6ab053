"""When each customer was first seen with a phone, a device or an account. It spares others the whole history."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from casework.common import quick
from casework.common.jsontext import canonical
from casework.ledger import normalise
from casework.ledger.models import Customer, Event, Sighting, Transaction

# A customer's record has no time of its own.
_ALWAYS = datetime(1900, 1, 1, tzinfo=UTC)

_NOTE = """
    INSERT INTO ledger_sighting (customer_id, kind, key, first_at)
    SELECT * FROM json_to_recordset(%s) AS new(customer_id text, kind text, key text, first_at timestamptz)
    WHERE (
        SELECT first_at FROM ledger_sighting
        WHERE (customer_id, kind, key) = (new.customer_id COLLATE "C", new.kind COLLATE "C", new.key COLLATE "C")
    ) <= new.first_at IS NOT TRUE
    ON CONFLICT (customer_id, kind, key) DO UPDATE SET first_at = least(ledger_sighting.first_at, excluded.first_at)
"""


def note(records: Iterable[Customer | Transaction | Event]) -> None:
    """The caller holds the customers' locks."""
    firsts: dict[tuple[str, str, str], datetime] = {}
    for record in records:
        at = _ALWAYS if isinstance(record, Customer) else record.occurred_at
        for kind, key in _seen_in(record):
            if key and at <= firsts.get(seen := (record.customer_id, kind, key), at):
                firsts[seen] = at
    if firsts:
        rows = [{"customer_id": c, "kind": kind, "key": key, "first_at": at} for (c, kind, key), at in firsts.items()]
        quick.run(_NOTE, [canonical(rows)])


def rebuild(customer_id: str) -> None:
    """After some of the customer's records were deleted."""
    Sighting.objects.filter(customer_id=customer_id).delete()
    for model in (Customer, Transaction, Event):
        note(list(model._default_manager.filter(customer_id=customer_id)))


def _seen_in(record: Customer | Transaction | Event) -> Iterator[tuple[str, str]]:
    if isinstance(record, Customer):
        yield "phone", normalise.phone_key(record.phone)
        return
    yield "phone", record.phone_key
    yield "device", normalise.device(record.device_id)
    if isinstance(record, Transaction):
        yield "account", record.account_key
        yield "platform", normalise.word(record.platform)
        yield "category", normalise.word(record.category)
