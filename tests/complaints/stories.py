"""Short ways to take a complaint through its steps."""

from datetime import datetime
from zoneinfo import ZoneInfo

from casework.complaints.services import record_complaint
from casework.processes import clocks
from casework.processes.services import complete_task, fire_due_timers
from tests import bank

PROPOSAL = {"findings": "Secret findings.", "outcome": "upheld", "reasons": "We rang too late.", "remedy": "apology"}


def sydney(*parts):
    return datetime(*parts, tzinfo=ZoneInfo("Australia/Sydney"))


def scam_case(analyst, amount="1000"):
    bank.customer(**bank.ZOE)
    case = bank.case(transaction_id=bank.payment(amount=amount))
    bank.speak(case, analyst)
    bank.close(case, analyst, "scam")
    return case


def complain(actor, case=None, **details):
    whose = {"case": case.reference} if case else {"name": "Kit Example"}
    return record_complaint(**{"summary": "They want their money back."} | whose | details, actor=actor)


def steps(complaint):
    return {task.element_id: task for task in bank.open_tasks(complaint)}


def do(complaint, step, actor, **data):
    complete_task(task_id=steps(complaint)[step].pk, data=data, actor=actor)
    complaint.refresh_from_db()


def propose(complaint, officer, **answers):
    if "acknowledge" in steps(complaint):
        do(complaint, "acknowledge", officer, next_step="told", how="phone")
    do(complaint, "investigate", officer, **PROPOSAL | answers)


def decide(complaint, officer, approver, **answers):
    propose(complaint, officer, **answers)
    do(complaint, "approve", approver, verdict="approve", note="Agreed.")


def respond(complaint, officer):
    do(complaint, "respond", officer)
    do(complaint, "send", officer, how="post")


def wait_until(clock, at, complaint):
    clock.move_to(at)
    fire_due_timers()
    clocks.ring_due_alarms()
    complaint.refresh_from_db()
