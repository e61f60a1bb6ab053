"""Calls to the customer, and what they do to the case."""

from datetime import datetime, timedelta

from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require
from casework.audit import services as audit
from casework.cases import queries
from casework.cases.models import Call, Case
from casework.cases.vocabulary import CallState
from casework.common import writes
from casework.common.errors import Conflict, NotAllowed, Refused
from casework.processes import runtime
from casework.processes.actions import Step
from casework.processes.policy import Policy


def record_call(step: Step[Case], *, direction: str, result: str, note: str) -> Call:
    case, now, limits = step.subject, timezone.now(), step.policy.thresholds
    assert step.actor is not None
    call = Call.objects.create(
        case=case, made_by=step.actor, made_at=now, direction=direction, result=result, note=note
    )
    audit.record(
        case.chain, "call.recorded", actor=step.actor, role=step.role, direction=direction, result=result, note=note
    )
    if direction == Call.Direction.OUTBOUND or result == Call.Result.VERIFIED:
        case.call_attempted_at = case.call_attempted_at or now
    case.call_chosen = False
    if result == Call.Result.VERIFIED:
        case.call_state, case.mandatory_unmet, case.next_attempt_at = CallState.MADE, False, None
    elif result == Call.Result.IDENTITY_FAILED:
        case.identity_failures += 1
        if case.identity_failures >= limits["identity_attempts"]:
            case.call_state, case.next_attempt_at = CallState.UNVERIFIED, None
    # An attempt made before its time is recorded but not counted, or three in a minute would pass for a day's trying.
    elif case.call_state == CallState.OWED and not case.awaiting_retry:
        _count_unanswered(case, now, allowed=int(limits["call_attempts"]))
    return call


def _count_unanswered(case: Case, now: datetime, *, allowed: int) -> None:
    case.unanswered_calls += 1
    left = allowed - case.unanswered_calls
    if left <= 0:
        case.call_state, case.next_attempt_at = CallState.UNREACHABLE, None
    else:
        # The attempts that are left, and then the lead's decision, share what remains of the resolution clock.
        case.next_attempt_at = now + max(case.resolve_due_at - now, timedelta()) / (left + 1)


@writes.batch()
def waive_call(*, reference: str, reason: str, actor: User) -> None:
    case = queries.lock_case(reference, actor)
    require(actor, "cases.supervise")
    if not case.is_open or case.call_state != CallState.OWED:
        raise Conflict("No call is owed on this case.")
    if case.mandatory_unmet:
        raise NotAllowed("This call is mandatory. Nobody can waive it.")
    if not reason.strip():
        raise Refused("Give the reason for waiving the call.")
    case.call_state, case.call_chosen, case.next_attempt_at = CallState.WAIVED, False, None
    audit.record(case.chain, "call.waived", actor=actor, role="lead", reason=reason)
    runtime.refresh([case], Policy())
