"""Letting one person read one case outside their queues."""

from guardian.shortcuts import assign_perm, remove_perm

from casework.access.models import User
from casework.access.permissions import belongs_to, can, require
from casework.audit import services as audit
from casework.cases import queries
from casework.cases.desk.guards import written
from casework.cases.models import Case
from casework.common import writes
from casework.common.errors import Invalid
from casework.outbox import services as outbox

_READ = "cases.view_case"


def _lock(reference: str, actor: User | None) -> Case:
    case = queries.lock_case(reference, actor) if actor else Case.lock([queries.get_case(reference, None).pk])[0]
    require(actor, "cases.supervise")
    return case


def readers(case: Case) -> list[User]:
    return list(User.objects.filter(pk__in=case.grants.values("user")).order_by("username"))


@writes.batch()
def grant_case(*, reference: str, username: str, reason: str, actor: User | None) -> None:
    """As a lead of the case's queues, or with no actor as Casework itself. Granting again does nothing."""
    case, reason = _lock(reference, actor), written(reason)
    person = User.objects.filter(username__iexact=username).first()
    if person is None or not can(person, "cases.view"):
        raise Invalid({"username": [f"“{username}” is not the username of anyone who may read cases."]})
    if actor and can(person, "cases.view_queues") and belongs_to(person, case.queue_ids):
        raise Invalid({"username": [f"{person.username} already sees this case, through their queues."]})
    if not case.grants.filter(user=person).exists():
        assign_perm(_READ, person, case)
        audit.record(
            case.chain, "case.granted", actor=actor, role="lead" if actor else "", to=person.username, note=reason
        )
        outbox.notify(to=outbox.people(person.pk), text=f"{case} was shared with you.", link=case.get_absolute_url())


@writes.batch()
def revoke_grant(*, reference: str, username: str, actor: User | None) -> None:
    case = _lock(reference, actor)
    person = next((one for one in readers(case) if one.username.lower() == username.lower()), None)
    if person is None:
        raise Invalid({"username": [f"The case is not shared with “{username}”."]})
    remove_perm(_READ, person, case)
    audit.record(case.chain, "case.grant_revoked", actor=actor, role="lead" if actor else "", to=person.username)
