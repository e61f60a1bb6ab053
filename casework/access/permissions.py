"""What each role may do. Which cases it may do it to is a matter of queues: see `visible_to`."""

from collections.abc import Iterable

from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import AnonymousUser

from casework.access.models import User
from casework.access.roles import Role
from casework.common import wording
from casework.common.errors import NotAllowed

_READERS = (Role.ANALYST, Role.LEAD, Role.COMPLIANCE, Role.AUDITOR)

PERMISSIONS: dict[str, tuple[Role, ...]] = {
    # Files, on the upload page.
    "records.load": (Role.LEAD, Role.COMPLIANCE, Role.INTEGRATION),
    # Records over the REST API.
    "records.post": (Role.INTEGRATION,),
    "alerts.raise": (Role.ANALYST, Role.LEAD, Role.FRONTLINE, Role.COMPLIANCE, Role.INTEGRATION),
    # Every case of the person's queues. Others see only the cases granted to them one by one.
    "cases.view_queues": (*_READERS, Role.INTEGRATION),
    "cases.view": (*_READERS, Role.COMPLAINTS),
    "cases.work": (Role.ANALYST, Role.LEAD, Role.COMPLIANCE),
    "cases.supervise": (Role.LEAD,),
    # Over MCP only, on the cases of its queues, as far as its agent role allows.
    "agents.act": (Role.AGENT,),
    # What the built-in agents were asked, and answered.
    "agents.view": _READERS,
    # Frontline staff see only the payments that are with them.
    "pauses.view": (*_READERS, Role.FRONTLINE),
    "pauses.work": (Role.ANALYST, Role.LEAD, Role.FRONTLINE),
    "pauses.appeal": (Role.ANALYST, Role.LEAD, Role.FRONTLINE, Role.INTEGRATION),
    "pauses.start": (Role.FRONTLINE,),
    "incidents.handle": (Role.LEAD, Role.COMPLIANCE),
    "packs.issue": (Role.AUDITOR, Role.COMPLIANCE, Role.LEAD),
    # The packs for complaints or AFCA, and for the customer.
    "packs.share": (Role.AUDITOR, Role.COMPLIANCE, Role.LEAD, Role.COMPLAINTS),
    # Analysts see only the verdicts on their own cases.
    "reviews.view": _READERS,
    "reviews.view_queues": (Role.LEAD, Role.COMPLIANCE, Role.AUDITOR),
    "reviews.decide": (Role.LEAD, Role.COMPLIANCE),
    # Tipping off is an offence, so nobody else may learn that a report exists.
    "reports.view": (Role.COMPLIANCE, Role.AUDITOR),
    "reports.make": (Role.COMPLIANCE,),
    "complaints.record": (Role.COMPLAINTS, Role.FRONTLINE, Role.ANALYST, Role.LEAD, Role.COMPLIANCE),
    # A case's own team sees only that there is one, and its outcome.
    "complaints.view": (Role.COMPLAINTS, Role.COMPLIANCE, Role.AUDITOR),
    "complaints.work": (Role.COMPLAINTS,),
    # Other banks' replies as they came in, those that match no recall included.
    "replies.view": (Role.LEAD, Role.COMPLIANCE, Role.AUDITOR, Role.INTEGRATION),
    "replies.settle": (Role.LEAD, Role.COMPLIANCE),
    # Why something is kept may be a report, so this is as narrow as reports.view.
    "retention.view": (Role.COMPLIANCE, Role.AUDITOR),
    "retention.hold": (Role.COMPLIANCE,),
    "monitoring.view": (Role.LEAD, Role.COMPLIANCE, Role.AUDITOR),
    "monitoring.mute": (Role.LEAD, Role.COMPLIANCE),
    "notices.confirm": (Role.LEAD, Role.COMPLIANCE, Role.INTEGRATION),
    "assessments.make": (Role.INTEGRATION, Role.FRONTLINE),
    "signals.view": (*_READERS, Role.INTEGRATION),
    # Those with no case too. Others see an assessment with its case, or with its paused payment.
    "assessments.view": (Role.LEAD, Role.COMPLIANCE, Role.AUDITOR, Role.INTEGRATION),
    "assessments.respond": (Role.INTEGRATION, Role.FRONTLINE, Role.ANALYST, Role.LEAD),
    "lists.view": (*_READERS, Role.INTEGRATION),
    # Blocking something, or ending a trust or a licence: at worst it costs a call.
    "lists.tighten": (Role.ANALYST, Role.LEAD, Role.COMPLIANCE),
    # The reverse of each, which can let a scam through.
    "lists.relax": (Role.LEAD, Role.COMPLIANCE),
    "policy.view": _READERS,
    "policy.edit": (Role.COMPLIANCE,),
    "backtests.view": (Role.COMPLIANCE, Role.AUDITOR),
    "running.view": (Role.LEAD, Role.COMPLIANCE, Role.AUDITOR),
    # A move may be of reports, so this is as narrow as reports.view.
    "moves.view": (Role.COMPLIANCE, Role.AUDITOR),
    "measures.view": (*_READERS, Role.INTEGRATION),
    # With all queues, also the periodic reviews.
    "controls.view": (Role.LEAD, Role.COMPLIANCE, Role.AUDITOR),
    "audit.view": (Role.AUDITOR,),
    "people.manage": (Role.ADMIN,),
    "outbox.manage": (Role.ADMIN,),
    "notifications.view": tuple(Role),
}


def can(user: AbstractBaseUser | AnonymousUser, permission: str) -> bool:
    return isinstance(user, User) and user.is_active and not user.held_roles.isdisjoint(PERMISSIONS[permission])


def require(user: User | None, permission: str) -> None:
    """Refuse a person who lacks the permission. None is the command line, which holds the database anyway."""
    if user is not None and not can(user, permission):
        roles = wording.listed((role.value for role in PERMISSIONS[permission]), last="or")
        raise NotAllowed(f"This needs the role {roles}.")


def belongs_to(user: User, queue_ids: Iterable[int]) -> bool:
    """Whether any of these queues is one of the person's."""
    return user.all_queues or not set(user.queue_ids).isdisjoint(queue_ids)


def require_second_person(*, maker_id: int | None, checker: User, what: str) -> None:
    """Four eyes. There is no exception, not even for a superuser."""
    if maker_id == checker.pk:
        raise NotAllowed(f"You proposed {what}, so someone else must approve it.")
