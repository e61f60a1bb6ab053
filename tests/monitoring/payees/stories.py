"""Invented payments around one account."""

from datetime import timedelta

from casework.ledger import services as ledger
from casework.monitoring.payees import tracing
from tests import bank
from tests.monitoring.stream import paid
from tests.recalls.stories import judge

ACCOUNT, KEY = "999-002 33334444", "99900233334444"
DAY = 1440


def to_it(minutes=0, payer="K-1", **fields):
    """An unsaved payment to the account."""
    usual = {"account": f"A{payer}", "payee_account": ACCOUNT, "payee_name": "Pat Payee", "payee_id": "", "rail": "npp"}
    return paid(minutes, customer_id=payer, **usual | fields)


def from_it(minutes, amount, **fields):
    """The same, by the customer M, who holds the account."""
    return paid(
        minutes, customer_id="M", account=ACCOUNT, amount=amount, **{"payee_account": "777", "payee_id": ""} | fields
    )


def store(*payments):
    ledger.store_transactions(list(payments), actor=None)
    return payments[0]


def crowd(count, minutes, **fields):
    return [to_it(minutes, f"S-{number}", **fields) for number in range(count)]


def case_of(payment, **fields):
    store(payment)
    return bank.case(customer_id=payment.customer_id, transaction_id=payment.transaction_id, **bank.SKIP | fields)


def close(case, actor, outcome):
    if bank.fresh(case).call_pending:
        bank.speak(case, actor)
    bank.close(case, actor, outcome)


def confirm(case, actor, judgement="scam"):
    """Judge the case's payment, close it if it is open, and let the worker run."""
    judge(case, actor, judgement)
    if bank.fresh(case).is_open:
        close(case, actor, "scam")
    tracing.work_off()


def later(minutes):
    return bank.NOON + timedelta(minutes=minutes)
