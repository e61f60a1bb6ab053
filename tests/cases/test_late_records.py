from datetime import timedelta

import pytest

from casework.audit.queries import trail
from casework.audit.verification import verify_trail
from casework.cases.explanation import explain
from tests import bank
from tests.bank import NOON

pytestmark = pytest.mark.django_db
HOUR, DAY = timedelta(hours=1), timedelta(days=1)


@pytest.fixture
def routine():
    """A payment to a long-trusted payee, whose case closed itself."""
    bank.event("payee_trusted", NOON - 200 * DAY, payee_id="P-1")
    for days in (10, 50, 90):
        bank.payment(occurred_at=NOON - days * DAY)
    alert = bank.alert(priority="low", raised_at=NOON, transaction_id=bank.payment(payee_account="999-000 1"))
    assert alert.case.closed_automatically
    return alert


def test_a_late_record_reopens_an_automatic_closure(routine):
    bank.event("password_change", NOON - HOUR)
    assert not bank.fresh(routine).case.is_open
    bank.event("password_change", NOON - 2 * HOUR)
    alert = bank.fresh(routine)
    assert (alert.reason, alert.tier, alert.triages.count()) == ("repeated_password_change", 1, 3)
    assert (alert.case.status, alert.case.outcome, bank.task(alert.case).name) == ("open", "", "Call the customer")
    assert verify_trail().faults == []


def test_a_record_from_after_the_payment_changes_nothing(routine):
    bank.event("password_change", NOON + HOUR)
    bank.payment(occurred_at=NOON + HOUR)
    assert routine.triages.count() == 1


def test_a_late_block_list_entry_reopens_an_automatic_closure(routine):
    bank.listed("account", "9990001")
    case = bank.fresh(routine).case
    assert (case.status, case.mandatory, case.reason) == ("open", True, "list_hit")


def test_a_second_triage_is_never_more_lenient():
    alert = bank.alert(rule_id="RUL-TX155", priority="low", transaction_id=bank.payment())
    for days in (10, 50, 90):
        bank.payment(occurred_at=NOON - days * DAY)
    alert = bank.fresh(alert)
    assert alert.triages.last().data["result"]["decision"] == "skip"
    assert (alert.decision, alert.tier, alert.case.call_state) == ("call", 1, "owed")
    assert "the first stands" in explain(alert.case)[0].notes[0]


def test_a_case_says_what_is_missing_and_picks_it_up_when_it_arrives(analyst):
    case, browser = bank.case(transaction_id="T", raised_at=NOON - DAY), bank.browser_of(analyst)
    page = browser.get(case.get_absolute_url()).text
    assert "customer K-1 has not arrived" in page and "Transaction T has not arrived" in page
    bank.customer(name="Zoë Example")
    bank.payment(transaction_id="T", amount="25000", balance_before="26000")
    page, case = browser.get(case.get_absolute_url()).text, bank.fresh(case)
    assert "Zoë Example" in page and "has not arrived" not in page
    assert (case.tier, case.mandatory, case.reason, case.amount) == (2, True, "balance_outflow", 25000)


def test_a_transaction_that_turns_out_to_be_someone_elses_is_flagged():
    alert = bank.alert(transaction_id="T")
    bank.payment(transaction_id="T", customer_id="K-2", amount="25000")
    assert (bank.fresh(alert).wrong_customer, bank.fresh(alert).tier) == (True, 1)


def test_a_persons_closure_stands_but_the_stricter_triage_is_on_record(analyst):
    case = bank.case(transaction_id="T", **bank.SKIP)
    bank.close(case, analyst)
    bank.payment(transaction_id="T", amount="25000")
    assert bank.fresh(case).outcome == "legitimate"
    assert trail(case.chain).filter(action="case.stricter_after_closing").count() == 1
