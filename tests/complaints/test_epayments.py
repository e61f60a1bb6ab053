from datetime import timedelta

import pytest

from casework.common.errors import Refused
from casework.complaints.models import Complaint
from casework.funds.losses import judge_payments
from casework.funds.services import order_funds
from tests import bank
from tests.complaints.stories import complain, decide, do, respond, steps


def case_with(**payment):
    return bank.case(transaction_id=bank.payment(transaction_id="T", **payment))


def test_the_clock_runs_from_the_interview_and_starts_once(clock, analyst, compliance, auditor, officer):
    case = case_with()
    bank.speak(case, analyst, made_payment="no")
    report = Complaint.objects.get()
    clock.shift(timedelta(hours=1))
    bank.close(case, analyst, "fraud")
    assert list(Complaint.objects.all()) == [report]
    assert (report.type, report.respond_due_at) == ("unauthorised_transaction", bank.NOON + timedelta(days=21))
    for person in (analyst, compliance, auditor):
        listed = bank.api_of(person).get(f"/api/v1/tasks/?case={case}").json()["results"]
        assert [task for task in listed if task["process"] == "complaint"] == []
    assert bank.api_of(officer).get(f"/api/v1/complaints/{report}/").json()["tasks"] == [
        steps(report)["investigate"].pk
    ]


@pytest.mark.parametrize(
    ("said", "status", "outcome", "starts"),
    [
        ("yes", "completed", "scam", False),
        ("not_sure", "completed", "legitimate", False),
        ("not_sure", "completed", "fraud", True),
        ("no", "completed", "undetermined", True),
        ("no", "failed", "fraud", False),
        ("no", "pending", "fraud", True),
    ],
)
def test_it_starts_only_where_money_may_have_left_without_the_customer(clock, analyst, said, status, outcome, starts):
    case = case_with(status=status)
    bank.speak(case, analyst, made_payment=said)
    clock.shift(timedelta(hours=1))
    bank.close(case, analyst, outcome)
    assert [report.received_at for report in Complaint.objects.all()] == [bank.NOON] * starts


def test_a_held_payment_starts_it_only_if_it_leaves_after_all(clock, analyst):
    case = case_with(status="pending")
    bank.speak(case, analyst, made_payment="no")
    order_funds(reference=case.reference, action="hold", transaction_id="T", reason="Not theirs.", actor=analyst)
    bank.close(case, analyst, "fraud")
    assert not Complaint.objects.exists()
    clock.shift(timedelta(days=2))
    bank.payment(transaction_id="T", status="completed")
    assert Complaint.objects.get().received_at == bank.NOON


def test_a_person_can_record_an_earlier_report_which_moves_the_one_clock(clock, analyst):
    case = bank.case()
    bank.speak(case, analyst, made_payment="no")
    complain(analyst, case, type="unauthorised_transaction", received_at=bank.NOON - timedelta(days=3))
    assert Complaint.objects.get().respond_due_at == bank.NOON + timedelta(days=18)


def test_its_outcome_is_given_in_writing_and_does_not_start_another(analyst, officer, approver):
    case = case_with()
    bank.speak(case, analyst, made_payment="no")
    report = Complaint.objects.get()
    decide(report, officer, approver)
    with pytest.raises(Refused, match="in writing"):
        do(report, "respond", officer, next_step="settled", note="By phone.")
    respond(report, officer)
    judge_payments(reference=case.reference, judgement="fraud", reason="Not theirs.", actor=analyst)
    bank.close(case, analyst, "fraud")
    assert (Complaint.objects.count(), report.letters.get().template) == (1, "epayments_response")


def test_a_report_that_the_customer_withdraws_needs_no_letter(officer, approver):
    report = complain(officer, type="unauthorised_transaction")
    decide(report, officer, approver, outcome="withdrawn", remedy="none")
    do(report, "respond", officer, next_step="settled", note="They remembered the purchase.")
    assert report.is_finished
