"""Invented requests for assessments."""

from datetime import timedelta

from tests import bank

ROUTE = "/api/v1/assessments/"


def body(stage="payment", signals=None, **fields):
    payment = {"customer_id": "K-1", "amount": "100", "payee_id": "P-1", "rail": "npp"} | fields
    return {
        "stage": stage,
        "transaction": {k: v for k, v in payment.items() if v is not None},
        "signals": signals or {},
    }


def ask(api, *arguments, **fields):
    answer = api.post(ROUTE, body(*arguments, **fields))
    assert answer.status_code == 201, answer.json()
    return answer.json()


def paid(days_ago, amount="100", **fields):
    return bank.payment(occurred_at=bank.NOON - timedelta(days=days_ago), amount=amount, **fields)


def happened(kind, days_ago, **fields):
    bank.event(kind, bank.NOON - timedelta(days=days_ago), **fields)
