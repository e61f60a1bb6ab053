"""What the diagram of a paused payment may call. The safeguards here hold whatever it says."""

from django.utils import timezone

from casework.access.models import User
from casework.access.roles import Role
from casework.common import wording
from casework.common.errors import NotAllowed, Refused
from casework.intervention.models import Pause
from casework.intervention.pauses import following, steps
from casework.intervention.vocabulary import Band, Ending, Intervention, Response
from casework.outbox import services as outbox
from casework.processes.actions import Step, action


@action(Pause)
def release_payment(step: Step[Pause]) -> None:
    """Ask the bank's system to let the payment go."""
    pause = step.subject
    pause.verdict = following.verdict_on(pause)
    if pause.must_decline:
        raise Refused("This payment was cancelled, declined or judged a scam, so it cannot be released.")
    if pause.interrupted:
        raise NotAllowed("A lead must first decide the appeal or the concern.")
    if pause.on_hold or pause.funds_are_held:
        raise NotAllowed("Only a lead can release a hold.")
    if pause.needs_approval:
        raise NotAllowed("Two different people must approve this release.")
    owed = [Intervention(each).label.lower() for each in pause.owed if each != Intervention.DUAL_APPROVAL]
    if owed and not pause.ruling:
        raise Refused(f"The payment cannot be released before: {wording.listed(owed)}.")
    if pause.is_delayed:
        raise Refused("The delay has not run out. Only a lead's override shortens it.")
    if pause.band in (Band.HIGH, Band.CRITICAL) and not pause.vetted:
        raise NotAllowed("At this band a person must pass the payment. Time alone does not release it.")
    _end(step, Ending.RELEASED, step.actor or pause.moved_by)


@action(Pause)
def decline_payment(step: Step[Pause]) -> None:
    """Ask the bank's system to decline the payment, or to drop one that the customer cancelled."""
    pause = step.subject
    if not pause.must_decline and step.role != Role.LEAD:
        raise NotAllowed("Only a lead, the case's verdict or the customer can stop a payment for good.")
    if pause.response == Response.CANCELLED:
        _end(step, Ending.CANCELLED, None)
    else:
        _end(step, Ending.DECLINED, step.actor or pause.moved_by)


@action(Pause)
def refer_overdue_step(step: Step[Pause]) -> None:
    """Have a lead decide, because a step was not done in time."""
    pause = step.subject
    if not pause.ending and not pause.concern:
        steps.refer(pause, Pause.Concern.OVERDUE, note=pause.step)
        steps.set_clock(pause, step.policy)
        pause.notify(outbox.holders(Role.LEAD, pause.queues), f"{pause} needs a lead's decision.", email=False)


def _end(step: Step[Pause], ending: Ending, person: User | None) -> None:
    pause = step.subject
    if pause.ending:
        raise Refused(f"This payment is already {pause.get_ending_display().lower()}.")
    pause.ending, pause.ended_at, pause.ended_by = ending.value, timezone.now(), person
    pause.concern, pause.appeal_open = "", False
    steps.record(pause, "pause.ended", person, step.role, ending=pause.ending, ended_at=pause.ended_at)
    steps.set_clock(pause, step.policy, afresh=True)
    steps.instruct(pause, ending=pause.ending)
    if pause.attended_by_id and pause.attended_by_id != (person and person.pk):
        pause.notify(outbox.people(pause.attended_by_id), f"{pause}: {ending.label.lower()}.", email=False)
