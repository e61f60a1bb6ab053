"""What is known of a payment that is being assessed: triage's facts, the beneficiary card's, and the signals."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from casework.cases.vocabulary import CRIMES
from casework.common import quick, wording
from casework.common.calendar import days
from casework.intervention import tables
from casework.intervention.signals import Signal, Source
from casework.ledger.facts import derivation
from casework.ledger.facts.catalogue import FACTS, Finding
from casework.ledger.facts.history import History, event_record
from casework.ledger.facts.payee import Thresholds
from casework.ledger.models import Event, Transaction
from casework.monitoring.payees.card import Card, card_of
from casework.processes.policy import Policy

Facts = dict[str, Finding]
IN_REQUEST = "Given in the request"
_EVENTS = (Event.Kind.PHONE_CHANGE, Event.Kind.REMOTE_ACCESS)
_CONVERSATIONS = (Source.CALLS_AND_CHATS, Source.CUSTOMER_SHARED)
# A fact for each thing that a full picture needs.
_WANTED = {
    "amount": "the amount",
    "payee_known": "the payee",
    "payee_type": "the type of payee",
    "rail": "the rail",
    "device_verified": "the device",
    "balance_share": "the balance",
    "asked": "the customer's account of it",
}
_LATEST_CRIME = """
    SELECT reference FROM cases_case
    WHERE customer_id = %s AND status = 'closed' AND NOT retired AND outcome = ANY(%s)
      AND closed_at >= %s AND closed_at < %s
    ORDER BY closed_at DESC, id LIMIT 1
"""


def gather(payment: Transaction, policy: Policy, *, now: datetime) -> tuple[Facts, Card, History]:
    """All that the bank's records say. The card also has what was found out between the payment and now."""
    thresholds = policy.thresholds
    findings, history = derivation.derive_for(payment, thresholds, events=_EVENTS)
    card = card_of(payment, policy, at=now if now > payment.occurred_at else None)
    facts = findings.facts | _event_facts(history, thresholds) | _card_facts(card)
    facts["prior_fraud"] = _prior_fraud(history, thresholds)
    for name in ("rail", "channel", "limit"):
        if (value := getattr(payment, name)) not in (None, ""):
            facts[name] = Finding(value, "From the transaction")
    if payment.payee:
        facts |= _series_facts(history, payment, thresholds)
    if history.customer and history.customer.vulnerable is not None:
        facts["vulnerable"] = Finding(history.customer.vulnerable, "From the customer's record")
    return facts, card, history


def _prior_fraud(history: History, thresholds: Thresholds) -> Finding:
    window = thresholds["prior_fraud_days"]
    crimes = [outcome.value for outcome in CRIMES]
    if found := quick.column(_LATEST_CRIME, [history.customer_id, crimes, history.at - days(window), history.at]):
        return Finding(True, "From the outcome of an earlier case", (f"case {found[0]}",))
    return Finding(False, f"No such case in {window} days")


def _series_facts(history: History, payment: Transaction, thresholds: Thresholds) -> Facts:
    age, past = thresholds["known_payee_days"], history.to_payee
    if past and past[0].occurred_at <= history.at - days(age):
        first = Finding(False, f"First paid on {wording.day(past[0].occurred_at)}")
    else:
        first = Finding(True, f"First paid less than {age} days earlier" if past else "Never paid before")
    if payment.value is None:
        return {"first_payment": first}
    window = thresholds["rising_payment_days"]
    run: list[str] = []
    lowest = payment.value
    for earlier in reversed(past):
        if earlier.value is None:
            continue
        if earlier.occurred_at < history.at - days(window) or earlier.value > lowest:
            break
        # The same amount again is no rise, and no end to the run either.
        if earlier.value < lowest:
            run, lowest = [f"transaction {earlier.transaction_id}", *run], earlier.value
    source = f"Up from {wording.money(lowest)} within {window} days" if run else f"No rise within {window} days"
    return {"first_payment": first, "rising_payments": Finding(Decimal(len(run) + 1), source, tuple(run))}


def _event_facts(history: History, thresholds: Thresholds) -> Facts:
    facts = {}
    changes = [(event.occurred_at, event_record(event)) for event in history.events_of(Event.Kind.PHONE_CHANGE)]
    replaced = history.customer.replaced_phones if history.customer else []
    if changes := changes + [(at, f"customer {history.customer_id}") for at, _ in replaced if at < history.at]:
        at, record = max(changes)
        since = round(Decimal((history.at - at) / timedelta(days=1)), 4)
        facts["days_since_phone_change"] = Finding(since, f"Changed on {wording.moment(at)}", (record,))
    for event in history.events_of(Event.Kind.REMOTE_ACCESS)[-1:]:
        if history.at - event.occurred_at <= timedelta(hours=float(thresholds["remote_access_hours"])):
            source = f"Detected on {wording.moment(event.occurred_at)}"
            facts["remote_access"] = Finding(True, source, (event_record(event),))
    return facts


def _card_facts(card: Card) -> Facts:
    if not card.key:
        return {}
    values = {
        "looks_like_mule": card.pattern.looks_like_mule,
        "payee_confirmed": card.is_confirmed,
        "payee_is_biller": card.pattern.is_biller,
        "own_account": card.relationship and card.relationship.is_own_account,
        "payee_names": len(card.names),
        "payee_senders": card.pattern.unrelated_senders,
        "payee_attempts": card.attempts and card.attempts.payments + card.attempts.failed,
        "payee_age_days": card.first_seen_at and (card.as_of - card.first_seen_at).days,
    }
    return {
        name: Finding(value if isinstance(value, bool) else Decimal(value), "From the beneficiary card")
        for name, value in values.items()
        if isinstance(value, int)
    }


def card_on_record(card: Card) -> dict[str, Any] | None:
    """The record travels in packs and outlives other customers' data, so it counts their cases and names none."""
    if not card.key:
        return None
    figures = {name: getattr(card, name) for name in ("pattern", "relationship", "attempts", "flow")}
    return {
        "as_of": card.as_of,
        "first_seen_at": card.first_seen_at,
        "held_here": bool(card.holders),
        "is_confirmed": card.is_confirmed,
        **{name: part and vars(part) for name, part in figures.items()},
        **{name: len(getattr(card, name)) for name in ("names", "cases", "contacts", "listings")},
    }


def add_signals(
    facts: Facts, *, given: Mapping[str, Any], in_memo: list[str], register: Mapping[str, Signal]
) -> dict[str, Any]:
    """Add the shipped signals to the facts, and return the bank's own with them. True from any source wins."""
    found = {name: Finding(value, IN_REQUEST) for name, value in given.items()}
    for name in in_memo:
        if name in register and register[name].kind == "flag" and not given.get(name):
            found[name] = Finding(True, "A phrase in the memo")
    if "asked" not in found:
        asked = any(register[name].source in _CONVERSATIONS and not register[name].personal for name in given)
        facts["asked"] = Finding(asked, f"The request has {'a' if asked else 'no'} signal from a conversation")
    for name, finding in found.items():
        known = facts.get(name)
        # A signal can add to what the ledger says, but vouches for nothing that the ledger cannot.
        may_stand = finding.value is True if known or name in FACTS else True
        if name in tables.SIGNALS and may_stand and not (known and known.value is True):
            facts[name] = finding
    values = {name: finding.value for name, finding in found.items()}
    return values | {name: True for name in register if name in tables.SIGNALS and is_true(facts, name)}


def is_true(facts: Facts, name: str) -> bool:
    return name in facts and facts[name].value is True


def known_share(facts: Facts) -> Finding:
    known = {name for name in _WANTED if name in facts and facts[name].value is not None}
    known -= set() if is_true(facts, "asked") else {"asked"}
    missing = [words for name, words in _WANTED.items() if name not in known]
    source = f"Not known: {wording.listed(missing)}" if missing else "Nothing was missing"
    return Finding(round(Decimal(len(known)) / len(_WANTED), 2), source)
