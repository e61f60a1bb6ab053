"""The beneficiary card: what the bank knows of a payee, with no viewer in it. docs/payees.md defines each figure."""

from dataclasses import asdict, dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from casework.common.calendar import days
from casework.common.jsontext import money_text, plain
from casework.ledger.facts.lists import account_keys
from casework.ledger.models import Transaction
from casework.ledger.normalise import list_key
from casework.monitoring.payees import dealings, links, pattern
from casework.monitoring.payees.dealings import Attempts, Flow, Name, Relationship
from casework.monitoring.payees.links import Contact, LinkedCase, Listing
from casework.monitoring.payees.pattern import Pattern
from casework.processes.policy import Policy

_INSTANT = timedelta(microseconds=1)


@dataclass(frozen=True)
class Card:
    """None is unknown. It names other customers and cases, so show it only through `viewing.seen_by`."""

    # The account as the ledger spells it. Empty if the payment names nobody.
    key: str
    as_of: datetime
    # Customers of this bank who hold the account.
    holders: tuple[str, ...] = ()
    # The account is at least this old.
    first_seen_at: datetime | None = None
    pattern: Pattern = field(default_factory=Pattern)
    relationship: Relationship | None = None
    attempts: Attempts | None = None
    flow: Flow | None = None
    names: tuple[Name, ...] = ()
    cases: tuple[LinkedCase, ...] = ()
    contacts: tuple[Contact, ...] = ()
    listings: tuple[Listing, ...] = ()

    @property
    def is_confirmed(self) -> bool:
        """It is linked to a confirmed case."""
        return any(case.confirms for case in self.cases) or any(entry.by_case for entry in self.listings)

    def as_json(self) -> dict[str, Any]:
        return as_json(self) | {"is_confirmed": self.is_confirmed}


def as_json(part: Any) -> dict[str, Any]:
    """A dataclass, with its decimals and times as the API writes them."""

    def written(fields: list[tuple[str, Any]]) -> dict[str, Any]:
        return {name: money_text(value) if isinstance(value, Decimal) else value for name, value in fields}

    return dict(plain(asdict(part, dict_factory=written)))


def card_of(payment: Transaction, policy: Policy, *, at: datetime | None = None) -> Card:
    """The card of a payment's other party, in three bounded queries. The payment need not be stored.

    It is made from the records before the payment. With `at`, it also has what happened from then until that time.
    """
    payment.set_keys()
    before = payment.occurred_at - _INSTANT
    return _card(payment.party_key, payment, policy, before=before, at=max(at, payment.occurred_at) if at else before)


def card_of_account(key: str, policy: Policy, *, around: datetime, at: datetime) -> Card:
    """With no payment, the card has no relationship or attempts."""
    return _card(key, None, policy, before=min(around, at), at=at)


def period_before(moment: datetime, policy: Policy) -> datetime:
    return moment - days(policy.thresholds["payee_card_days"])


def _card(key: str, payment: Transaction | None, policy: Policy, *, before: datetime, at: datetime) -> Card:
    if not key:
        return Card(key, at)
    since = period_before(before, policy)
    account = pattern.look_at(key, policy, payment=payment, since=since, before=before, at=at)
    records = dealings.read(key, payment, policy, since=since, at=at)
    found = links.read(records.received, account.holders, _list_keys(key, payment), at=at)
    return Card(
        key,
        at,
        holders=account.holders,
        first_seen_at=account.first_seen_at,
        pattern=account.pattern,
        relationship=dealings.relationship(records, payment, holders=account.holders) if payment else None,
        attempts=dealings.attempts(records, payment, policy) if payment else None,
        flow=dealings.flow(records, since=since, is_held_here=bool(account.holders)),
        names=dealings.names(records, payment),
        cases=found.cases,
        contacts=found.contacts,
        listings=found.listings,
    )


def _list_keys(key: str, payment: Transaction | None) -> list[str]:
    if payment is None:
        return [f"account:{key}"]
    spellings = account_keys(payment.payee_account, bank=payment.payee_bank, payee_id=payment.payee_id, own="")
    return [*spellings, list_key("name", payment.payee_name)]
