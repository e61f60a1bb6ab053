"""Transactions and events as the rules see them: one light shape for both."""

from collections.abc import Collection
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from django.conf import settings
from django.db import connection
from django.utils import timezone

PAYMENT_OUT, PAYMENT_IN, FAILED_PAYMENT = "payment_out", "payment_in", "failed_payment"
# How a fact names the records behind it.
TRANSACTION, EVENT = "t:", "e:"


class Row(NamedTuple):
    """An event leaves a payment's columns empty."""

    is_event: bool
    key: str
    id: int
    customer_id: str
    at: datetime
    kind: str
    device_id: str
    phone: str
    phone_key: str
    ip_country: str
    payee_id: str
    payee_account: str
    staff_id: str
    direction: str
    amount: Decimal | None
    limit_share: Decimal | None
    limit: Decimal | None
    balance_before: Decimal | None
    failure_reason: str
    account: str
    rail: str
    channel: str
    category: str
    platform: str
    payee_type: str
    payee_name: str
    payee_bank: str
    payee_country: str
    payee_account_key: str
    payee_name_key: str
    from_key: str
    to_key: str
    ip_region: str
    phone_region: str
    card_bin: str
    # Null while the customer's record has not come.
    customer_name: str | None
    customer_type: str | None
    segment: str | None
    region: str | None
    phone_on_file: str | None
    earlier_phones: str | None


class Record:
    """A row, with the facts that have been worked out for it so far and the records behind them."""

    __slots__ = ("at_text", "behind", "facts", "ring", "row")

    def __init__(self, row: Row) -> None:
        self.row = row
        self.at_text = row.at.isoformat()
        self.facts: dict[str, Any] = {}
        self.behind: dict[str, list[str]] = {}
        # The accounts of the ring that it closes.
        self.ring: list[str] = []

    @property
    def own_key(self) -> str:
        return self.row.to_key if self.row.direction == "in" else self.row.from_key

    @property
    def party_key(self) -> str:
        return self.row.from_key if self.row.direction == "in" else self.row.to_key

    @property
    def local(self) -> datetime:
        return self.row.at.astimezone(timezone.get_default_timezone())

    def midnight(self, days_later: int = 0) -> datetime:
        local = self.local
        return _midnight(local.date(), days_later, local.tzinfo)


@lru_cache(maxsize=64)
def _midnight(day: date, days_later: int, zone: tzinfo | None) -> datetime:
    return datetime.combine(day + timedelta(days=days_later), time(), zone).astimezone(UTC)


# A foreign amount that the bank did not convert counts at its face value, which errs towards an alert.
VALUE = "CASE WHEN t.currency IN ('', %(currency)s) THEN t.amount ELSE coalesce(t.base_amount, t.amount) END"
_CUSTOMER = "c.name, c.type, c.segment, c.region, c.phone, c.earlier_phones::text"
_JOIN = "LEFT JOIN LATERAL (SELECT * FROM ledger_customer c WHERE c.customer_id = t.customer_id LIMIT 1) c ON true"
_TRANSACTIONS = f"""
    SELECT false, t.transaction_id, t.id, t.customer_id, t.occurred_at,
           CASE t.status WHEN 'failed' THEN '{FAILED_PAYMENT}' ELSE 'payment_' || t.direction END,
           t.device_id, t.phone, t.phone_key, t.ip_country, t.payee_id, t.payee_account, '', t.direction, {VALUE},
           {VALUE} / nullif(t."limit", 0), t."limit", t.balance_before, t.failure_reason, t.account, t.rail, t.channel,
           t.category, t.platform, t.payee_type, t.payee_name, t.payee_bank, t.payee_country, t.payee_account_key,
           t.payee_name_key, t.from_key, t.to_key, t.ip_region, t.phone_region, t.card_bin, {_CUSTOMER}
    FROM ledger_transaction t {_JOIN} WHERE t.transaction_id = ANY(%(keys)s)
"""
_EVENTS = f"""
    SELECT true, t.key, t.id, t.customer_id, t.occurred_at, t.kind,
           t.device_id, t.phone, t.phone_key, t.ip_country, t.payee_id, t.payee_account, t.staff_id, '',
           null, null, null, null, {", ".join(["''"] * 17)}, {_CUSTOMER}
    FROM ledger_event t {_JOIN} WHERE t.key = ANY(%(keys)s)
"""


def read(transaction_ids: Collection[str], event_keys: Collection[str], *, lock: bool = False) -> list[Record]:
    """Oldest first. With `lock`, nobody else judges or changes them until the transaction ends."""
    rows: list[Row] = []
    with connection.cursor() as cursor:
        for query, keys in ((_TRANSACTIONS, transaction_ids), (_EVENTS, event_keys)):
            if keys:
                locking = " ORDER BY t.id FOR NO KEY UPDATE OF t" if lock else ""
                cursor.execute(query + locking, {"keys": list(keys), "currency": settings.BASE_CURRENCY})
                rows += map(Row._make, cursor.fetchall())
    return [Record(row) for row in sorted(rows, key=lambda row: (row.at, row.is_event, row.key))]
