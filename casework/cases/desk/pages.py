"""The queue's pages, and the desk's forms on the case page."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from rest_framework.serializers import ValidationError

from casework.access.models import Queue, User
from casework.access.pages import page, page_number, sheet, viewer
from casework.access.permissions import belongs_to, can
from casework.access.queries import with_queues
from casework.cases import queries
from casework.cases.desk import (
    bulk,
    grants,
    handing,
    listing,
    notes,
    raising,
    regrouping,
    requests,
    sharing_out,
    snoozing,
)
from casework.cases.desk.filters import NOBODY, CaseFilter
from casework.cases.models import Available, Case, SharedOut
from casework.cases.vocabulary import Outcome, Priority
from casework.common import wording
from casework.common.api import checked
from casework.common.errors import NotFound, Refused
from casework.evidence.pages import listed
from casework.evidence.queries import files_visible_to
from casework.processes import policy
from casework.processes.api import PersonSerializer
from casework.processes.policy import Policy

_QUEUE = "admin:cases_case_changelist"
_PAGE = 50
_YES_OR_NO = [("true", "Yes"), ("false", "No")]
_SNOOZES = (15, 30, 60, 120, 240, 480, 1440, 4320)


class CaseAction(NamedTuple):
    service: Callable[..., Any]
    body: type[requests.Body]
    done: str


CASE_ACTIONS = {
    "note": CaseAction(notes.add_note, requests.NewNoteSerializer, "The note is on the timeline."),
    "snooze": CaseAction(snoozing.snooze_case, requests.SnoozeSerializer, "Snoozed. The clocks keep running."),
    "wake": CaseAction(snoozing.wake_case, requests.Body, "The case is back in the queue."),
    "legal_risk": CaseAction(raising.state_legal_risk, requests.ReasonSerializer, "The legal risk is on record."),
    "priority": CaseAction(raising.raise_priority, requests.PrioritySerializer, "The priority is raised."),
    "assign": CaseAction(handing.assign_case, PersonSerializer, "The case is assigned."),
    "move": CaseAction(handing.move_case, requests.MoveSerializer, "The case is moved."),
    "merge": CaseAction(regrouping.merge_cases, requests.MergeSerializer, "Merged. This is the case that goes on."),
    "split": CaseAction(regrouping.split_case, requests.SplitSerializer, "Split. This is the new case."),
    "grant": CaseAction(grants.grant_case, requests.GrantSerializer, "The case is shared, to read only."),
    "revoke": CaseAction(grants.revoke_grant, PersonSerializer, "The case is no longer shared with them."),
}


@contextmanager
def _telling(request: HttpRequest) -> Iterator[None]:
    """Show why a form was refused, with what was written, so that nobody has to write it again."""
    try:
        yield
    except NotFound:
        raise
    except (Refused, ValidationError) as refusal:
        why = bulk.in_words(refusal) if isinstance(refusal, Refused) else _faults(refusal.detail)
        typed = request.POST.get("text") or request.POST.get("reason") or ""
        messages.error(request, f"{why} You wrote: “{typed}”" if typed.strip() else why)


def _faults(detail: Any) -> str:
    if isinstance(detail, dict):
        return " ".join(f"{wording.words(str(name))}: {_faults(each)}" for name, each in detail.items())
    return " ".join(map(str, detail))


def queue_page(request: HttpRequest) -> HttpResponse:
    user, asked = viewer(request), request.GET.copy()
    views, named = listing.views_for(user), asked.pop("view", [""])[-1]
    view = "" if asked.get("q", "").strip() else named if named in views else views[0]
    cases = listing.in_view(user, view) if view else Case.visible_to(user).order_by("-id")
    chosen = CaseFilter(asked, listing.needing_work(user) if view == "todo" else cases, request=request)
    cases = chosen.qs if chosen.is_valid() else cases.none()
    if view == "todo":
        cases = listing.first_to_do(cases, user, page_number(request) * _PAGE + 1)
    supervises = can(user, "cases.supervise")
    live = {
        "view": view,
        "tabs": listing.tabs(user, views),
        "sheet": sheet(request, listing.as_rows(cases), _PAGE),
        "faults": _faults(chosen.errors),
        "filtered": any(asked.get(name) for name in chosen.filters if name != "q"),
        "workload": listing.workload(user) if supervises else None,
        "selecting": supervises and view not in ("closed", "shared"),
        "most": listing.MOST_COUNTED,
        "most_on_a_tab": listing.MOST_ON_A_TAB,
        "nobody": NOBODY,
    }
    if request.headers.get("X-Refresh"):
        return render(request, "cases/queue_refresh.html", live)
    live_policy, people, queues = Policy(), listing.colleagues(user), list(listing.queues_of(user))
    works = can(user, "cases.work")
    tools = {
        "filters": _filters(request, live_policy, people, queues),
        "works": works,
        "shares_out": works and SharedOut.objects.filter(queue__in=queues).exists(),
        "available": works and Available.objects.filter(user=user).exists(),
        "people": [person for person in people if set(person.lanes) & set(user.lanes)],
        "queues": queues if user.all_queues else Queue.objects.all(),
        "snoozes": _snoozes(live_policy),
    }
    return page(request, "cases/queue.html", title="Cases", **live, **tools)


def _filters(request: HttpRequest, live: Policy, people: list[User], queues: list[Queue]) -> list[dict[str, Any]]:
    elements = policy.diagram(live.versions[Case.kind].sha256).elements.values()
    steps = dict.fromkeys(element.name for element in elements if element.kind == "userTask")
    offered: list[tuple[str, str, Any]] = [
        ("queue", "Queue", [(queue.name, queue.name) for queue in queues]),
        ("priority", "Priority", Priority.choices[::-1]),
        ("tier", "Tier", CaseFilter.base_filters["tier"].extra["choices"]),
        ("step", "Next step", [(step, step) for step in steps]),
        ("owner", "With", [(NOBODY, "Nobody yet"), *((person.username, person) for person in people)]),
        ("outcome", "Outcome", Outcome.choices),
        ("mandatory", "Mandatory call", _YES_OR_NO),
        ("overdue", "Overdue", _YES_OR_NO),
        ("breached", "Clock missed", _YES_OR_NO),
    ]
    filters = []
    for name, label, choices in offered:
        options, value = {str(key): text for key, text in choices}, request.GET.get(name, "")
        # A value from the address that is no longer on offer still filters, so it must still show.
        shown = options if value in ("", *options) else options | {value: value}
        filters.append({"name": name, "label": label, "options": list(shown.items()), "value": value})
    return filters


def _snoozes(live: Policy) -> list[tuple[int, str]]:
    longest = int(snoozing.longest(live).total_seconds() // 60)
    lengths = [minutes for minutes in _SNOOZES if minutes < longest] + [longest]
    return [(minutes, wording.span(timedelta(minutes=minutes))) for minutes in lengths]


def _back(request: HttpRequest) -> HttpResponse:
    return redirect(reverse(_QUEUE, query=request.GET))


def take_next(request: HttpRequest) -> HttpResponse:
    if case := handing.next_case(actor=viewer(request), after=request.POST.get("after", "")):
        return redirect(case)
    messages.info(request, "Nothing else is waiting for you.")
    return redirect(_QUEUE)


def act_on_many(request: HttpRequest) -> HttpResponse:
    if not request.POST.getlist("cases"):
        messages.error(request, "Tick the cases first.")
        return _back(request)
    with _telling(request):
        results = bulk.act_on_cases(actor=viewer(request), **checked(requests.BulkSerializer, request.POST))
        if done := sum(not why for why in results.values()):
            messages.success(request, f"Done for {done} of {wording.counted(len(results), 'case')}.")
        refused: dict[str, list[str]] = {}
        for reference, why in results.items():
            refused.setdefault(why, []).append(reference)
        for why, references in refused.items():
            if why:
                messages.error(request, f"Not done for {wording.listed(references)}. {why}")
    return _back(request)


def say_available(request: HttpRequest) -> HttpResponse:
    sharing_out.set_available(available=request.POST.get("available") == "true", actor=viewer(request))
    return _back(request)


def sharing_out_page(request: HttpRequest) -> HttpResponse:
    user = viewer(request)
    if request.method == "POST":
        asked = request.POST.get("queue", "")
        with _telling(request):
            queue_id = int(asked) if asked.isdecimal() and len(asked) < 18 else 0
            sharing_out.set_least_loaded(queue_id=queue_id, on=request.POST.get("on") == "true", actor=user)
        return redirect(request.path)
    people = [one for one in with_queues(User.objects.filter(available__isnull=False)) if can(one, "cases.work")]
    rows = [
        (queue, hasattr(queue, "shared_out"), [person for person in people if belongs_to(person, [queue.pk])])
        for queue in listing.queues_of(user).select_related("shared_out")
    ]
    return page(
        request, "cases/sharing_out.html", title="Automatic assignment", up=("Cases", reverse(_QUEUE)), rows=rows
    )


def act_on_case(request: HttpRequest, reference: str, action: CaseAction) -> HttpResponse:
    user = viewer(request)
    with _telling(request):
        reference = queries.get_case(reference, user).reference
        result = action.service(reference=reference, actor=user, **checked(action.body, request.POST))
        messages.success(request, action.done)
        reference = result.reference if result else reference
    # A lead may have moved it out of their own sight.
    return redirect(Case.visible_to(user).filter(reference=reference).first() or _QUEUE)


def tools_panel(case: Case, user: User) -> dict[str, Any] | None:
    if not case.is_worked_by(user) or case.merged_into_id:
        return None
    tools: dict[str, Any] = {"supervises": can(user, "cases.supervise")}
    if tools["supervises"]:
        tools["readers"] = grants.readers(case)
    if case.is_open and snoozing.may_snooze(case, user):
        tools["snoozes"] = _snoozes(Policy())
    if case.is_open and tools["supervises"]:
        others = listing.in_view(user, "open").filter(customer_id=case.customer_id).exclude(pk=case.pk)
        tools |= {
            "people": handing.takers(case, user),
            "queues": Queue.objects.all(),
            "priorities": raising.higher_priorities(case),
            "others": others.order_by("id").values_list("reference", flat=True),
        }
    return tools if case.is_open or tools["supervises"] else None


def merged_files_panel(case: Case, user: User) -> list[Any] | None:
    if not case.merged_references:
        return None
    files = reduce(or_, (files_visible_to(user, Case(reference=one)) for one in case.merged_references))
    return listed(files, user) or None
