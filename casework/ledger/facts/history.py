"""Reading what the ledger knew before each alert of a batch, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.conf import settings

from casework.common import quick
from casework.common.jsontext import canonical
from casework.ledger.models import EVERYDAY_EVENTS, VALUE, Customer, Event, Transaction, dealings
from casework.ledger.trust import is_same_payee


class Payment(NamedTuple):
    """An earlier payment out, with only the columns that facts need."""

    transaction_id: str
    occurred_at: datetime
    value: Decimal | None
    channel: str


class FirstSeen(NamedTuple):
    record: str
    occurred_at: datetime


@dataclass
class History:
    """What was known about one alert's customer at the time `at`."""

    customer_id: str
    at: datetime
    customer: Customer | None = None
    transaction: Transaction | None = None
    # Completed payments to the same payee, oldest first.
    to_payee: list[Payment] = field(default_factory=list)
    last_hour: list[str] = field(default_factory=list)
    # Looked for only if this payment goes overseas.
    earlier_overseas: str = ""
    device_first_seen: FirstSeen | None = None
    # Oldest first.
    events: list[Event] = field(default_factory=list)
    # What the lists and the register had, by the keys that were looked for.
    looked_up: dict[tuple[str, ...], Any] = field(default_factory=dict)

    def events_of(self, kind: str) -> list[Event]:
        return [event for event in self.events if event.kind == kind]

    def payee_events(self, *kinds: str) -> list[Event]:
        """Events about this payment's payee."""
        payment = self.transaction
        return [event for event in self.events if payment and event.kind in kinds and is_same_payee(event, payment)]


def event_record(event: Event) -> str:
    return f"event {event.event_id or f'#{event.pk}'}"


_ALERTED = """
    json_to_recordset(%(alerted)s)
    AS a(
        place int, customer text, at timestamptz, id text, payee text, account text, name text, device text, abroad bool
    )
"""
_EARLIER = """t.customer_id = a.customer COLLATE "C" AND t.occurred_at <= a.at AND t.transaction_id <> a.id"""
# A name alone identifies the payee only when the alerted payment has nothing better: anyone can use a known name.
_TO_PAYEE = f"""
    {dealings("a.customer", "payee_id", "nullif(a.payee, '')")}
    UNION ALL {dealings("a.customer", "to_key", "nullif(left(a.account, 200), '')")}
        AND t.payee_account_key = a.account AND (a.payee = '' OR t.payee_id = '')
    UNION ALL {dealings("a.customer", "payee_name_key", "nullif(a.name, '')")} AND a.payee = '' AND a.account = ''
"""
_PAST_PAYMENT = "t.direction = 'out' AND t.status = 'completed' AND t.occurred_at < a.at"
_PAYMENT = f"t.transaction_id, t.occurred_at, {VALUE}, t.channel"
# The planner takes a device for rare, and would read and sort the whole history. It cannot see into CASE, so it walks
# from the oldest record and stops at the first.
_ON_DEVICE = "CASE WHEN device_id = a.device THEN true END"
_FIRST_ON_DEVICE = f"""
    (SELECT 'transaction ' || t.transaction_id AS record, t.occurred_at FROM ledger_transaction t
     WHERE a.device <> '' AND {_EARLIER} AND {_ON_DEVICE} ORDER BY t.occurred_at, t.transaction_id LIMIT 1)
    UNION ALL
    (SELECT 'event ' || coalesce(nullif(e.event_id, ''), '#' || e.id), e.occurred_at FROM ledger_event e
     WHERE a.device <> '' AND e.customer_id = a.customer COLLATE "C" AND e.occurred_at < a.at AND {_ON_DEVICE}
     ORDER BY e.occurred_at, e.id LIMIT 1)
    ORDER BY occurred_at, record LIMIT 1
"""
_PAYMENTS = f"""
    SELECT a.place, p.* FROM {_ALERTED}, LATERAL (
        SELECT 'payee', {_PAYMENT} FROM ({_TO_PAYEE}) t WHERE {_PAST_PAYMENT} AND t.transaction_id <> a.id
        UNION ALL
        SELECT 'hour', {_PAYMENT} FROM ledger_transaction t
        WHERE {_EARLIER} AND t.direction = 'out' AND t.occurred_at >= a.at - interval '1 hour'
        UNION ALL (
            SELECT 'overseas', {_PAYMENT} FROM ledger_transaction t
            WHERE a.abroad AND {_EARLIER} AND {_PAST_PAYMENT} AND t.payee_country NOT IN ('', %(country)s)
            ORDER BY t.occurred_at, t.transaction_id LIMIT 1
        )
        UNION ALL SELECT 'device', record, occurred_at, NULL, NULL FROM ({_FIRST_ON_DEVICE}) d
        ORDER BY occurred_at, transaction_id
    ) p
"""

_FACT_EVENTS = (
    Event.Kind.PASSWORD_CHANGE,
    Event.Kind.DEVICE_VERIFIED,
    Event.Kind.PAYEE_TRUSTED,
    Event.Kind.PAYEE_UNTRUSTED,
    Event.Kind.PAYEE_DETAILS_CHANGED,
    Event.Kind.PAYEE_CHANGE_VERIFIED,
)
# The second condition lets even a plan that was made without the kinds use the index of rare events.
_EVENTS = f"customer_id = ANY(%s) AND kind NOT IN {EVERYDAY_EVENTS} AND kind = ANY(%s) ORDER BY occurred_at, id"


def fill(histories: Sequence[History], *, more_events: Sequence[str] = ()) -> None:
    """Complete histories that have their customer id, time and transaction. `more_events` are further kinds."""
    kinds = [str(kind) for kind in (*_FACT_EVENTS, *more_events)]
    ids = list({history.customer_id for history in histories})
    customers = {customer.customer_id: customer for customer in quick.select(Customer, "customer_id = ANY(%s)", ids)}
    events = defaultdict(list)
    for event in quick.select(Event, _EVENTS, ids, kinds):
        events[event.customer_id].append(event)
    for history in histories:
        history.customer = customers.get(history.customer_id)
        history.events = [event for event in events[history.customer_id] if event.occurred_at < history.at]
    _fill_payments(histories)


def _fill_payments(histories: Sequence[History]) -> None:
    alerted = [
        {
            "place": place,
            "customer": history.customer_id,
            "at": history.at,
            "id": payment.transaction_id,
            "payee": payment.payee_id,
            "account": payment.payee_account_key,
            "name": payment.payee_name_key,
            "device": payment.device_id,
            "abroad": payment.payee_country not in ("", settings.HOME_COUNTRY),
        }
        for place, history in enumerate(histories)
        if (payment := history.transaction)
    ]
    if not alerted:
        return
    parameters = {"alerted": canonical(alerted), "currency": settings.BASE_CURRENCY, "country": settings.HOME_COUNTRY}
    for place, part, record, at, value, channel in quick.run(_PAYMENTS, parameters):
        history = histories[place]
        if part == "payee":
            history.to_payee.append(Payment(record, at, value, channel))
        elif part == "hour":
            history.last_hour.append(record)
        elif part == "overseas":
            history.earlier_overseas = record
        else:
            history.device_first_seen = FirstSeen(record, at)
