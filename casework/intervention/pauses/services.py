"""What people and the bank's system do to a paused payment, outside its tasks."""

from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require
from casework.access.roles import Role
from casework.common import wording, writes
from casework.common.errors import Conflict, Invalid
from casework.intervention.models import Pause
from casework.intervention.pauses import steps
from casework.intervention.queries import get_pause
from casework.intervention.vocabulary import OverrideReason
from casework.processes.policy import Policy


def _lock(reference: str, actor: User, permission: str) -> Pause:
    seen = get_pause(reference, actor)
    require(actor, permission)
    (pause,) = Pause.lock([seen.pk])
    pause.check_worked_by(actor)
    return pause


@writes.batch()
def appeal(*, reference: str, note: str, actor: User) -> Pause:
    """Put the customer's appeal to a lead. Sending it again while it is open does nothing."""
    pause = _lock(reference, actor, "pauses.appeal")
    if not note.strip():
        raise Invalid({"note": ["Give the customer's reasons."]})
    if pause.appeal_open:
        return pause
    if pause.ending or pause.appealed_at:
        state = f"This payment is already {pause.ending}" if pause.ending else "A lead has decided its appeal"
        raise Conflict(f"{state}. If the customer disagrees, record a complaint.")
    pause.appealed_at, pause.appeal_open = timezone.now(), True
    if actor.main_role == Role.FRONTLINE:
        pause.attended_by = actor
    steps.record(pause, "pause.appealed", actor, actor.main_role, note=note)
    steps.move_on(pause, Policy())
    return pause


@writes.batch()
def override(*, reference: str, ruling: str, reason: str, note: str, actor: User) -> Pause:
    """As a lead, release or decline the payment whatever is owed. A release may still need a second person."""
    pause = _lock(reference, actor, "cases.supervise")
    faults = {
        "ruling": ruling not in ("release", "decline") and "Choose release or decline.",
        "reason": reason not in OverrideReason.values and f"Choose {wording.listed(OverrideReason.values, last='or')}.",
        "note": not note.strip() and "Say what you know that the assessment did not.",
    }
    if any(faults.values()):
        raise Invalid({name: [fault] for name, fault in faults.items() if fault})
    if pause.ending and not (ruling == "decline" and pause.can_be_stopped):
        raise Conflict(f"This payment is already {pause.ending}.")
    with steps.changing(pause, Policy()):
        steps.rule(pause, ruling, reason=reason, note=note, actor=actor)
        pause.moved_by = actor
    return pause


@writes.batch()
def confirm(*, reference: str, instruction: str, done: bool = True, note: str = "", actor: User) -> Pause:
    """The bank's system says what became of an instruction. Saying the same again does nothing."""
    pause, policy = _lock(reference, actor, "records.post"), Policy()
    if pause.status == Pause.Status.OVERTAKEN:
        raise Conflict("This release was taken back, and the payment waits again. If it has left, say so there.")
    if instruction != pause.instruction:
        raise Conflict(f"The bank's system is now asked to {pause.instruction} this payment, not to {instruction} it.")
    if pause.status == (Pause.Status.CONFIRMED if done else Pause.Status.FAILED):
        return pause
    if not pause.is_open:
        raise Conflict(f"The {instruction} was already confirmed.")
    steps.answer(pause, policy, done=done, note=note, actor=actor, role=Role.INTEGRATION)
    steps.move_on(pause, policy)
    return pause
