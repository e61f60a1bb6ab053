"""Calls to the customer, and what they do to the case."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require
from casework.audit import services as audit
from casework.cases import queries
from casework.cases.calls.interview import Course
from casework.cases.desk import raising, search
from casework.cases.models import Call, Case, Interview
from casework.cases.vocabulary import LEAD_TIER, CallState
from casework.common import writes
from casework.common.errors import Conflict, NotAllowed, Refused
from casework.processes import clocks, runtime
from casework.processes.actions import Step
from casework.processes.policy import Policy


def record_call(
    step: Step[Case],
    *,
    direction: str,
    number: str,
    result: str,
    checks: Mapping[str, bool],
    checked_elsewhere: str,
    note: str,
) -> None:
    """Record an attempt, up to and including the identity check."""
    case, now, limits = step.subject, timezone.now(), step.policy.thresholds
    assert step.actor is not None
    what = {"direction": direction, "number": number, "result": result, "note": note}
    what |= {"checked_elsewhere": checked_elsewhere}
    Call.objects.create(case=case, made_by=step.actor, made_at=now, checks=checks, **what)
    script = step.policy.citation("script")
    audit.record(case.chain, "call.recorded", actor=step.actor, role=step.role, checks=checks, script=script, **what)
    if direction == Call.Direction.OUTBOUND or result == Call.Result.VERIFIED:
        case.call_attempted_at = case.call_attempted_at or now
    if result == Call.Result.VERIFIED:
        case.identity_valid_until = now + timedelta(minutes=float(limits["identity_minutes"]))
        case.next_attempt_at = None
    elif result == Call.Result.IDENTITY_FAILED:
        case.identity_failures += 1
        if case.identity_failures >= limits["identity_attempts"]:
            _give_up_on_identity(step)
    else:
        case.call_chosen = False
        # An attempt before its time is recorded but not counted, or three in a minute would pass for a day's trying.
        if case.call_state == CallState.OWED and not case.awaiting_retry:
            _count_unanswered(case, now, allowed=int(limits["call_attempts"]))


def _give_up_on_identity(step: Step[Case]) -> None:
    case = step.subject
    if not case.call_clock_running:
        _end_calling(case, CallState.UNVERIFIED)
    else:
        # Only someone who rang us has failed. An impostor must not use up the call to the real customer.
        raising.lift_tier(case, LEAD_TIER, actor=step.actor, role=step.role)


def _count_unanswered(case: Case, now: datetime, *, allowed: int) -> None:
    case.unanswered_calls += 1
    left = allowed - case.unanswered_calls
    if left <= 0:
        _end_calling(case, CallState.UNREACHABLE)
    else:
        # The attempts that are left, and then the lead's decision, share what remains of the resolution clock.
        case.next_attempt_at = now + max(case.resolve_due_at - now, timedelta()) / (left + 1)


def _end_calling(case: Case, state: CallState) -> None:
    case.call_state, case.call_chosen, case.next_attempt_at, case.identity_valid_until = state, False, None, None


def record_interview(step: Step[Case], course: Course, *, finished: bool, note: str) -> None:
    """Only a finished interview is the call that was owed. After one that was cut off, the customer is rung again."""
    case = step.subject
    if not case.on_call:
        raise Refused("Confirm the customer's identity before you discuss the payment.")
    assert step.actor is not None
    answers = [
        {"id": q.id, "question": q.text, "answer": course.answers[q.id]} for q in course.asked if q.id in course.answers
    ]
    what = {"finished": finished, "answers": answers, "indicators": course.indicators, "scam_types": course.indicated}
    Interview.objects.create(case=case, made_by=step.actor, made_at=timezone.now(), note=note, **what)
    tables = {"rulings": course.rulings, "script": step.policy.citation("script")}
    audit.record(case.chain, "call.interviewed", actor=step.actor, role=step.role, note=note, **what, **tables)
    case.identity_valid_until = None
    if finished:
        _end_calling(case, CallState.MADE)
        case.mandatory_unmet, case.identity_failures = False, 0


@writes.batch()
def waive_call(*, reference: str, reason: str, actor: User) -> None:
    case, policy = queries.lock_case(reference, actor), Policy()
    require(actor, "cases.supervise")
    if not case.is_open or case.call_state != CallState.OWED:
        raise Conflict("No call is owed on this case.")
    if case.mandatory_unmet:
        raise NotAllowed("This call is mandatory. Nobody can waive it.")
    if not reason.strip():
        raise Refused("Give the reason for waiving the call.")
    clocks.ring(case, policy)
    _end_calling(case, CallState.WAIVED)
    audit.record(case.chain, "call.waived", actor=actor, role="lead", reason=reason)
    search.add_text(case, reason)
    runtime.refresh([case], policy)
