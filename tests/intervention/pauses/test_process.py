import json
import time
from datetime import timedelta
from threading import Event

import pytest
from django.db import transaction

from casework.cases.desk import regrouping
from casework.common import quick
from casework.common.errors import Conflict, Invalid, NotAllowed, Refused
from casework.funds.losses import judge_payments
from casework.funds.services import order_funds
from casework.intervention import pausing
from casework.intervention.models import Pause
from casework.intervention.pauses import services, verification
from casework.outbox import endpoints
from casework.outbox.models import Delivery, Notification
from casework.processes.models import Incident
from tests import bank
from tests.intervention.pauses import stories as s
from tests.intervention.pauses.stories import CALLBACK, COACHED, DELAYED, HELD, WHY

HOUR = timedelta(hours=1)


def test_a_short_delay_ends_in_a_release_that_is_requested_until_the_bank_confirms_it(system, clock):
    endpoints.add_endpoint(url="http://127.0.0.1/never-called", actor=None)
    pause = s.pause(system, **DELAYED)
    assert pausing.standing(pause.assessments.get())["due_at"] == bank.NOON + HOUR
    s.let_pass(clock, HOUR - timedelta(seconds=1), pause)
    assert (pause.decision, pause.lane, pause.warned) == ("wait", "lead", [])
    s.let_pass(clock, timedelta(seconds=1), pause)
    assert (pause.ending, pause.status, pause.ended_by, pause.escalated) == ("released", "requested", None, False)
    sent = [json.loads(body)["type"] for body in Delivery.objects.order_by("id").values_list("body", flat=True)]
    assert [name for name in sent if "pause" in name] == ["pause.delay_requested", "pause.release_requested"]
    with pytest.raises(Conflict, match="now asked to release"):
        services.confirm(reference=pause.reference, instruction="delay", actor=system)
    s.confirm(pause, system)
    s.confirm(pause, system)
    assert (pause.due_at, pause.next_alarm_at, s.at(pause)) == (None, None, [])


@pytest.mark.parametrize("fails", [True, False])
def test_a_cancelled_payment_that_the_bank_does_not_drop_goes_to_a_lead(system, clock, lead, fails):
    pause = s.pause(system, **DELAYED)
    s.respond(pause, "cancelled", system)
    assert (pause.ending, pause.instruction) == ("cancelled", "decline")
    s.confirm(pause, system, done=False) if fails else s.let_pass(clock, HOUR, pause)
    assert s.at(pause) == ["sort_out"]
    bank.do(pause, lead, result="done")
    assert pause.due_at is None


def test_the_callback_is_the_cases_call(system, analyst):
    pause = s.pause(system, **CALLBACK)
    with pytest.raises(Refused, match="Make the call on the case"):
        bank.do(pause, analyst, result="genuine", **WHY)
    bank.speak(pause.case, analyst)
    bank.close(pause.case, analyst)
    pause.refresh_from_db()
    assert (pause.ending, pause.ended_by, pause.escalated) == ("released", analyst, False)


@pytest.mark.parametrize(
    ("outcome", "ending", "step"), [("scam", "declined", "confirm"), ("undetermined", "", "concern")]
)
def test_a_case_that_does_not_clear_the_payment_declines_it_or_asks_a_lead(system, analyst, outcome, ending, step):
    pause = s.pause(system, **CALLBACK)
    bank.speak(pause.case, analyst)
    bank.close(pause.case, analyst, outcome)
    pause.refresh_from_db()
    assert (pause.ending, s.at(pause)) == (ending, [step])


def test_a_payment_judged_a_scam_is_declined_and_stays_so(system, analyst, lead):
    pause = s.pause(system, transaction_id="T", **HELD)
    judge_payments(reference=pause.case.reference, judgement="scam", reason="Why.", actor=analyst)
    pause.refresh_from_db()
    assert (pause.ending, pause.ended_by) == ("declined", analyst)
    with pytest.raises(Conflict):
        s.override(pause, lead)
    assert pausing.standing(s.assess(system, transaction_id="T"))["decision"] == "decline"


def test_closing_the_case_does_not_release_funds_that_it_holds(system, analyst):
    pause = s.pause(system, **CALLBACK)
    order_funds(reference=pause.case.reference, action="hold", reason="Why.", actor=analyst)
    bank.speak(pause.case, analyst)
    bank.close(pause.case, analyst)
    assert (bank.fresh(pause).concern, s.at(pause)) == ("funds_held", ["concern"])


def test_a_late_step_goes_to_a_lead_and_time_alone_releases_nothing(system, clock, lead):
    pause = s.pause(system, **CALLBACK)
    s.let_pass(clock, 2 * HOUR, pause)
    assert (s.at(pause), pause.concern, pause.escalated) == (["concern"], "overdue", True)
    s.let_pass(clock, timedelta(days=30), pause)
    assert (pause.decision, pause.breached_clocks) == ("wait", ["callback", "lead"])
    assert Notification.objects.filter(user=lead, text__contains="a lead's decision is overdue").count() == 1
    bank.do(pause, lead, result="go_on", **WHY)
    assert (s.at(pause), pause.due_at) == (["callback"], bank.NOON + timedelta(days=30, hours=4))


def test_a_hold_is_a_leads_and_takes_four_eyes_while_a_mandatory_call_is_unmet(system, clock, analyst, lead):
    pause = s.pause(system, **HELD)
    with pytest.raises(NotAllowed):
        bank.do(pause, analyst, result="lift", **WHY)
    clock.shift(timedelta(days=1))
    bank.do(pause, lead, result="renew", **WHY)
    # Renewed on a Thursday.
    assert pause.due_at == bank.NOON + timedelta(days=5)
    bank.do(pause, lead, result="lift", **WHY)
    with pytest.raises(NotAllowed, match="someone else's"):
        bank.do(pause, lead, result="approve", **WHY)
    s.override(pause, lead)
    assert (pause.ending, s.at(pause)) == ("", ["second_approval"])
    bank.do(pause, bank.person("lead"), result="approve", **WHY)
    assert pause.ending == "released"


def test_changed_details_take_a_call_from_the_bank_and_two_approvals(system, analyst, lead):
    bank.payment(occurred_at=bank.NOON - timedelta(days=40))
    bank.event("payee_details_changed", bank.NOON - HOUR, payee_id="P-1")
    pause = s.pause(system)
    assert s.at(pause) == ["known_good_callback"]
    bank.speak(pause.case, analyst)
    bank.do(pause, analyst, result="genuine", **WHY)
    bank.do(pause, analyst, result="approve", **WHY)
    assert (pause.ending, s.at(pause)) == ("", ["second_approval"])
    bank.do(pause, lead, result="approve", **WHY)
    assert (pause.ending, pause.ended_by) == ("released", lead)


def test_a_cooling_off_outlasts_the_specialists_interview(system, clock, analyst):
    for days, amount in ((60, "200"), (30, "400")):
        bank.payment(occurred_at=bank.NOON - timedelta(days=days), amount=amount)
    pause = s.pause(system, amount="900", signals={"romance": True})
    assert s.at(pause) == ["specialist"]
    bank.speak(pause.case, analyst)
    bank.do(pause, analyst, result="genuine", **WHY)
    s.let_pass(clock, 23 * HOUR, pause)
    assert pause.decision == "wait"
    s.let_pass(clock, HOUR, pause)
    assert pause.decision == "proceed"


def test_a_later_assessment_adds_to_what_is_owed_and_takes_nothing_away(system, clock):
    pause = s.pause(system, transaction_id="T", **DELAYED)
    assert s.pause(system, transaction_id="T", **DELAYED, signals={"coached": True}) == pause
    assert s.pause(system, transaction_id="T", amount="5") == pause
    s.let_pass(clock, HOUR, pause)
    assert (pause.band, s.at(pause), pause.case is not None) == ("high", ["interview"], True)


def test_a_released_payment_waits_again_only_if_it_has_changed(system, clock):
    pause = s.pause(system, transaction_id="T", **DELAYED)
    s.let_pass(clock, HOUR)
    assert s.pause(system, transaction_id="T", stage="before_settlement", **DELAYED) == pause
    assert s.pause(system, transaction_id="T", amount="9000") != pause
    assert pausing.standing(pause.assessments.earliest("id"))["decision"] == "wait"


def test_an_appeal_and_a_changed_story_go_to_a_lead_whose_override_needs_a_reason(system, lead):
    pause = s.pause(system, **DELAYED)
    services.appeal(reference=pause.reference, actor=system, **WHY)
    bank.do(pause, lead, result="go_on", **WHY)
    with pytest.raises(Conflict, match="record a complaint"):
        services.appeal(reference=pause.reference, actor=system, **WHY)
    s.respond(pause, "changed_story", system)
    with pytest.raises(Invalid, match="reason"):
        bank.do(pause, lead, result="release", **WHY)
    bank.do(pause, lead, result="release", reason="customer_evidence", **WHY)
    assert (pause.ending, pause.override_reason, pause.appealed_at) == ("released", "customer_evidence", bank.NOON)
    assert not list(verification.pause_faults())
    Pause.objects.update(ending="declined", override_reason="")
    assert len(list(verification.pause_faults())) == 2


def test_a_pause_follows_its_alert_through_a_split_and_a_merge(system, lead):
    first = bank.case()
    pause = s.pause(system, **CALLBACK)
    alert = first.alerts.latest("id").alert_id
    part = regrouping.split_case(reference=first.reference, alerts=[alert], reason="Why.", actor=lead)
    assert bank.fresh(pause).case == part
    regrouping.merge_cases(reference=part.reference, into=first.reference, reason="Why.", actor=lead)
    assert bank.fresh(pause).case == first
    assert pause.reference in bank.browser_of(lead).get(first.get_absolute_url()).text


@pytest.mark.django_db(transaction=True)
def test_a_pause_that_a_merge_moves_meanwhile_is_locked_with_its_new_case():
    system, lead, first, merged = bank.person("integration"), bank.person("lead"), bank.case(), Event()
    pause = s.pause(system, **CALLBACK)
    alert = first.alerts.latest("id").alert_id
    part = regrouping.split_case(reference=first.reference, alerts=[alert], reason="Why.", actor=lead)
    someone_waits = "SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))"

    @transaction.atomic
    def merge():
        regrouping.merge_cases(reference=part.reference, into=first.reference, reason="Why.", actor=lead)
        merged.set()
        return any(quick.run(someone_waits) or time.sleep(0.05) for _ in range(600))

    @transaction.atomic
    def lock():
        merged.wait(30)
        return [each.case for each in Pause.lock([pause.pk])]

    assert list(bank.at_once(merge, lock)) == [True, [first]]


@pytest.mark.parametrize(
    ("payment", "condition", "refusal"),
    [
        (HELD, "=on_hold", "Only a lead"),
        (DELAYED, "=is_delayed", "has not run out"),
        (CALLBACK, "=owes_call", "before: callback"),
    ],
)
def test_a_diagram_that_skips_a_step_fails_and_the_payment_is_the_leads(system, payment, condition, refusal):
    skipped = [
        (f">{each}<", ">=band = null<") for each in (condition, "=needs_approval", "=needs_approval and approvals = 0")
    ]
    bank.publish("pause.bpmn", *skipped)
    pause = s.pause(system, **payment)
    assert refusal in Incident.objects.get().cause
    assert (pause.decision, pause.lane, pause.next_alarm_at is not None) == ("wait", "lead", True)


def test_a_diagram_cannot_give_a_hold_to_analysts(system, analyst):
    member = "<bpmn:flowNodeRef>{}</bpmn:flowNodeRef>".format
    bank.publish("pause.bpmn", (member("hold"), ""), (member("callback"), member("callback") + member("hold")))
    with pytest.raises(NotAllowed, match="for the lead role"):
        bank.do(s.pause(system, **HELD), analyst, result="lift", **WHY)


def test_the_supervisor_can_decline_after_the_interview(system, teller, lead):
    pause = s.pause(system, **COACHED)
    bank.do(pause, teller, **s.calm_answers(pause, teller))
    assert s.at(pause) == ["review"]
    bank.do(pause, lead, result="decline", **WHY)
    assert (pause.ending, pause.ended_by, pause.override_reason) == ("declined", lead, "")
