from datetime import timedelta

import pytest

from casework.audit.queries import trail
from casework.outbox.models import Notification
from casework.processes.clocks import ring_due_alarms
from casework.processes.services import claim_task
from tests import bank
from tests.bank import NOON

pytestmark = pytest.mark.django_db


def at(clock, **elapsed):
    clock.move_to(NOON + timedelta(**elapsed))
    return ring_due_alarms()


def rung(case):
    entries = trail(case.chain).filter(action__startswith="clock.")
    return [f"{entry.data['clock']} {entry.action.removeprefix('clock.')}" for entry in entries]


def told(person):
    return list(Notification.objects.filter(user=person).order_by("id").values_list("text", flat=True))


def test_the_owner_is_warned_at_three_quarters_and_the_queues_leads_are_told_of_a_breach_once(clock, analyst):
    own, other = bank.person("lead", queues=["Scams"]), bank.person("lead", queues=["Cards"])
    case = bank.case(queue="Scams")
    claim_task(task_id=bank.task(case).pk, actor=analyst)
    assert (at(clock, minutes=22, seconds=29), at(clock, minutes=22, seconds=30)) == (0, 1)
    assert (told(analyst), told(own)) == ([f"{case}: the call is due by 10 Jun 2026, 12:30."], [])
    assert (at(clock, minutes=30), at(clock, minutes=31)) == (1, 0)
    assert (told(own), told(other)) == ([f"{case}: the call is overdue since 10 Jun 2026, 12:30."], [])
    bank.speak(case, analyst)
    bank.close(case, analyst)
    assert (at(clock, hours=9), rung(case), case.breached_clocks) == (0, ["call warned", "call breached"], ["call"])


def test_after_downtime_every_alarm_rings_once(clock, lead):
    case = bank.case()
    assert (at(clock, days=3), ring_due_alarms(), len(told(lead))) == (1, 0, 2)
    assert rung(case) == ["call warned", "call breached", "resolve warned", "resolve breached"]


def test_the_first_attempt_meets_the_call_clock(clock, analyst):
    case = bank.case()
    bank.do(case, analyst, result="no_answer")
    at(clock, minutes=89)
    assert rung(case) == []


def test_a_late_finish_is_a_breach_even_if_the_scheduler_never_saw_it(clock, analyst):
    case = bank.case(**bank.SKIP)
    clock.shift(timedelta(hours=3))
    bank.close(case, analyst)
    assert case.breached_clocks == ["resolve"]


def test_a_joining_alert_moves_the_alarms_but_never_rings_one_twice(clock):
    case = bank.case(priority="medium")
    clock.shift(timedelta(minutes=10))
    bank.alert(priority="high")
    assert (at(clock, minutes=32), at(clock, minutes=33), at(clock, minutes=40)) == (0, 1, 1)
    bank.alert(priority="high", raised_at=NOON)
    at(clock, minutes=41)
    assert rung(case) == ["call warned", "call breached"]


def test_a_new_call_has_a_new_clock(clock, analyst):
    case = bank.case(priority="low", raised_at=NOON - timedelta(hours=13))
    bank.speak(case, analyst)
    bank.alert()
    at(clock, minutes=30)
    assert rung(case).count("call breached") == 2


@pytest.mark.django_db(transaction=True)
def test_two_workers_ring_each_alarm_once(lead):
    for number in range(10):
        bank.alert(customer_id=str(number), raised_at=NOON, **bank.SKIP)
    bank.at_once(*[ring_due_alarms] * 3)
    assert len(told(lead)) == 10


def test_people_hear_of_a_case_that_is_handed_to_them(analyst, lead):
    case = bank.case(**bank.SKIP)
    bank.do(case, analyst, next_step="escalate", note="Unsure.")
    bank.do(case, lead, next_step="ask", note="Why?")
    assert (told(lead), told(analyst)) == (
        [f"{case}: Decide the case as lead"],
        [f"{case}: Answer the lead's question"],
    )
    assert "Why?" in bank.browser_of(analyst).get(case.get_absolute_url()).context["handover"].note
