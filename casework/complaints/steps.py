"""What the services of a complaint share. Callers hold its lock."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from django.utils import timezone

from casework.access.models import User
from casework.access.roles import Role
from casework.audit import services as audit
from casework.common import wording, writes
from casework.common.errors import Invalid, NotAllowed, Refused
from casework.complaints import grants
from casework.complaints.models import Complaint
from casework.processes import runtime
from casework.processes.actions import Step
from casework.processes.policy import Policy

# It gets complaints that were recorded, amended or given their case, at the end of that transaction.
Listener = Callable[[list[Complaint]], None]

_listeners: list[Listener] = []


def listen(listener: Listener) -> None:
    _listeners.append(listener)


def announce(complaint: Complaint) -> None:
    for listener in _listeners:
        writes.afterwards(listener, complaint)


def _role(actor: User | None) -> str:
    if actor is None:
        return ""
    return Role.COMPLAINTS.value if Role.COMPLAINTS in actor.held_roles else actor.main_role


def record(complaint: Complaint, action: str, actor: User | None, /, **data: Any) -> None:
    audit.record(complaint.chain, action, actor=actor, role=_role(actor), **data)


def tell_case(complaint: Complaint, action: str, actor: User | None, /, **data: Any) -> None:
    """The case's team reads this, so it holds nothing of the complaints team's deliberations."""
    if complaint.case:
        about = {"complaint": complaint.reference, "type": complaint.type}
        audit.record(complaint.case.chain, action, actor=actor, role=_role(actor), **about, **data)


def expect(step: Step[Complaint], *statuses: str) -> tuple[Complaint, User]:
    """Whatever a diagram says, a step is a person's and comes in its turn."""
    complaint = step.subject
    if step.actor is None:
        raise NotAllowed("Only a person can do this.")
    if statuses and complaint.status not in statuses:
        raise Refused(f"That cannot be done now. The status is: {complaint.get_status_display().lower()}.")
    return complaint, step.actor


def moment_since(earliest: datetime, given: datetime | None, field: str) -> datetime:
    """When a person says that something happened; by default, now. A page gives only whole minutes."""
    now = timezone.now()
    if given and not earliest.replace(second=0, microsecond=0) <= given <= now:
        raise Invalid({field: [f"Give a time between {wording.moment(earliest)} and now."]})
    return max(given, earliest) if given else now


def move_on(complaint: Complaint, policy: Policy) -> None:
    """After a change from outside its tasks. One whose diagram has ended starts again, if there is more to do."""
    complaint.changes += 1
    complaint.updated_at = timezone.now()
    if complaint.is_finished or runtime.load([complaint]):
        runtime.refresh([complaint], policy)
    else:
        runtime.start([complaint], policy)
    grants.follow(complaint.case_id)
