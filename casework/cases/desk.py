"""The queue, as one person sees it."""

from django.db.models import OuterRef, Q, QuerySet, Subquery

from casework.access.models import User
from casework.access.permissions import can
from casework.cases.models import Case
from casework.ledger.models import Customer

VIEWS = {"todo": "To do", "mine": "Mine", "open": "All open", "closed": "Closed"}


def views_for(user: User) -> dict[str, str]:
    return VIEWS if can(user, "cases.work") else {name: VIEWS[name] for name in ("closed", "open")}


def queue(user: User, view: str) -> QuerySet[Case]:
    """What is due first comes first; closed cases, the latest first."""
    name = Customer.objects.filter(customer_id=OuterRef("customer_id")).values("name")
    cases = Case.visible_to(user).select_related("queue", "owner", "closed_by").annotate(customer_name=Subquery(name))
    if view == "closed":
        return cases.filter(status=Case.Status.CLOSED).order_by("-closed_at", "-id")
    cases = cases.filter(status=Case.Status.OPEN, due_at__isnull=False).order_by("due_at", "id")
    if view == "mine":
        return cases.filter(owner=user)
    if view == "todo":
        return cases.filter(Q(owner=user) | Q(owner=None, lane__in=user.held_roles))
    return cases
