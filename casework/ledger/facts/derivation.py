"""From alerts to facts. A fact that cannot be worked out is left out, which means unknown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any, Protocol

from django.conf import settings

from casework.common import quick, wording
from casework.ledger.facts import amounts, doubts, licences, lists, payee, session
from casework.ledger.facts.catalogue import FACTS, Finding
from casework.ledger.facts.history import History, fill
from casework.ledger.facts.payee import Thresholds
from casework.ledger.models import Transaction

STATED = "Stated by the alert"


class Question(Protocol):
    """What the ledger needs to know of an alert."""

    @property
    def customer_id(self) -> str: ...
    @property
    def transaction_id(self) -> str: ...
    @property
    def raised_at(self) -> datetime: ...
    @property
    def amount(self) -> Decimal | None: ...
    @property
    def currency(self) -> str: ...
    @property
    def base_amount(self) -> Decimal | None: ...
    @property
    def description(self) -> str: ...
    @property
    def stated_facts(self) -> Mapping[str, Any]: ...
    @property
    def extra(self) -> Mapping[str, Any]: ...


@dataclass
class Findings:
    """The facts of one alert, as of the time `at`."""

    at: datetime
    stated: Mapping[str, Any]
    transaction: Transaction | None
    # The alert names a transaction of someone else, which is therefore neither used nor shown.
    wrong_customer: bool
    list_keys: list[str]
    facts: dict[str, Finding]

    def add(self, derived: Mapping[str, Finding]) -> None:
        """Take derived facts, where the alert's own word does not stand against them."""
        for name, finding in derived.items():
            if self.stated.get(name) is None or (FACTS[name].either_source and finding.value):
                self.facts[name] = finding

    def value(self, name: str) -> Any:
        finding = self.facts.get(name)
        return finding.value if finding else None


def derive(alerts: Sequence[Question], thresholds: Thresholds) -> list[Findings]:
    ids = {alert.transaction_id for alert in alerts} - {""}
    named = {each.transaction_id: each for each in quick.select(Transaction, "transaction_id = ANY(%s)", ids)}
    histories = []
    for alert in alerts:
        payment = named.get(alert.transaction_id)
        own = payment if payment and payment.customer_id == alert.customer_id else None
        # In UTC, so that subtracting a day goes back 24 hours on a daylight-saving night too.
        at = (own.occurred_at if own else alert.raised_at).astimezone(UTC)
        histories.append(History(alert.customer_id, at, transaction=own))
    fill(histories)
    results = [
        _derive(alert, history, thresholds, wrong_customer=alert.transaction_id in named and not history.transaction)
        for alert, history in zip(alerts, histories, strict=True)
    ]
    return _add_lists(results, *_look_up(results))


@dataclass(frozen=True)
class Unalerted:
    """A question that says nothing beyond its payment."""

    customer_id: str
    transaction_id: str
    raised_at: datetime
    amount: Decimal | None = None
    currency: str = ""
    base_amount: Decimal | None = None
    description: str = ""
    stated_facts: Mapping[str, Any] = field(default_factory=dict)
    extra: Mapping[str, Any] = field(default_factory=dict)


def derive_for(payment: Transaction, thresholds: Thresholds, *, events: Sequence[str]) -> tuple[Findings, History]:
    """The facts of a payment that need not be stored, and its history with these further kinds of event."""
    history = History(payment.customer_id, payment.occurred_at.astimezone(UTC), transaction=payment)
    fill([history], more_events=events)
    question = Unalerted(payment.customer_id, payment.transaction_id, history.at)
    return derive_from(history, question, thresholds), history


def derive_from(history: History, alert: Question, thresholds: Thresholds) -> Findings:
    """The facts of an alert on a payment whose history is already in hand."""
    findings = _derive(alert, history, thresholds, wrong_customer=False)
    if (keys := tuple(findings.list_keys)) not in history.looked_up:
        history.looked_up[keys] = _look_up([findings])
    return _add_lists([findings], *history.looked_up[keys])[0]


def _look_up(results: list[Findings]) -> tuple[lists.Listed, licences.Register]:
    listed = lists.look_up(key for findings in results for key in findings.list_keys)
    return listed, licences.look_up(findings.transaction for findings in results if findings.transaction)


def _add_lists(results: list[Findings], listed: lists.Listed, register: licences.Register) -> list[Findings]:
    for findings in results:
        findings.add(lists.list_facts(findings.list_keys, listed, findings.at))
        if payment := findings.transaction:
            findings.add(licences.licence_facts(payment, register, findings.at, is_blocked=findings.value("list_hit")))
    return results


def _derive(alert: Question, history: History, thresholds: Thresholds, *, wrong_customer: bool) -> Findings:
    stated, payment = alert.stated_facts, history.transaction
    findings = Findings(
        at=history.at,
        stated=stated,
        transaction=payment,
        wrong_customer=wrong_customer,
        list_keys=lists.list_keys(history, description=alert.description, extra=alert.extra),
        facts={name: Finding(value, STATED) for name, value in stated.items() if name in FACTS and value is not None},
    )
    money = amounts.amount_facts(
        amount=alert.amount,
        currency=alert.currency,
        base_amount=alert.base_amount,
        description=alert.description,
        payment=payment,
    )
    recorded = money["amount"].value if money["amount_known"].value else None
    doubt = doubts.doubt(
        stated=stated, extra=alert.extra, payment=payment, amount=recorded, wrong_customer=wrong_customer
    )
    findings.add(money | {"in_doubt": doubt})
    if stated.get("amount") is not None:
        findings.add({"amount_known": Finding(True, STATED)})
    findings.add({**session.password_facts(history), "out_of_hours": session.out_of_hours(history, thresholds)})
    if payment:
        amount = findings.value("amount") if findings.value("amount_known") else None
        findings.add(_payment_facts(history, payment, amount))
        if payment.device_id:
            findings.add(session.device_facts(history, payment.device_id, thresholds))
        if payment.payee:
            _add_payee_facts(findings, history, payment, amount, thresholds)
    return findings


def _add_payee_facts(
    findings: Findings, history: History, payment: Transaction, amount: Decimal | None, thresholds: Thresholds
) -> None:
    length, run = payee.drip_run(history, payment, thresholds)
    findings.add(payee.known_facts(history, payment, thresholds))
    findings.add(payee.change_facts(history, thresholds))
    findings.add(payee.drip_facts(length, run, thresholds))
    if payment.direction == Transaction.Direction.IN:
        return  # What the customer usually pays this party says nothing about money from it.
    unverified = bool(findings.value("payee_details_changed")) and not findings.value("change_verified")
    findings.add(
        payee.habit_facts(history, amount=amount, run=run, unverified_change=unverified, thresholds=thresholds)
    )


def _payment_facts(history: History, payment: Transaction, amount: Decimal | None) -> dict[str, Finding]:
    this = (f"transaction {payment.transaction_id}",)
    facts = {
        name: Finding(value, "From the transaction", this)
        for name in ("biometrics_verified", "payee_type", "cold_contact", "payee_licensed")
        if (value := getattr(payment, name)) not in (None, "")
    }
    recent = tuple(f"transaction {transaction_id}" for transaction_id in history.last_hour)
    recent += this if payment.direction == Transaction.Direction.OUT else ()
    facts["transfers_last_hour"] = Finding(Decimal(len(recent)), "Counted up to this payment", recent)
    if amount is not None and (balance := payment.balance_before) is not None:
        # Paying from an empty or overdrawn account takes all there is.
        share = amount / balance if balance > 0 else Decimal(1)
        facts["balance_share"] = Finding(share, f"The balance before was {wording.money(balance)}", this)
    if country := payment.payee_country:
        overseas, earlier = country != settings.HOME_COUNTRY, history.earlier_overseas
        facts["overseas"] = facts["first_overseas"] = Finding(overseas, f"The payee's country is {country}", this)
        if overseas and earlier:
            facts["first_overseas"] = Finding(False, "Paid overseas before", (f"transaction {earlier}",))
        elif overseas:
            facts["first_overseas"] = Finding(True, "No earlier payment overseas")
    return facts
