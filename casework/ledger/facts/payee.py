"""Facts about the customer's dealings with the payee."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import timedelta
from decimal import Decimal
from statistics import median
from typing import Any

from django.utils import timezone

from casework.common import wording
from casework.common.calendar import days
from casework.ledger import trust
from casework.ledger.facts.catalogue import Finding
from casework.ledger.facts.history import History, Payment, event_record
from casework.ledger.models import Event, Transaction

Thresholds = Mapping[str, Any]


def _records(payments: Iterable[Payment]) -> tuple[str, ...]:
    return tuple(f"transaction {payment.transaction_id}" for payment in payments)


def change_facts(history: History, thresholds: Thresholds) -> dict[str, Finding]:
    window = thresholds["details_change_days"]
    changes = history.payee_events(Event.Kind.PAYEE_DETAILS_CHANGED)
    if not changes or changes[-1].occurred_at < history.at - days(window):
        none = Finding(False, f"No change of the payee's details in {window} days")
        return {"payee_details_changed": none, "change_verified": none}
    change = changes[-1]
    checks = [e for e in history.payee_events(Event.Kind.PAYEE_CHANGE_VERIFIED) if e.occurred_at > change.occurred_at]
    return {
        "payee_details_changed": Finding(
            True, f"Changed on {wording.day(change.occurred_at)}", (event_record(change),)
        ),
        "change_verified": Finding(
            True, f"Verified on {wording.day(checks[0].occurred_at)}", (event_record(checks[0]),)
        )
        if checks
        else Finding(False, "Not verified since the latest change", (event_record(change),)),
    }


def known_facts(history: History, payment: Transaction, thresholds: Thresholds) -> dict[str, Finding]:
    age = thresholds["known_payee_days"]
    settled = history.at - days(age)
    marked = history.payee_events(Event.Kind.PAYEE_TRUSTED)
    withdrawals = history.payee_events(Event.Kind.PAYEE_UNTRUSTED)
    trusts = [each for each in marked if trust.stands(each, withdrawals, history.at)]
    past = history.to_payee
    if past and past[0].occurred_at <= settled:
        known = Finding(True, f"First paid on {wording.day(past[0].occurred_at)}", _records(past[:1]))
    elif trusts and trusts[0].occurred_at <= settled:
        known = Finding(True, f"Trusted since {wording.day(trusts[0].occurred_at)}", (event_record(trusts[0]),))
    elif past:
        known = Finding(False, f"First paid less than {age} days earlier", _records(past[:1]))
    else:
        known = Finding(False, "No earlier payment to this payee")
    facts = {"payee_known": known, "payee_trusted_days": _trusted_days(history, marked)}
    if payment.channel:
        same = [earlier for earlier in past if earlier.channel.casefold() == payment.channel.casefold()][:1]
        source = f"{'Paid' if same else 'Never paid'} by {payment.channel} before"
        facts["new_channel"] = Finding(not same, source, _records(same))
    return facts


def _trusted_days(history: History, trusts: list[Event]) -> Finding:
    events = history.payee_events(*trust.KINDS)
    standing = [each for each in trusts if trust.stands(each, events, history.at)]
    if standing:
        since = standing[0].occurred_at
        source = f"Trusted since {wording.day(since)}"
        # By elapsed time or the bank's wall clock, so that the hour of daylight saving never costs a day.
        age = max(history.at - since, timezone.make_naive(history.at) - timezone.make_naive(since))
        return Finding(Decimal(max(age.days, 0)), source, (event_record(standing[0]),))
    if not trusts:
        return Finding(None, "Never marked as trusted")
    end = trust.ending(trusts[-1], events)
    if end is None:
        return Finding(None, "The trust has expired", (event_record(trusts[-1]),))
    if end.kind == Event.Kind.PAYEE_UNTRUSTED:
        return Finding(None, f"Trust was ended on {wording.day(end.occurred_at)}", (event_record(end),))
    return Finding(None, "Trust ended when the payee's details changed", (event_record(end),))


def drip_run(history: History, payment: Transaction, thresholds: Thresholds) -> tuple[int, list[Payment]]:
    """The number of consecutive days, ending on the alerted one, with a small payment; and those payments."""
    payments = list(history.to_payee)
    if payment.direction == Transaction.Direction.OUT:
        payments.append(Payment(payment.transaction_id, payment.occurred_at, payment.value, payment.channel))
    zone = timezone.get_default_timezone()
    by_day = defaultdict(list)
    for small in payments:
        if small.value is not None and small.value <= thresholds["drip_max_amount"]:
            by_day[small.occurred_at.astimezone(zone).date()].append(small)
    last_day = history.at.astimezone(zone).date()
    length, run = 0, list[Payment]()
    while on_day := by_day.get(last_day - timedelta(days=length)):
        length, run = length + 1, on_day + run
    return length, run


def drip_facts(length: int, run: list[Payment], thresholds: Thresholds) -> dict[str, Finding]:
    values = [payment.value for payment in run if payment.value is not None]
    step = thresholds["drip_round_multiple"]
    source = f"{wording.counted(len(run), 'payment')} of at most {wording.money(thresholds['drip_max_amount'])}"
    all_round = bool(values) and all(value % step == 0 for value in values)
    rounded = f"{'All' if all_round else 'Not all'} are multiples of {step}" if values else source
    return {
        "drip_days": Finding(Decimal(length), source, _records(run)),
        "drip_total": Finding(sum(values, Decimal(0)), source),
        "drip_round": Finding(all_round, rounded),
    }


def habit_facts(
    history: History, *, amount: Decimal | None, run: list[Payment], unverified_change: bool, thresholds: Thresholds
) -> dict[str, Finding]:
    if amount is None:
        return {}
    start, end = history.at - days(thresholds["history_days"]), history.at - days(thresholds["known_payee_days"])
    period = [payment for payment in history.to_payee if start <= payment.occurred_at <= end and payment.value]
    facts = {"usual_behaviour": _usual(amount, [p for p in period if p not in run], unverified_change, thresholds)}
    if period:
        middle = median(payment.value for payment in period if payment.value)
        source = f"The median of {wording.counted(len(period), 'payment')} is {wording.money(round(middle, 2))}"
        facts["amount_deviation"] = Finding(abs(amount - middle) / middle, source, _records(period))
    else:
        facts["amount_deviation"] = Finding(None, "No earlier payments to compare with")
    return facts


def _usual(amount: Decimal, past: list[Payment], unverified_change: bool, thresholds: Thresholds) -> Finding:
    records, count = _records(past), wording.counted(len(past), "earlier payment")
    if len(past) < max(thresholds["usual_payments"], 1):
        return Finding(False, f"{count} to compare with; {thresholds['usual_payments']} are needed", records)
    spread = past[-1].occurred_at - past[0].occurred_at
    if spread < days(thresholds["usual_span_days"]):
        return Finding(False, f"{count}, within less than {thresholds['usual_span_days']} days", records)
    largest = max(payment.value for payment in past if payment.value)
    if amount > largest * thresholds["usual_multiple"]:
        source = f"More than {thresholds['usual_multiple']} times the largest earlier payment, {wording.money(largest)}"
        return Finding(False, source, records)
    if unverified_change:
        return Finding(False, "The payee's details changed, unverified", records)
    return Finding(True, f"{count} over {spread.days} days, the largest {wording.money(largest)}", records)
