from decimal import Decimal

import pytest

from casework.common.errors import Conflict, NotAllowed, Refused
from casework.funds.account import account_of, note_movement
from casework.funds.losses import judge_payments
from casework.funds.services import order_funds
from casework.ledger.models import Transaction
from tests import bank

pytestmark = pytest.mark.django_db
FIGURES = ("at_risk", "stopped", "lost", "recovered", "reimbursed", "outstanding", "excess")


def figures(case):
    account = account_of(bank.fresh(case))
    return {name: getattr(account, name) for name in FIGURES if getattr(account, name)}


def case_with(name, **payment):
    return bank.case(transaction_id=bank.payment(transaction_id=name, **payment), **bank.SKIP)


def judge(case, actor, judgement, *ids):
    judge_payments(reference=case.reference, judgement=judgement, transaction_ids=ids, reason="Why.", actor=actor)


def test_the_account_follows_the_money(analyst, lead):
    case_with("gone", amount="1000.10")
    case_with("failed", amount="200", status="failed")
    case_with("blocked", amount="30", status="pending")
    case_with("in", amount="9999", direction="in")
    case = case_with("abroad", amount="3", currency="USD", base_amount="4.55")
    assert figures(case) == {"at_risk": Decimal("1234.65"), "stopped": 200}
    block = order_funds(
        reference=case.reference, action="block", transaction_id="blocked", reason="Why.", actor=analyst
    )
    bank.do(block, lead, verdict="approve", note="Yes.")
    bank.do(block, lead, result="done")
    bank.close(bank.fresh(case), analyst, "scam")
    note_movement("recovered", Decimal("400.05"), payment=Transaction.objects.get(transaction_id="gone"), source="R")
    note_movement("reimbursed", Decimal("300"), case=case, source="C")
    assert bank.api_of(analyst).get(f"/api/v1/cases/{case}/account/").json() | {"payments": []} == {
        "at_risk": "1234.65",
        "stopped": "230.00",
        "lost": "1004.65",
        "recovered": "400.05",
        "reimbursed": "300.00",
        "outstanding": "304.60",
        "excess": "0.00",
        "payments": [],
    }
    note_movement("reimbursed", Decimal("305"), case=case, source="C")
    assert "exceeds the loss by $0.40" in bank.browser_of(analyst).get(case.get_absolute_url()).text


def test_a_payment_is_judged_during_the_call_and_cleared_by_a_legitimate_outcome(analyst):
    case = bank.case(transaction_id=bank.payment())
    bank.speak(case, analyst, judgement="scam")
    assert (case.is_open, figures(case)["lost"]) == (True, 100)
    bank.close(case, analyst)
    assert figures(case) == {"at_risk": 100}
    with pytest.raises(Conflict):
        judge(case, analyst, "scam")


def test_payments_with_no_alert_can_be_added_and_alerted_ones_cleared(analyst):
    bank.payment(transaction_id="earlier", amount="50")
    case_with("genuine", amount="7")
    case = case_with("T")
    judge(case, analyst, "scam", "T", "earlier", "genuine")
    with pytest.raises(NotAllowed):
        judge(case, bank.person("analyst"), "withdrawn", "genuine")
    judge(case, analyst, "withdrawn", "genuine")
    bank.close(case, analyst, "fraud")
    assert figures(case) == {"at_risk": 157, "lost": 150, "outstanding": 150}
    with pytest.raises(Refused, match="no payment out"):
        judge(case, analyst, "scam", bank.payment(customer_id="K-2"))


def test_a_payment_is_lost_on_one_case_only(analyst):
    bank.close(case_with("T"), analyst, "scam")
    second = bank.case(transaction_id="T", **bank.SKIP)
    with pytest.raises(Conflict, match="another case"):
        judge(second, analyst, "scam")
    assert "lost" not in figures(second)


def test_a_payment_that_arrives_or_settles_after_the_outcome_is_lost_then(analyst):
    case = bank.case(transaction_id="T", amount="100", **bank.SKIP)
    bank.close(case, analyst, "scam")
    assert (figures(case), account_of(case).unrecorded) == ({"at_risk": 100}, 100)
    bank.payment(transaction_id="T", status="pending")
    assert figures(case) == {"at_risk": 100}
    bank.payment(transaction_id="T")
    assert figures(case) == {"at_risk": 100, "lost": 100, "outstanding": 100}


def test_a_foreign_payment_with_no_base_amount_is_named_and_in_no_total():
    case = case_with("T", currency="USD")
    assert (figures(case), [str(payment) for payment in account_of(case).unconverted]) == ({}, ["T"])
