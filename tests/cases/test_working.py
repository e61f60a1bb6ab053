"""A case from its first task to its outcome, on the shipped diagram and on diagrams that try to cut corners."""

from datetime import timedelta

import pytest

from casework.cases.calls.services import waive_call
from casework.common.errors import Invalid, NotAllowed, Refused
from casework.processes.models import Incident
from casework.processes.services import fire_due_timers
from tests import bank
from tests.bank import NOON

pytestmark = pytest.mark.django_db


def test_an_analyst_calls_and_closes_a_tier_1_case(analyst):
    case = bank.case()
    bank.speak(case, analyst)
    bank.close(case, analyst, "scam", scam_types=["romance", "investment"])
    assert (case.status, case.outcome, case.closed_by, case.closed_role) == ("closed", "scam", analyst, "analyst")
    assert (case.scam_types, bank.open_tasks(case)) == (["romance", "investment"], [])


def test_tier_2_is_called_by_an_analyst_and_decided_by_a_lead(analyst, lead):
    case = bank.case(amount="20000.01")
    bank.speak(case, analyst)
    with pytest.raises(NotAllowed, match="lead role"):
        bank.close(case, analyst)
    bank.close(case, lead)
    assert case.closed_by == lead


def test_a_case_goes_up_the_tiers_and_back_with_questions(analyst, lead, compliance):
    case, steps = bank.case(**bank.SKIP), []
    for person, answers in [
        (analyst, {"next_step": "escalate"}),
        (lead, {"next_step": "ask"}),
        (analyst, {}),
        (lead, {"next_step": "refer"}),
        (compliance, {"next_step": "ask"}),
        (lead, {}),
    ]:
        bank.do(case, person, note="See above.", **answers)
        steps.append((case.tier, case.lane, case.owner))
    assert steps == [
        (2, "lead", None),
        (2, "analyst", analyst),
        (2, "lead", lead),
        (3, "compliance", None),
        (3, "lead", lead),
        (3, "compliance", compliance),
    ]
    bank.close(case, compliance, "mule")
    assert case.closed_role == "compliance"


def test_an_analyst_may_always_choose_to_call(analyst):
    case = bank.case(**bank.SKIP)
    bank.do(case, analyst, next_step="call", note="It feels wrong.")
    assert case.step == "Call the customer"
    bank.do(case, analyst, result="no_answer")
    assert (case.step, case.call_state) == ("Decide the case", "not_needed")


def test_closing_needs_an_outcome_and_reasons(analyst):
    with pytest.raises(Invalid) as refusal:
        bank.do(bank.case(**bank.SKIP), analyst)
    assert refusal.value.errors.keys() == {"outcome", "note"}


def test_unanswered_calls_are_spread_over_the_clock_and_then_a_lead_decides(clock, analyst, lead):
    case = bank.case(rule_id="RUL-TX488")
    for minutes in (40, 80):
        bank.do(case, analyst, result="no_answer")
        assert (case.step, case.next_attempt_at) == ("Wait for a call back", NOON + timedelta(minutes=minutes))
        clock.move_to(case.next_attempt_at - timedelta(seconds=1))
        assert fire_due_timers() == 0
        clock.shift(1)
        assert (fire_due_timers(), bank.task(case).name, fire_due_timers()) == (1, "Call the customer", 0)
    bank.do(case, analyst, result="no_answer")
    assert (case.call_state, case.lane) == ("unreachable", "lead")
    with pytest.raises(Refused, match="cannot close as legitimate"):
        bank.close(case, lead)
    bank.close(case, lead, "undetermined")
    assert case.outcome == "undetermined"


def test_attempts_made_before_their_time_are_recorded_but_not_counted(clock, analyst):
    case = bank.case()
    for _ in range(4):
        bank.do(case, analyst, result="no_answer")
    assert (case.calls.count(), case.unanswered_calls, case.call_state) == (4, 1, "owed")


def test_a_customer_who_rings_back_ends_the_wait(analyst):
    case = bank.case()
    bank.do(case, analyst, result="no_answer")
    bank.speak(case, analyst)
    assert case.step == "Decide the case"


def test_only_a_lead_waives_a_call_and_only_with_a_reason(analyst, lead):
    case = bank.case()
    with pytest.raises(NotAllowed):
        waive_call(reference=case.reference, reason="Busy.", actor=analyst)
    with pytest.raises(Refused, match="reason"):
        waive_call(reference=case.reference, reason=" ", actor=lead)
    waive_call(reference=case.reference, reason="Confirmed in the branch.", actor=lead)
    assert bank.task(case).name == "Decide the case"


def test_nobody_waives_a_mandatory_call(django_user_model):
    case, root = bank.case(rule_id="RUL-TX488"), django_user_model.objects.create_superuser("root")
    with pytest.raises(NotAllowed, match="mandatory"):
        waive_call(reference=case.reference, reason="I say so.", actor=root)


def test_a_diagram_that_skips_the_call_cannot_close_the_case(analyst):
    bank.publish("case.bpmn", ("=call_pending and not(", "=false and not("), ("=call_pending or call_failed or", "="))
    case = bank.case(rule_id="RUL-TX488")
    with pytest.raises(Refused, match="must be called"):
        bank.close(case, analyst, "undetermined")
    assert (bank.fresh(case).status, bank.task(case).assignee) == ("open", None)


def test_a_diagram_cannot_let_an_analyst_close_tier_2(analyst):
    bank.publish("case.bpmn", ("=(tier = 2 or", "=(false or"), (" or tier &gt;= 2", ""))
    with pytest.raises(NotAllowed, match="needs a lead"):
        bank.close(bank.case(amount="30000", **bank.SKIP), analyst)


def test_a_diagram_cannot_close_tier_1_by_itself():
    bank.publish("case.bpmn", ("=tier = 0", "=tier &lt;= 1"))
    case = bank.case(**bank.SKIP)
    assert (case.status, case.step) == ("open", "Retry the failed step")
    assert "needs an analyst" in Incident.objects.get().cause


def test_moving_an_arrow_changes_what_happens():
    bank.publish("case.bpmn", ("=tier = 0", "=false"), ("=(tier = 2 or", "=(tier = 0 or"))
    case = bank.case(amount="5", **bank.ROUTINE)
    assert (case.status, case.lane) == ("open", "lead")


@pytest.mark.django_db
def test_the_timeline_gives_a_choice_in_the_diagrams_words(lead):
    case = bank.case(amount="25000", **bank.SKIP)
    step = bank.task(case).name
    bank.do(case, lead, next_step="ask", note="Can they withdraw?")
    assert f"{step}: ask the analyst" in bank.browser_of(lead).get(case.get_absolute_url()).text
