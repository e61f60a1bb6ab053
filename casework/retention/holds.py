"""Placing and lifting legal holds. Like a report, a hold leaves no mark on its case and sends no message."""

import secrets

from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require, require_second_person
from casework.audit import services as audit
from casework.cases.desk.guards import written
from casework.cases.models import Case
from casework.cases.queries import get_case
from casework.common import writes
from casework.common.errors import Conflict, Invalid, NotFound
from casework.complaints.models import Complaint
from casework.ledger.models import Customer, Event, PastCall, Transaction
from casework.ledger.services import lock_customers
from casework.retention.models import LegalHold

Status = LegalHold.Status


def get_hold(reference: str, user: User) -> LegalHold:
    if (hold := LegalHold.visible_to(user).filter(reference=reference).first()) is None:
        raise NotFound("There is no such legal hold.")
    return hold


@writes.batch()
def place_hold(*, case: str = "", customer_id: str = "", reason: str, actor: User) -> LegalHold:
    """Hold a case, given by its reference, or all that concerns a customer, now and later."""
    require(actor, "retention.hold")
    if bool(case) == bool(customer_id):
        raise Invalid({"case": ["Give either a case or a customer's id."]})
    reason, now = written(reason), timezone.now()
    customer_id = customer_id or get_case(case, actor).customer_id
    # Deletion takes this lock too, so what is still here once we have it will stay.
    lock_customers([customer_id])
    held = get_case(case, actor) if case else None
    if held is None and not _knows(actor, customer_id):
        raise Invalid({"customer_id": [f"There is no customer {customer_id} in your queues. Check the id."]})
    hold = LegalHold.objects.create(
        # Not a serial number, which would say how many there are.
        reference=f"LH-{secrets.token_hex(5).upper()}",
        case=held,
        customer_id=customer_id,
        reason=reason,
        placed_by=actor,
        placed_at=now,
        updated_at=now,
    )
    audit.record(hold.chain, "hold.placed", actor=actor, role="compliance", on=hold.target, note=reason)
    return hold


@writes.batch()
def propose_lifting(*, reference: str, reason: str, actor: User) -> LegalHold:
    """The hold stays in force until a second person approves."""
    hold = _lock(reference, actor, Status.IN_FORCE)
    hold.status, hold.lift_reason, hold.lift_proposed_by = Status.LIFTING, written(reason), actor
    return _save(hold, "hold.lifting_proposed", actor, hold.lift_reason)


@writes.batch()
def decide_lifting(*, reference: str, approved: bool, reason: str, actor: User) -> LegalHold:
    """Whoever proposed the lifting can take it back, but not approve it."""
    hold, reason = _lock(reference, actor, Status.LIFTING), written(reason)
    if approved:
        require_second_person(maker_id=hold.lift_proposed_by_id, checker=actor, what="lifting this hold")
        hold.status, hold.lifted_by, hold.lifted_at = Status.LIFTED, actor, timezone.now()
    else:
        hold.status, hold.lift_reason, hold.lift_proposed_by = Status.IN_FORCE, "", None
    return _save(hold, "hold.lifted" if approved else "hold.kept", actor, reason)


def _knows(actor: User, customer_id: str) -> bool:
    anywhere = (Customer, Transaction, Event, PastCall, Complaint) if actor.all_queues else ()
    places = [Case.visible_to(actor), *(model._default_manager.all() for model in anywhere)]
    return any(rows.filter(customer_id=customer_id).exists() for rows in places)


def _lock(reference: str, actor: User, status: str) -> LegalHold:
    lock_customers([get_hold(reference, actor).customer_id])
    require(actor, "retention.hold")
    hold = get_hold(reference, actor)
    if hold.status != status:
        raise Conflict(f"That cannot be done now. The hold is {hold.get_status_display().lower()}.")
    return hold


def _save(hold: LegalHold, action: str, actor: User, reason: str) -> LegalHold:
    hold.updated_at = timezone.now()
    hold.save()
    audit.record(hold.chain, action, actor=actor, role="compliance", note=reason)
    return hold
