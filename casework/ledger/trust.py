"""A customer's trusted payees. There is no table of them: they follow from the customer's events."""

from collections.abc import Iterable
from datetime import datetime

from casework.ledger import normalise
from casework.ledger.models import Event, Transaction

KINDS = (Event.Kind.PAYEE_TRUSTED, Event.Kind.PAYEE_UNTRUSTED, Event.Kind.PAYEE_DETAILS_CHANGED)


def is_same_payee(event: Event, other: Event | Transaction) -> bool:
    """By id where both have one, else by account."""
    if event.payee_id and other.payee_id:
        return event.payee_id == other.payee_id
    account = normalise.account(event.payee_account)
    return bool(account) and account == normalise.account(other.payee_account)


def ending(trust: Event, about_payee: Iterable[Event]) -> Event | None:
    """The first of the payee's events, given oldest first, that cancels this trust."""
    for event in about_payee:
        if event.kind == Event.Kind.PAYEE_DETAILS_CHANGED and event.occurred_at >= trust.occurred_at:
            return event
        if event.kind == Event.Kind.PAYEE_UNTRUSTED and (event.occurred_at, event.pk) > (trust.occurred_at, trust.pk):
            return event
    return None


def stands(trust: Event, about_payee: Iterable[Event], at: datetime) -> bool:
    return (trust.expires_at is None or trust.expires_at > at) and ending(trust, about_payee) is None
