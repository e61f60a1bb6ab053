"""Customers' trusted payees. A person's change is one more event, so the facts take it as they take the bank's."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import islice
from typing import Any
from uuid import uuid4

from django.db.models import Q, QuerySet
from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require
from casework.audit import services as audit
from casework.cases.models import Case
from casework.common import writes
from casework.common.errors import Conflict, Invalid, NotAllowed, NotFound
from casework.ledger import normalise, trust
from casework.ledger.models import Event
from casework.ledger.services import lock_customers, store_events
from casework.monitoring.lists.entries import BY_STAFF, check_terms
from casework.monitoring.queries import is_on_record

COLUMNS = ("id", "customer_id", "payee_id", "payee_account", "since", "source", "expires_at", "status")
STATUSES = {"in_force": "In force", "expired": "Expired", "ended": "Ended", "details_changed": "Details changed"}


def search(*, q: str = "", user: User) -> QuerySet[Event]:
    """The events that began a trust. Someone with queues of their own sees those of their cases' customers."""
    require(user, "lists.view")
    events = Event.objects.filter(kind=Event.Kind.PAYEE_TRUSTED)
    if not user.all_queues:
        events = events.filter(customer_id__in=Case.visible_to(user).values("customer_id"))
    if q := q.replace("\0", "").strip()[:200]:
        events = events.filter(Q(customer_id=q) | Q(payee_id__iexact=q) | Q(payee_account__icontains=q))
    return events


def get(trust_id: int, user: User) -> Event:
    if (event := search(user=user).filter(pk=trust_id).first()) is None:
        raise NotFound(f"There is no trusted payee {trust_id}.")
    return event


def shown(trusts: Iterable[Event]) -> Iterator[dict[str, Any]]:
    """Each trust's columns, and as `history` all the events about the customer's trust in that payee."""
    remaining = iter(trusts)
    while batch := list(islice(remaining, 1000)):
        events = _events({each.customer_id for each in batch})
        for each in batch:
            history = [e for e in events[each.customer_id] if e.pk == each.pk or trust.is_same_payee(e, each)]
            yield {
                "id": each.pk,
                "customer_id": each.customer_id,
                "payee_id": each.payee_id,
                "payee_account": each.payee_account,
                "since": each.occurred_at,
                "source": BY_STAFF if each.recorded_by else "The bank's event",
                "expires_at": each.expires_at,
                "status": _status(each, history),
                "history": history,
            }


def _events(customer_ids: set[str]) -> dict[str, list[Event]]:
    events = defaultdict(list)
    for event in Event.objects.filter(customer_id__in=customer_ids, kind__in=trust.KINDS).order_by("occurred_at", "id"):
        events[event.customer_id].append(event)
    return events


def _status(began: Event, history: list[Event]) -> str:
    if end := trust.ending(began, history):
        return "ended" if end.kind == Event.Kind.PAYEE_UNTRUSTED else "details_changed"
    return "in_force" if trust.stands(began, (), timezone.now()) else "expired"


def _is_in_force(began: Event) -> bool:
    return bool(next(shown([began]))["status"] == "in_force")


def _works_for(customer_id: str, user: User) -> bool:
    """A case that was only granted is for reading."""
    cases = Case.visible_to(user).filter(customer_id=customer_id, queue_ids__overlap=user.queue_ids)
    return user.all_queues or cases.exists()


@writes.transaction_with_retry
def add_trust(
    *,
    customer_id: str,
    payee_id: str = "",
    payee_account: str = "",
    expires_at: datetime | None = None,
    reason: str,
    actor: User,
) -> Event:
    """It counts from now, so it cannot make a payee known for a payment that is already under way."""
    require(actor, "lists.relax")
    check_terms(reason=reason, expires_at=expires_at)
    if not (payee_id or normalise.account(payee_account)):
        raise Invalid({"payee_account": ["Give the payee's account, or the bank's id for the payee."]})
    if not (_works_for(customer_id, actor) and is_on_record(customer_id)):
        raise Invalid({"customer_id": ["No customer of your queues has this id."]})
    lock_customers([customer_id])
    event = Event(
        customer_id=customer_id,
        kind=Event.Kind.PAYEE_TRUSTED,
        payee_id=payee_id,
        payee_account=payee_account,
        expires_at=expires_at,
    )
    earlier = Event.objects.filter(customer_id=customer_id, kind=Event.Kind.PAYEE_TRUSTED)
    if any(trust.is_same_payee(each, event) and _is_in_force(each) for each in earlier):
        raise Conflict("The customer already trusts this payee.")
    return _record(event, "trust.began", reason=reason, actor=actor)


@writes.transaction_with_retry
def end_trust(*, trust_id: int, reason: str, actor: User) -> Event:
    require(actor, "lists.tighten")
    began = get(trust_id, actor)
    if not _works_for(began.customer_id, actor):
        raise NotAllowed("This customer has no case in your queues.")
    check_terms(reason=reason)
    lock_customers([began.customer_id])
    if not _is_in_force(began):
        raise Conflict("This trust has already ended.")
    if began.occurred_at > timezone.now() or not trust.is_same_payee(began, began):
        raise Conflict("This event is dated in the future or names no payee, so it counts for no payment now.")
    about = {name: getattr(began, name) for name in ("customer_id", "payee_id", "payee_account")}
    _record(Event(kind=Event.Kind.PAYEE_UNTRUSTED, **about), "trust.ended", reason=reason, actor=actor)
    return began


def _record(event: Event, action: str, *, reason: str, actor: User) -> Event:
    mark = uuid4()
    event.event_id, event.occurred_at = f"casework-{mark}", timezone.now()
    event.recorded_by, event.reason = actor.get_username(), reason
    store_events([event], actor=None)
    # In the shape of a load, so that retention erases it as it does the other traces of the customer's records.
    audit.record(
        f"load:{mark}",
        action,
        actor=actor,
        role=actor.main_role,
        kind="event",
        created=[event.key],
        updated=[],
        customer_id=event.customer_id,
        payee=event.payee_account or event.payee_id,
        expires_at=event.expires_at,
        note=reason,
    )
    return Event.objects.get(key=event.key)
