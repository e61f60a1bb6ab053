from datetime import timedelta

import pytest

from casework.common.errors import Invalid, Refused
from casework.complaints.services import amend_complaint
from casework.outbox.models import Notification
from tests import bank
from tests.complaints.stories import complain, decide, do, respond, steps, sydney, wait_until

# Good Friday follows, and daylight saving ends on Easter Sunday.
MAUNDY_THURSDAY = sydney(2026, 4, 2, 15)


@pytest.fixture
def complaint(clock, officer):
    clock.move_to(MAUNDY_THURSDAY + timedelta(hours=1))
    return complain(officer, received_at=MAUNDY_THURSDAY)


def test_the_clocks_run_from_receipt_and_across_easter(complaint):
    assert complaint.acknowledge_due_at == sydney(2026, 4, 7, 15)
    assert complaint.settle_due_at == sydney(2026, 4, 13, 15)
    assert complaint.respond_due_at == sydney(2026, 5, 2, 15)


def test_an_acknowledgement_is_not_overdue_until_the_tuesday_after_easter(complaint, clock, compliance):
    wait_until(clock, sydney(2026, 4, 7, 14, 59), complaint)
    assert complaint.breached_clocks == []
    wait_until(clock, sydney(2026, 4, 7, 15), complaint)
    assert complaint.breached_clocks == ["acknowledgement"]
    assert Notification.objects.filter(user=compliance, text__contains="acknowledgement is overdue").exists()


@pytest.mark.parametrize(("minute", "allowed"), [(0, True), (1, False)])
def test_only_within_five_business_days_is_it_settled_with_no_letter(
    complaint, clock, officer, approver, minute, allowed
):
    decide(complaint, officer, approver)
    clock.move_to(sydney(2026, 4, 13, 15, minute))
    if allowed:
        do(complaint, "respond", officer, next_step="settled", note="By phone.")
    else:
        with pytest.raises(Refused, match="not settled by 13 Apr 2026, 15:00"):
            do(complaint, "respond", officer, next_step="settled", note="By phone.")
    assert (complaint.status, list(steps(complaint))) == (("closed", []) if allowed else ("decided", ["respond"]))


@pytest.mark.parametrize("flag", ["hardship", "letter_requested"])
def test_a_letter_is_owed_for_hardship_or_on_request_even_after_settling(complaint, officer, approver, flag):
    decide(complaint, officer, approver)
    do(complaint, "respond", officer, next_step="settled", note="By phone.")
    amend_complaint(reference=complaint.reference, actor=officer, **{flag: True})
    with pytest.raises(Refused, match="written response"):
        do(complaint, "respond", officer, next_step="settled", note="Again.")
    respond(complaint, officer)
    assert (complaint.status, complaint.settled_without_letter) == ("closed", False)


def test_hardship_found_later_shortens_the_clock_and_brings_up_the_notice(complaint, clock, officer):
    wait_until(clock, sydney(2026, 4, 20, 9), complaint)
    assert "write_delay" not in steps(complaint)
    complaint = amend_complaint(reference=complaint.reference, hardship=True, actor=officer)
    assert complaint.respond_due_at == sydney(2026, 4, 23, 15)
    assert "write_delay" in steps(complaint)
    for change in ({"hardship": False}, {"received_at": sydney(2026, 4, 10)}):
        with pytest.raises(Invalid):
            amend_complaint(reference=complaint.reference, actor=officer, **change)


@pytest.mark.parametrize(("day", "late"), [(1, False), (3, True)])
def test_a_notice_of_delay_counts_when_it_is_sent_not_when_it_is_written(
    complaint, clock, officer, approver, day, late
):
    do(complaint, "acknowledge", officer, next_step="told", how="phone")
    wait_until(clock, sydney(2026, 4, 25, 15), complaint)
    assert complaint.step == "Write a notice of delay"
    do(complaint, "write_delay", officer, reasons="The other bank has not answered.", respond_by="15/05/2026")
    clock.move_to(sydney(2026, 5, day, 9))
    do(complaint, "send_delay", officer, how="email")
    assert (complaint.letters.get().late, complaint.breached_clocks) == (late, ["response"] * late)
    wait_until(clock, sydney(2026, 5, 15, 17), complaint)
    assert (complaint.breached_clocks, list(steps(complaint))) == (["response"] * late, ["investigate"])
    decide(complaint, officer, approver)
    respond(complaint, officer)
    assert complaint.letters.last().late == late


def test_an_answer_in_time_makes_the_notice_needless(complaint, clock, officer, approver):
    decide(complaint, officer, approver)
    wait_until(clock, sydney(2026, 4, 28), complaint)
    do(complaint, "write_delay", officer, reasons="It is complex.", respond_by="2026-05-15")
    respond(complaint, officer)
    assert steps(complaint) == {} and complaint.next_alarm_at is None
    assert [(letter.kind, letter.discarded) for letter in complaint.letters.all()] == [
        ("delay", True),
        ("response", False),
    ]


def test_an_unauthorised_transaction_has_21_days_and_at_most_45(clock, officer):
    clock.move_to(MAUNDY_THURSDAY)
    report = complain(officer, type="unauthorised_transaction")
    assert (report.respond_due_at, report.final_due_at) == (sydney(2026, 4, 23, 15), sydney(2026, 5, 17, 15))
    wait_until(clock, sydney(2026, 4, 17), report)
    with pytest.raises(Invalid, match="beyond 17 May 2026"):
        do(report, "write_delay", officer, reasons="Why.", respond_by="2026-05-18")
    do(report, "write_delay", officer, reasons="Why.", respond_by="2026-05-17")
    do(report, "send_delay", officer, how="post")
    assert report.letters.get().template == "epayments_delay"
    wait_until(clock, sydney(2026, 5, 17, 15), report)
    assert "final" in report.breached_clocks and "response" not in report.breached_clocks


def test_the_clocks_are_the_tables_and_the_shipped_one_stands_in_where_no_row_matches(clock, officer):
    bank.publish("complaint_clocks.dmn", ('"30 days"', '"10 days"'))
    complaint = complain(officer)
    assert complaint.respond_due_at - bank.NOON == timedelta(days=10)
    assert complaint.delay_task_at - bank.NOON == timedelta(days=9)
    bank.publish("complaint_clocks.dmn", ('"other_type"><text>-<', '"other_type"><text>null<'))
    assert complain(officer, name="Ari").respond_due_at - bank.NOON == timedelta(days=30)
