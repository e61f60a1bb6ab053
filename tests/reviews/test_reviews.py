from datetime import timedelta

import pgtrigger
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from casework.access.models import User
from casework.audit.verification import verify_trail
from casework.cases.arrivals import receive_alerts
from casework.common.errors import Conflict, NotAllowed, Refused
from casework.funds.losses import judge_payments
from casework.outbox.models import Notification
from casework.processes import clocks
from casework.processes import services as processes
from casework.processes.models import Incident
from casework.reviews import selection
from casework.reviews.models import Closing, Review
from casework.reviews.selection import draw
from casework.reviews.services import take_over
from tests import bank
from tests.reviews.stories import case_awaiting_its_payment, deliver_the_payment, late_case, results

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("clock")]


def told(user):
    return [text for text in Notification.objects.filter(user=user).values_list("text", flat=True) if "review" in text]


@pytest.fixture
def sample_all(monkeypatch):
    monkeypatch.setattr(selection, "draw", lambda reference, number: 0)


def routine(count, prefix="K"):
    return [bank.unsaved_alert(customer_id=f"{prefix}-{n}", amount="5", **bank.ROUTINE) for n in range(count)]


def test_the_draw_is_even_repeatable_and_hangs_on_the_secret_key(settings):
    def sample(key):
        settings.SECRET_KEY = key
        return {n for n in range(5000) if draw(f"CW-{n:06d}", 1) < 0.1}

    assert 430 < len(sample("one")) < 570
    assert sample("one") == sample("one")
    assert len(sample("one") & sample("another")) < 100


def test_the_share_of_automatic_closures_is_the_tables(monkeypatch):
    monkeypatch.setattr(selection, "draw", draw)
    bank.publish("thresholds.dmn", ("<text>0.1</text>", "<text>0.5</text>"))
    receive_alerts(routine(40), actor=None)
    drawn = {c.case_id for c in Closing.objects.select_related("case") if draw(c.case.reference, 1) < 0.5}
    assert {(review.case_id, *review.grounds) for review in Review.objects.all()} == {(pk, "sample") for pk in drawn}
    assert 0 < len(drawn) < 40 and verify_trail().faults == []


def test_flagging_and_reviewing_a_batch_takes_a_fixed_number_of_queries(sample_all, lead):
    def queries(count):
        with CaptureQueriesContext(connection) as captured:
            receive_alerts(routine(count, count), actor=None)
        return len(captured)

    queries(1)
    assert queries(2) == queries(12)
    assert Review.objects.count() == 15


@pytest.mark.parametrize(("priorities", "days"), [(["low"], 30), (["low", "medium"], 14), (["critical", "low"], 1)])
def test_a_review_is_due_by_the_strictest_of_its_alerts(sample_all, analyst, priorities, days):
    case, *_ = [bank.case(priority=priority) for priority in priorities]
    bank.speak(case, analyst)
    bank.close(case, analyst)
    assert Review.objects.get().due_at == bank.NOON + timedelta(days=days)


def test_a_review_warns_and_breaches_once(clock, analyst, lead):
    review = late_case(clock, caller=analyst)
    for hours in (19, 6, 6):
        clock.shift(timedelta(hours=hours))
        clocks.ring_due_alarms()
    assert sorted(text.split(" 1")[0] for text in told(lead)) == [
        f"{review}: the review is due by",
        f"{review}: the review is overdue since",
    ]


def test_agreeing_finishes_the_review_quietly(clock, analyst, lead):
    review = late_case(clock, caller=analyst)
    assert review.grounds == ["failed_flag"]
    bank.do(review, lead, verdict="agreed")
    assert (review.status, review.reviewer, review.due_at, review.next_alarm_at) == ("finished", lead, None, None)
    assert told(analyst) == [] and not bank.fresh(review.case).is_open


@pytest.mark.parametrize("verdict", ["feedback", "reopened"])
def test_feedback_and_reopening_need_words_and_reach_those_who_worked_the_case(clock, analyst, lead, verdict):
    closer = bank.person("lead")
    review = late_case(clock, caller=analyst, closer=closer)
    with pytest.raises(Refused, match="Write your feedback"):
        bank.do(review, lead, verdict=verdict, note="  ")
    assert bank.browser_of(analyst).get(review.get_absolute_url()).status_code == 404
    bank.do(review, lead, verdict=verdict, note="Ring <b>sooner</b>.")
    assert (len(told(analyst)), len(told(closer)), told(lead)) == (1, 1, [])
    assert "Ring &lt;b&gt;sooner" in bank.browser_of(analyst).get(review.get_absolute_url()).text
    assert bank.browser_of(bank.person("analyst")).get(review.get_absolute_url()).status_code == 404
    assert bank.fresh(review.case).is_open == (verdict == "reopened")
    assert verify_trail().faults == []


def test_a_reopened_automatic_closure_goes_to_a_person_with_a_new_clock(clock, sample_all, lead, compliance):
    case = bank.case(amount="5", **bank.ROUTINE)
    clock.shift(timedelta(days=3))
    bank.do(Review.objects.get(), lead, verdict="reopened", note="The payee is new to me.")
    case.refresh_from_db()
    assert (case.step, case.resolve_due_at) == ("Decide the case", timezone.now() + timedelta(days=1))
    assert told(compliance) == [f"{case} was reopened by quality review."]


def test_nobody_reviews_a_case_they_worked_not_even_a_superuser(clock, analyst, lead):
    root = User.objects.create_superuser("root")
    review = late_case(clock, caller=root, closer=analyst)
    for attempt in (
        lambda: processes.claim_task(task_id=bank.task(review).pk, actor=root),
        lambda: bank.do(review, root, verdict="agreed"),
        lambda: take_over(reference=review.reference, actor=root),
    ):
        with pytest.raises(NotAllowed, match="You worked this case"):
            attempt()


def test_judging_a_payment_is_working_the_case(sample_all, analyst, lead, compliance):
    case = bank.case(transaction_id=bank.payment(), **bank.SKIP)
    judge_payments(reference=case.reference, judgement="scam", reason="Why.", actor=lead)
    bank.close(case, analyst, "scam")
    with pytest.raises(NotAllowed, match="You worked this case"):
        take_over(reference=Review.objects.get().reference, actor=lead)


def test_a_diagram_cannot_give_the_verdict_itself_and_the_case_still_closes(clock, analyst, lead):
    bank.publish("review.bpmn", ('sourceRef="who" targetRef="lead_review"', 'sourceRef="who" targetRef="agree"'))
    review = late_case(clock, caller=analyst)
    assert review.is_open and not review.case.is_open
    assert "Only a person" in Incident.objects.get().cause


def test_compliance_reviews_where_the_only_free_lead_is_in_another_queue(clock, lead, compliance):
    bank.person("lead", queues=["Loans"])
    review = late_case(clock, caller=lead, queue="Cards")
    assert bank.task(review).role == "compliance"
    bank.do(review, compliance, verdict="agreed")
    assert review.reviewer == compliance


def test_either_role_takes_over_a_review_that_nobody_holds(clock, lead, compliance):
    second = bank.person("lead")
    review = late_case(clock, caller=lead)
    assert bank.task(review).role == "lead"
    take_over(reference=review.reference, actor=compliance)
    assert (bank.task(review).role, bank.task(review).assignee) == ("compliance", compliance)
    with pytest.raises(Conflict, match="already taken"):
        take_over(reference=review.reference, actor=second)
    processes.release_task(task_id=bank.task(review).pk, actor=compliance)
    take_over(reference=review.reference, actor=second)
    bank.do(review, second, verdict="agreed")
    with pytest.raises(Conflict, match="no longer open"):
        take_over(reference=review.reference, actor=compliance)


def test_administrators_hear_when_nobody_can_review(clock, lead):
    admin = bank.person("admin")
    review = late_case(clock, caller=lead)
    assert "nobody can review it" in told(admin)[0]
    assert "Nobody can review this case" in bank.browser_of(lead).get(review.get_absolute_url()).text


def test_an_overtaken_case_is_reviewed_and_owes_its_call_once_reopened(analyst, lead):
    case = case_awaiting_its_payment(analyst)
    deliver_the_payment()
    review = Review.objects.get()
    assert (review.grounds, review.worked_by) == (["overtaken"], [analyst.pk])
    bank.do(review, lead, verdict="reopened", note="This needs the call.")
    case.refresh_from_db()
    assert (case.step, case.mandatory_unmet) == ("Call the customer", True)
    bank.speak(case, analyst)
    bank.close(case, analyst)
    assert results(case)["call_made"] == "passed" and verify_trail().faults == []


def test_an_open_review_takes_the_news_of_a_late_record_and_its_form_goes_stale(sample_all, analyst, lead):
    case_awaiting_its_payment(analyst)
    review = Review.objects.get()
    seen = str(review.revision)
    deliver_the_payment()
    assert Review.objects.get().grounds == ["sample", "overtaken"]
    with pytest.raises(processes.Stale):
        processes.complete_task(task_id=bank.task(review).pk, data={"verdict": "agreed"}, actor=lead, revision=seen)


def test_a_case_reopened_before_its_review_is_reviewed_when_it_closes_again(monkeypatch, analyst):
    with monkeypatch.context() as patch:
        patch.setattr(selection, "draw", lambda reference, number: 0)
        case = bank.case(transaction_id="T-LATE", amount="50", **bank.ROUTINE)
    deliver_the_payment()
    first = Review.objects.get()
    assert (first.status, first.due_at, first.next_alarm_at, bank.open_tasks(first)) == ("superseded", None, None, [])
    bank.speak(case, analyst)
    bank.close(case, analyst)
    assert Review.objects.get(status="open").grounds == ["carried_over"]
    assert verify_trail().faults == []


@pytest.mark.parametrize(
    ("tamper", "fault"),
    [
        (lambda: Closing.objects.update(findings=[]), "the adherence flags are not as they were recorded"),
        (lambda: Review.objects.update(note="Well done."), "the review's verdict is not as it was given"),
        (lambda: Review.objects.update(status="open"), "the review's verdict is not as it was given"),
        (lambda: Review.objects.all().delete(), "the review is missing"),
    ],
)
def test_verify_sees_changed_flags_and_verdicts(clock, analyst, lead, tamper, fault):
    bank.do(late_case(clock, caller=analyst), lead, verdict="feedback", note="Ring sooner.")
    with pgtrigger.ignore(f"{Closing._meta.label}:append_only"):
        tamper()
    assert [each.message for each in verify_trail().faults] == [fault]


def test_a_review_shows_the_cases_payment(sample_all, lead):
    case = bank.case(transaction_id=bank.payment(payee_name="Pat Payee"), **bank.ROUTINE)
    assert "$100.00 to Pat Payee" in bank.browser_of(lead).get(Review.objects.get(case=case).get_absolute_url()).text
