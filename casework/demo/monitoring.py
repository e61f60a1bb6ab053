"""A few of the demo bank's latest records go through the monitoring rules, which raise two alerts of their own."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial

from casework.access.models import User
from casework.demo.accounts import Account
from casework.ledger import services as ledger
from casework.ledger.models import Customer, Event, Transaction
from casework.monitoring.feeds import feeding


def add_suspect_records(free: Sequence[Account], now: datetime) -> tuple[list[Transaction], list[Event]]:
    """A run on gift cards (MON-02), and logins from two countries (MON-17)."""
    people = (each for each in reversed(free) if each.customer.type != Customer.Type.BUSINESS)
    shopper, traveller = next(people), next(people)
    shop = {"rail": "card", "payee_name": "Pixelvault Gift Cards", "payee_type": "virtual_goods"}
    purchases = [shopper.transact(now - timedelta(minutes=45 - 4 * turn), Decimal(95), **shop) for turn in range(10)]
    logins = [
        traveller.note(Event.Kind.LOGIN, now - timedelta(minutes=50), device_id=traveller.device_id, ip_country="AU"),
        traveller.note(Event.Kind.LOGIN, now - timedelta(minutes=10), device_id="browser-5f0c77e1", ip_country="NL"),
    ]
    return purchases, logins


def monitor(transactions: list[Transaction], events: list[Event], sender: User) -> None:
    """They are in the ledger as history by now. Sending them again has them judged."""
    with feeding() as feeder:
        feeder.take(transactions, partial(ledger.store_transactions, actor=sender))
        feeder.take(events, partial(ledger.store_events, actor=sender))
