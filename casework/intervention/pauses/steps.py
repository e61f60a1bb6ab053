"""What can happen to a paused payment, and its clock. Callers hold its lock, and are inside `writes.batch()`."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

from django.utils import timezone

from casework.access.models import User
from casework.audit import services as audit
from casework.cases.models import Call, Interview
from casework.common import calendar
from casework.common.errors import Conflict
from casework.intervention.models import Pause
from casework.intervention.models.pauses import CALLS, FRONTLINE_STEPS
from casework.intervention.vocabulary import Ending, Intervention
from casework.outbox import services as outbox
from casework.processes import clocks, runtime
from casework.processes.policy import Policy

Clock, Status = Pause.Clock, Pause.Status
WEBHOOKS = {
    "pause.delay_requested": "The bank's system should keep a payment waiting",
    "pause.release_requested": "The bank's system should let a paused payment go",
    "pause.decline_requested": "The bank's system should decline a paused payment",
}
# The threshold that says how long each clock runs.
TIME_ALLOWED = {
    **dict.fromkeys((Clock.FRONTLINE, Clock.CALL, Clock.APPROVAL), "pause_step_time"),
    **dict.fromkeys((Clock.LEAD, Clock.REVIEW), "pause_lead_time"),
    **dict.fromkeys((Clock.CONFIRMATION, Clock.DELAY), "pause_confirmation_time"),
    Clock.HOLD: "pause_hold_time",
}
# The case's own story tells these too.
_ON_THE_CASE = (
    "pause.opened",
    "pause.tightened",
    "pause.appealed",
    "pause.ruled",
    "pause.ended",
    "pause.taken_back",
    "pause.left",
)


def record(pause: Pause, action: str, actor: User | None = None, role: str = "", **data: Any) -> None:
    for subject in (pause, pause.case) if pause.case and action in _ON_THE_CASE else (pause,):
        audit.record(subject.chain, action, actor=actor, role=role, pause=pause.reference, **data)


def set_clock(pause: Pause, policy: Policy, *, afresh: bool = False) -> None:
    """Call it after any change. While the payment waits for the same thing, only `afresh` buys it more time."""
    if pause.waits_for == Clock.DELAY and pause.funds_are_held:
        refer(pause, Pause.Concern.FUNDS_HELD)
    wanted, now = pause.waits_for, timezone.now()
    start = max(pause.delay_ends_at or now, now) if wanted == Clock.DELAY and not pause.ruling else now
    if wanted == pause.clock and not afresh and start <= max(now, pause.step_from):
        return
    if pause.clock:
        clocks.ring(pause, policy)
    pause.clock, pause.step_round, pause.step_from = wanted.value, pause.step_round + 1, start
    pause.step_due_at = calendar.after(start, policy.thresholds[TIME_ALLOWED[wanted]])
    pause.escalated |= wanted in (Clock.LEAD, Clock.HOLD, Clock.REVIEW)
    if not (pause.ending or pause.must_decline or (wanted == Clock.DELAY and start == now)):
        instruct(pause, until=start if wanted == Clock.DELAY else pause.step_due_at)


def move_on(pause: Pause, policy: Policy) -> None:
    """After a change from outside the diagram."""
    lane = pause.lane
    set_clock(pause, policy)
    runtime.refresh([pause], policy)
    if pause.lane != lane:
        announce(pause)


@contextmanager
def changing(pause: Pause, policy: Policy) -> Iterator[None]:
    """Around a change from outside the diagram. If the payment was released, the change must be one that stops it.

    That release is taken back, and the diagram starts afresh.
    """
    if not pause.ending:
        yield
        move_on(pause, policy)
        return
    assert pause.ending == Ending.RELEASED and pause.is_open
    runtime.stop([pause], actor=None)
    record(pause, "pause.taken_back")
    pause.ending, pause.ended_at, pause.ended_by, pause.status = "", None, None, Status.REQUESTED
    pause.ruling = pause.override_reason = ""
    yield
    set_clock(pause, policy, afresh=True)
    runtime.start([pause], policy)
    announce(pause)


def announce(pause: Pause) -> None:
    """The runtime tells a lane only of what a colleague hands over, but a customer is waiting for this."""
    if pause.owner_id is None and pause.clock not in (Clock.DELAY, Clock.CONFIRMATION, Clock.CALL):
        pause.notify(outbox.holders(pause.lane, pause.queues), f"{pause}: {pause.step}")


def instruct(pause: Pause, **more: Any) -> None:
    """Send the bank's system what it should now do with the payment."""
    # A delay that it has confirmed stands until a release or decline. More of it needs no new answer.
    if pause.ending:
        pause.status = Status.REQUESTED
    record(pause, "pause.requested", instruction=pause.instruction, **more)
    what = {"pause": pause.reference, "customer_id": pause.customer_id, "transaction_id": pause.transaction_id or None}
    outbox.publish(f"pause.{pause.instruction}_requested", what | {"case": pause.case_reference} | more)


def owe(pause: Pause, steps: Collection[str]) -> None:
    if not CALLS.isdisjoint(set(steps) - set(pause.owed)):
        pause.call_from = timezone.now()
    pause.owed = [each for each in Intervention.values if each in (*pause.owed, *steps)]


def meet(pause: Pause, steps: Collection[str], *, actor: User | None, role: str, **data: Any) -> None:
    """A person has done these, and found no reason to stop the payment."""
    met = [each for each in pause.owed if each in steps]
    pause.owed, pause.vetted = [each for each in pause.owed if each not in steps], True
    record(pause, "pause.passed", actor, role, steps=met, **data)


def approve(pause: Pause, actor: User) -> None:
    pause.approvers, pause.vetted = list(dict.fromkeys([*pause.approvers, actor.pk])), True


def hand_over(pause: Pause, to: str, *, actor: User, role: str, note: str) -> None:
    """Have the customer spoken to another way. What takes the place of the case's call is reviewed by a lead."""
    replaces_call = to in FRONTLINE_STEPS and not CALLS.isdisjoint(pause.owed)
    replaced = CALLS | FRONTLINE_STEPS if to in FRONTLINE_STEPS else FRONTLINE_STEPS
    pause.owed = [each for each in pause.owed if each not in replaced]
    owe(pause, [to, Intervention.SUPERVISOR_REVIEW] if replaces_call else [to])
    record(pause, "pause.sent", actor, role, to=to, note=note)


def refer(pause: Pause, concern: str, *, actor: User | None = None, role: str = "", note: str = "") -> None:
    pause.concern = concern
    record(pause, "pause.referred", actor, role, concern=concern, note=note)


def note_it_has_left(pause: Pause, policy: Policy) -> None:
    if pause.concern != Pause.Concern.NOT_DELAYED:
        refer(pause, Pause.Concern.NOT_DELAYED)
        move_on(pause, policy)


def rule(pause: Pause, ruling: str, *, reason: str, note: str, actor: User) -> None:
    """A lead's decision, which also answers any appeal or concern. With a `reason`, it is an override."""
    if pause.ending:
        raise Conflict(f"This payment is already {pause.get_ending_display().lower()}.")
    if ruling == "release":
        if pause.must_decline:
            raise Conflict("This payment was cancelled, declined or judged a scam, so it cannot be released.")
        approve(pause, actor)
    pause.ruling, pause.override_reason, pause.escalated = ruling, reason, True
    pause.concern, pause.appeal_open = "", False
    record(pause, "pause.ruled", actor, "lead", ruling=ruling, reason=reason, note=note)


def answer(pause: Pause, policy: Policy, *, done: bool, note: str, actor: User, role: str) -> None:
    """Record what the bank's system did with the latest instruction."""
    clocks.ring(pause, policy)
    pause.status = Status.CONFIRMED if done else Status.FAILED
    record(pause, f"pause.{pause.status}", actor, role, instruction=pause.instruction, note=note)
    if not done and not pause.ending:
        refer(pause, Pause.Concern.NOT_DELAYED)


def why_call_is_unmet(pause: Pause) -> str:
    """What the case still lacks for the callbacks that are owed, or "" if it has it."""
    since = {"case__customer_id": pause.customer_id, "made_at__gte": pause.call_from or pause.opened_at}
    if not Interview.objects.filter(finished=True, **since).exists():
        return "Nobody has spoken to the customer since this was asked for. Make the call on the case first."
    rung = Call.objects.filter(direction=Call.Direction.OUTBOUND, result=Call.Result.VERIFIED, **since)
    if Intervention.KNOWN_GOOD_CALLBACK in pause.owed and not rung.exists():
        return "The customer rang us. This payment needs a call from the bank, to a number already on file."
    return ""
