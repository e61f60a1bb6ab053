"""Setting a case aside for a while. No clock stops."""

from datetime import datetime, timedelta

from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import can
from casework.audit import services as audit
from casework.cases.desk.guards import lock_open, written
from casework.cases.models import Case
from casework.common import wording, writes
from casework.common.errors import Invalid, NotAllowed
from casework.processes import clocks
from casework.processes.policy import Policy


def may_snooze(case: Case, user: User) -> bool:
    """For someone who works the case's queue."""
    free = case.owner_id is None and case.lane in user.lanes
    return free or case.owner_id == user.pk or can(user, "cases.supervise")


def longest(policy: Policy) -> timedelta:
    return timedelta(hours=float(policy.thresholds["snooze_hours"]))


def _lock(reference: str, actor: User) -> Case:
    case = lock_open(reference, actor)
    if not may_snooze(case, actor):
        raise NotAllowed("Only the person whose step it is, or a lead, can snooze or wake a case.")
    return case


@writes.batch()
def snooze_case(*, reference: str, until: datetime, reason: str, actor: User) -> None:
    """The snooze ends at `until`, or at the case's next warning or breach if that comes first."""
    case, policy, now = _lock(reference, actor), Policy(), timezone.now()
    reason = written(reason)
    if not now < until <= now + longest(policy):
        raise Invalid({"until": [f"Choose a time within the next {wording.span(longest(policy))}."]})
    clocks.ring(case, policy)
    # Whatever could bring an alarm forward also wakes the case, so the end is known now.
    case.snoozed_until, case.updated_at = min(until, case.next_alarm_at or until), now
    writes.update(case)
    what = {"until": case.snoozed_until, "cut_short": case.snoozed_until < until, "note": reason}
    audit.record(case.chain, "case.snoozed", actor=actor, role=actor.main_role, **what)


@writes.batch()
def wake_case(*, reference: str, actor: User) -> None:
    case = _lock(reference, actor)
    if case.is_snoozed:
        case.snoozed_until, case.updated_at = None, timezone.now()
        writes.update(case)
        audit.record(case.chain, "case.woken", actor=actor, role=actor.main_role)
