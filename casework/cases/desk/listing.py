"""The queue, as one person sees it."""

from collections.abc import Iterable
from dataclasses import dataclass

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.utils import timezone

from casework.access.models import Queue, User
from casework.access.permissions import PERMISSIONS, belongs_to, can, require
from casework.access.queries import with_queues
from casework.cases.models import Alert, Case, CaseGrant
from casework.ledger.models import Customer
from casework.processes.worklist import waiting_for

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
# True of every open case. Saying it lets a query walk the index of all deadlines, which suits only a long list.
_BY_DEADLINE = Q(due_at__isnull=False)
_SET_ASIDE_UNTIL = ("follow_up_at", "snoozed_until")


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


def _of_queues(user: User) -> QuerySet[Case]:
    cases = Case.known_to(user) if can(user, "cases.view_queues") else Case.objects.none()
    return cases if user.all_queues else cases.filter(queue_ids__overlap=user.queue_ids)


def needing_work(user: User) -> QuerySet[Case]:
    """The open cases of the person's queues that are not set aside, whoever holds them."""
    return _of_queues(user).filter(~set_aside(), status=Case.Status.OPEN).order_by("due_at", "id")


def in_view(user: User, view: str) -> QuerySet[Case]:
    """What is due first comes first; closed and shared cases, the latest first."""
    if view == "shared":
        return Case.visible_to(user).filter(grants__user=user).order_by("-id")
    cases = _of_queues(user)
    if view == "closed":
        return cases.filter(status=Case.Status.CLOSED).order_by("-closed_at", "-id")
    wanted = {
        "todo": waiting_for(user) & ~set_aside(),
        "mine": Q(owner=user),
        "later": set_aside() & _BY_DEADLINE,
        "open": _BY_DEADLINE,
    }
    return cases.filter(wanted[view], status=Case.Status.OPEN).order_by("due_at", "id")


def first_to_do(cases: QuerySet[Case], user: User, most: int, *, roles: Iterable[str] = ()) -> QuerySet[Case]:
    """At least the first `most` of the person's "To do" among these cases, which come from `needing_work`.

    What they hold and each of their lanes has an index. Taken together, they would all be read and sorted.
    """
    unheld = (cases.filter(owner=None, lane=role) for role in sorted(roles or user.held_roles))
    return _first_of([cases.filter(owner=user), *unheld], most).order_by("due_at", "id")


def _first_of(parts: list[QuerySet[Case]], most: int) -> QuerySet[Case]:
    first, *others = (part.values("pk")[:most] for part in parts)
    return Case.objects.filter(pk__in=first.union(*others, all=True))


def as_rows(cases: QuerySet[Case]) -> QuerySet[Case]:
    name = Customer.objects.filter(customer_id=OuterRef("customer_id")).values("name")
    # "Not shown to be safe" says less than what the alert was for.
    named = Alert.objects.filter(case=OuterRef("pk"), reason=OuterRef("reason")).filter(reason="no_skip_ground")
    strategy = named.exclude(strategy="").order_by("id").values("strategy")[:1]
    cases = cases.annotate(customer_name=Subquery(name), strategy=Subquery(strategy))
    return cases.prefetch_related("queue", "owner", "closed_by")


def tabs(user: User, views: list[str]) -> list[tuple[str, str, int | None]]:
    """Each view's name and label and, for those that ask for work, how many cases it has."""
    most, now = MOST_ON_A_TAB + 1, timezone.now()
    waiting = [in_view(user, "open").filter(**{f"{end}__gt": now}).order_by(end) for end in _SET_ASIDE_UNTIL]
    counted = {
        "todo": first_to_do(needing_work(user), user, most).order_by(),
        "mine": in_view(user, "mine"),
        "later": _first_of(waiting, most),
    }
    return [(name, VIEWS[name], _count(counted[name], MOST_ON_A_TAB) if name in counted else None) for name in views]


def _count(cases: QuerySet[Case], most: int = MOST_COUNTED) -> int:
    """How many there are, or one more than `most`."""
    return cases.values("due_at")[: most + 1].count()


@dataclass(frozen=True)
class Holder:
    """Counting stops as it does on a tab."""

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
    cases, now = in_view(lead, "open"), timezone.now()
    # The earliest first, so that the overdue ones are among those that are counted.
    held = cases.filter(owner=OuterRef("pk")).order_by("due_at").values("due_at")[: MOST_ON_A_TAB + 1]
    people = User.objects.annotate(due=ArraySubquery(held))
    holders = [Holder(one, len(one.due), sum(at < now for at in one.due)) for one in people if one.due]
    holders.sort(key=lambda holder: (-holder.overdue, -holder.held, holder.person.username))
    return Workload(_count(cases.filter(due_at__lt=now)), _count(cases.filter(owner=None)), holders)
