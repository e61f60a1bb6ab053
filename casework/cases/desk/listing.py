"""The queue, as one person sees it."""

from dataclasses import dataclass

from django.db.models import Count, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone

from casework.access.models import Queue, User
from casework.access.permissions import PERMISSIONS, belongs_to, can, require
from casework.access.queries import with_queues
from casework.cases.models import Case, CaseGrant
from casework.ledger.models import Customer

VIEWS = {
    "todo": "To do",
    "mine": "Mine",
    "later": "Waiting and snoozed",
    "open": "All open",
    "closed": "Closed",
    "shared": "Shared with me",
}
# Counting stops here, so that a long queue is as quick to show as a short one.
MOST_ON_A_TAB, MOST_COUNTED = 99, 999


def views_for(user: User) -> list[str]:
    """The person's tabs. The first is where they start."""
    if not can(user, "cases.view_queues"):
        return ["shared"]
    views = ["todo", "mine", "later", "open", "closed"] if can(user, "cases.work") else ["closed", "open"]
    return [*views, "shared"] if CaseGrant.objects.filter(user=user).exists() else views


def queues_of(user: User) -> QuerySet[Queue]:
    if not can(user, "cases.view_queues"):
        return Queue.objects.none()
    return Queue.objects.all() if user.all_queues else Queue.objects.filter(pk__in=user.queue_ids)


def colleagues(user: User) -> list[User]:
    """The active people who work cases in any of this person's queues."""
    if not can(user, "cases.view_queues"):
        return []
    workers = User.objects.filter(Q(roles__overlap=PERMISSIONS["cases.work"]) | Q(is_superuser=True), is_active=True)
    return [person for person in with_queues(workers) if user.all_queues or belongs_to(person, user.queue_ids)]


def set_aside() -> Q:
    """Cases that need nobody's attention yet."""
    now = timezone.now()
    return Q(follow_up_at__gt=now) | Q(snoozed_until__gt=now)


def in_view(user: User, view: str) -> QuerySet[Case]:
    """What is due first comes first; closed and shared cases, the latest first."""
    if view == "shared":
        return Case.visible_to(user).filter(grants__user=user).order_by("-id")
    cases = Case.known_to(user) if can(user, "cases.view_queues") else Case.objects.none()
    if not user.all_queues:
        cases = cases.filter(queue_ids__overlap=user.queue_ids)
    if view == "closed":
        return cases.filter(status=Case.Status.CLOSED).order_by("-closed_at", "-id")
    wanted = {
        "todo": (Q(owner=user) | Q(owner=None, lane__in=user.held_roles)) & ~set_aside(),
        "mine": Q(owner=user),
        "later": set_aside(),
        "open": Q(),
    }
    return cases.filter(wanted[view], status=Case.Status.OPEN, due_at__isnull=False).order_by("due_at", "id")


def as_rows(cases: QuerySet[Case]) -> QuerySet[Case]:
    name = Customer.objects.filter(customer_id=OuterRef("customer_id")).values("name")
    return cases.prefetch_related("queue", "owner", "closed_by").annotate(customer_name=Subquery(name))


def tabs(user: User, views: list[str]) -> list[tuple[str, str, int | None]]:
    """Each view's name and label and, for those that ask for work, how many cases it has."""
    counted = ("todo", "mine", "later")
    return [
        (name, VIEWS[name], _count(in_view(user, name), MOST_ON_A_TAB) if name in counted else None) for name in views
    ]


def _count(cases: QuerySet[Case], most: int = MOST_COUNTED) -> int:
    """How many there are, or one more than `most`."""
    return cases.values("due_at")[: most + 1].count()


@dataclass(frozen=True)
class Holder:
    person: User
    held: int
    overdue: int


@dataclass(frozen=True)
class Workload:
    overdue: int
    unheld: int
    holders: list[Holder]


def workload(lead: User) -> Workload:
    """What is overdue in the lead's queues, and who holds what."""
    require(lead, "cases.supervise")
    cases, late = in_view(lead, "open"), Q(due_at__lt=timezone.now())
    held = cases.filter(owner__isnull=False).order_by().values_list("owner")
    loads = {pk: counts for pk, *counts in held.annotate(Count("owner"), late=Count("owner", filter=late))}
    holders = [Holder(person, *loads[person.pk]) for person in User.objects.filter(pk__in=loads)]
    holders.sort(key=lambda holder: (-holder.overdue, -holder.held, holder.person.username))
    return Workload(_count(cases.filter(late)), _count(cases.filter(owner=None)), holders)
