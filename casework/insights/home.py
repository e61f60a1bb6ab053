"""Where everyone starts: what to do next, what is overdue, and the measures of their role."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone

from casework.access.models import Queue, User
from casework.access.pages import page, viewer
from casework.access.permissions import belongs_to, can
from casework.access.queries import with_queues
from casework.access.roles import Role
from casework.cases.desk import listing
from casework.cases.models import Case
from casework.insights.figures import Cut
from casework.insights.measures import MEASURES
from casework.insights.models import PeriodicReview
from casework.insights.periods import Period
from casework.insights.reading import read_many
from casework.insights.scope import Scope
from casework.insights.showing import Display
from casework.outbox.models import Delivery, Endpoint
from casework.processes import queries
from casework.processes.models import Task, Version
from casework.processes.subjects import SUBJECTS, Subject
from casework.processes.worklist import waiting_for
from casework.recalls.models import Reply

_LISTED, _DAYS = 8, 7
# By kind of subject: its list's name and route, and the permission that opens it.
_WORKLISTS = {
    "case": ("Open cases", "cases_case", "cases.view_queues"),
    "pause": ("Payments waiting", "intervention_pause", "pauses.view"),
    "funds": ("Orders on funds", "funds_fundsorder", "cases.view_queues"),
    "recall": ("Money to get back", "recalls_recall", "cases.view_queues"),
    "complaint": ("Open complaints", "complaints_complaint", "complaints.view"),
    "review": ("Closings to review", "reviews_review", "reviews.view_queues"),
    "report": ("Reports to lodge", "reports_report", "reports.view"),
}
# Someone with several roles gets those of the first.
_MEASURES = {
    Role.LEAD: ("backlog", "clocks_met", "time_to_resolve", "confirmed_loss"),
    Role.COMPLIANCE: ("adherence", "friction", "complaints", "confirmed_loss"),
    Role.AUDITOR: ("adherence", "evidence_completeness", "clocks_met", "automatic_closures"),
    Role.ANALYST: ("backlog", "time_to_call", "time_to_resolve", "false_positives"),
}


class Tile(NamedTuple):
    name: str
    link: str
    number: str
    # What is wrong with some of them, such as "3 overdue".
    trouble: str = ""
    trouble_link: str = ""


def _count(rows: QuerySet[Any]) -> str:
    """Counting stops at the queue's limit, so that a long list is as quick as a short one."""
    found = rows.order_by().values("pk")[: listing.MOST_COUNTED + 1].count()
    return f"{listing.MOST_COUNTED}+" if found > listing.MOST_COUNTED else str(found)


def _list(route: str, query: str = "") -> str:
    return reverse(f"admin:{route}_changelist") + query


def _open_work(user: User) -> dict[str, QuerySet[Any]]:
    return {
        kind: listing.in_view(user, "open")
        if kind == Case.kind
        else SUBJECTS[kind].visible_to(user).exclude(due_at=None)
        for kind, (_, _, permission) in _WORKLISTS.items()
        if can(user, permission)
    }


def _work_tiles(user: User, work: dict[str, QuerySet[Any]], now: datetime) -> Iterator[Tile]:
    for kind, rows in work.items():
        name, route, _ = _WORKLISTS[kind]
        late, link = _count(rows.filter(due_at__lt=now)), _list(route, "?view=open")
        # The other lists have what is overdue at their top.
        late_link = f"{link}&overdue=true" if kind == Case.kind else link
        yield Tile(name, link, _count(rows), "" if late == "0" else f"{late} overdue", late_link)
    proposed = Version.objects.filter(status=Version.Status.PROPOSED).exclude(authors__contains=[user.pk])
    others = (
        ("Steps that failed", "processes_incident", "incidents.handle", queries.incidents_visible_to(user)),
        ("Answers to match", "recalls_reply", "replies.settle", Reply.visible_to(user).filter(status="waiting")),
        ("Versions to approve", "processes_definition", "policy.edit", proposed.exclude(proposed_by=user)),
    )
    for name, route, permission, rows in others:
        if can(user, permission) and (count := _count(rows)) != "0":
            yield Tile(name, _list(route), count)


def _administration() -> Iterator[Tile]:
    people = with_queues(User.objects.filter(is_active=True))
    leads = [person for person in people if can(person, "cases.supervise")]
    unled = sum(not any(belongs_to(lead, [pk]) for lead in leads) for pk in Queue.objects.values_list("pk", flat=True))
    accounts, endpoints, deliveries = (_list(name) for name in ("access_user", "outbox_endpoint", "outbox_delivery"))
    yield Tile("Active accounts", accounts, str(len(people)))
    yield Tile("Queues", accounts, _count(Queue.objects.all()), f"{unled} with no lead" if unled else "", accounts)
    off = _count(Endpoint.objects.filter(active=False))
    yield Tile("Endpoints", endpoints, _count(Endpoint.objects.all()), "" if off == "0" else f"{off} off", endpoints)
    waiting, failed = (_count(Delivery.objects.filter(status=status)) for status in ("waiting", "failed"))
    yield Tile("Messages to send", deliveries, waiting, "" if failed == "0" else f"{failed} failed", deliveries)


def _next_up(user: User, work: dict[str, QuerySet[Any]], now: datetime) -> list[Subject]:
    """What is due first, of every kind, leaving out what a rule such as four eyes keeps from this person."""
    found: list[Subject] = []
    if can(user, "cases.work"):
        found += listing.first_to_do(listing.needing_work(user), user, _LISTED)[:_LISTED]
    theirs, wanted = waiting_for(user) & ~Q(follow_up_at__gt=now), Q(pk=None)
    for kind in work.keys() - {Case.kind}:
        first = work[kind].filter(theirs).order_by("due_at", "id").values_list("pk", flat=True)[: _LISTED * 2]
        wanted |= Q(subject_kind=kind, subject_id__in=list(first))
    tasks = queries.with_subjects(Task.objects.filter(wanted, status=Task.Status.OPEN))
    found += dict.fromkeys(task.subject for task in tasks if not queries.why_not(task, user))
    return sorted(found, key=lambda subject: subject.due_at or now)[:_LISTED]


def _displays(user: User) -> list[Display]:
    keys = next((keys for role, keys in _MEASURES.items() if role in user.held_roles), ())
    readings = read_many([(MEASURES[key].in_brief, Cut.PERIOD) for key in keys], Scope(user, Period.last_days(_DAYS)))
    return [Display(reading, height=150) for reading in readings]


def home_page(request: HttpRequest) -> HttpResponse:
    user, now = viewer(request), timezone.now()
    work = _open_work(user)
    return page(
        request,
        "insights/home.html",
        title="Home",
        takes_cases=can(user, "cases.work"),
        has_tasks=bool(user.lanes),
        is_frontline=can(user, "pauses.start"),
        tiles=[*_work_tiles(user, work, now), *(_administration() if can(user, "people.manage") else ())],
        next_up=_next_up(user, work, now) if user.lanes else [],
        closed=listing.in_view(user, "closed")[:_LISTED] if can(user, "audit.view") and not user.lanes else None,
        displays=_displays(user),
        days=_DAYS,
        reviews=PeriodicReview.visible_to(user).order_by("kind", "-first_date").distinct("kind"),
    )
