"""Whatever happens in whatever order, no payment stays held with no owner or deadline."""

from contextlib import suppress
from datetime import timedelta
from random import Random

import pytest
from django.utils import timezone

from casework.common.errors import Refused
from casework.intervention.pauses import services, verification
from casework.processes import queries
from casework.processes.models import Incident
from casework.processes.policy import Policy
from tests import bank
from tests.intervention.pauses import stories as s

STARTS = [s.DELAYED, s.CALLBACK, s.HELD, s.COACHED, s.DELAYED | {"channel": "branch"}]
DIAGRAMS = {
    "shipped": [],
    "fails at each late step": [('camunda:topic="refer_overdue_step"', 'camunda:topic="release_payment"')],
    "never hurries anyone": [("=step_due_at", "=step_due_at + duration(&quot;P900D&quot;)")],
}


def moves(pause, random, clock, system, people):
    def work():
        for task in queries.open_tasks(pause)[:1]:
            person = random.choice(people[task.role])
            form = queries.form_for(task, user=person, live=Policy(), draft={})
            answers = s.calm_answers(pause, person) if task.role == "frontline" else {"reason": "other"}
            choices = [value for value, _ in form.fields["result"].choices if value not in ("decline", "cancels")]
            bank.do(pause, person, **answers | s.WHY | {"result": random.choice(choices)})

    def work_the_case():
        if pause.case and pause.case.awaits_identity:
            bank.speak(pause.case, people["lead"][0])
            bank.close(
                pause.case, people["lead"][0], random.choice(["legitimate", "legitimate", "scam", "undetermined"])
            )

    def wait():
        s.let_pass(clock, timedelta(minutes=random.choice([20, 70, 130, 5000])))

    same = {"transaction_id": pause.transaction_id, "customer_id": pause.customer_id}
    return [
        *(work, work, work, wait, wait, work_the_case),
        lambda: s.assess(system, **same, **random.choice(STARTS)),
        lambda: s.respond(pause, random.choice(["proceeded", "changed_story", "changed_story", "cancelled"]), system),
        lambda: services.appeal(reference=pause.reference, actor=system, **s.WHY),
        lambda: s.override(pause, random.choice(people["lead"])),
        lambda: s.confirm(pause, system, done=random.random() < 0.6),
    ]


@pytest.mark.parametrize("diagram", DIAGRAMS)
@pytest.mark.thorough
def test_an_open_pause_always_has_a_clock_and_an_owner(diagram, system, clock):
    if DIAGRAMS[diagram]:
        bank.publish("pause.bpmn", *DIAGRAMS[diagram])
    people = {role: [bank.person(role), bank.person(role)] for role in ("analyst", "lead", "frontline")}
    for seed in range(10 if diagram == "shipped" else 3):
        random = Random(f"{diagram} {seed}")
        pause = s.pause(system, customer_id=f"K-{seed}", **STARTS[seed % len(STARTS)])
        for _ in range(9):
            with suppress(Refused):
                random.choice(moves(pause, random, clock, system, people))()
            was, pause = pause.ending, bank.fresh(pause)
            if pause.ending == "released" and not was:
                assert pause.band == "medium" or pause.vetted
                assert not (pause.must_decline or pause.on_hold or pause.needs_approval)
            if not pause.is_open:
                break
            (deadline,) = pause.deadlines()
            assert pause.lane in people and pause.due_at <= deadline.due_at <= timezone.now() + timedelta(days=5)
            has_rung = f"{deadline.name} {deadline.round}" in pause.breached
            assert has_rung or pause.next_alarm_at <= deadline.due_at
    assert not list(verification.pause_faults())
    assert diagram != "shipped" or not Incident.objects.exists()
