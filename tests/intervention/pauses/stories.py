"""Invented payments that wait, through the real assessment."""

from casework.intervention import assessing, responses
from casework.intervention.models import Pause
from casework.intervention.pauses import services
from casework.processes import clocks, queries
from casework.processes.policy import Policy
from casework.processes.services import fire_due_timers
from tests import bank

DELAYED = {"amount": "6000"}
CALLBACK = {"signals": {"safe_account": True}}
HELD = {"signals": {"list_hit": True}}
COACHED = {"signals": {"coached": True}}
WHY = {"note": "A reason."}


def assess(system, *, signals=None, stage="payment", **fields):
    payment = bank.unsaved_payment(**{"occurred_at": None, "payee_name": "A Payee"} | fields)
    return assessing.assess(stage=stage, payment=payment, signals=signals, actor=system)


def pause(system, **fields):
    return Pause.objects.get(pk=assess(system, **fields).pause_id)


def respond(pause, response, system):
    responses.record_response(reference=pause.assessments.latest("id").reference, response=response, actor=system)
    pause.refresh_from_db()


def override(pause, lead, ruling="release"):
    services.override(reference=pause.reference, ruling=ruling, reason="payee_verified", actor=lead, **WHY)
    pause.refresh_from_db()


def confirm(pause, system, **answer):
    services.confirm(reference=pause.reference, instruction=pause.instruction, actor=system, **answer)
    pause.refresh_from_db()


def at(pause):
    return [task.element_id for task in bank.open_tasks(pause)]


def let_pass(clock, span, *subjects):
    clock.shift(span)
    fire_due_timers()
    clocks.ring_due_alarms()
    for subject in subjects:
        subject.refresh_from_db()


def calm_answers(pause, person):
    form = queries.form_for(queries.open_tasks(pause)[0], user=person, live=Policy(), draft={})
    calm = {f"q_{row['id']}": "no" if row["warning_answer"] == "yes" else "yes" for row in form.asked}
    return calm | {"result": "proceeds", "identified": True}
