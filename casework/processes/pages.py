"""The task cards that the page of any subject shows, and what their buttons do."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.utils import timezone

from casework.access.pages import page, showing_refusals, viewer
from casework.access.permissions import can
from casework.common.errors import Conflict, NotFound, Refused
from casework.processes import drafts, queries, services
from casework.processes.forms import TaskForm
from casework.processes.models import Incident, Task
from casework.processes.policy import Policy
from casework.processes.subjects import Subject


@dataclass(frozen=True)
class TaskCard:
    task: Task
    guidance: str
    form: TaskForm[Any] | None
    why_not: str
    may_claim: bool
    may_release: bool

    @property
    def is_waiting(self) -> bool:
        return self.task.follow_up_at is not None and self.task.follow_up_at > timezone.now()


def work_page(
    request: HttpRequest, subject: Subject, template: str, context: Callable[[], dict[str, Any]]
) -> HttpResponse:
    """The page of a subject, whose template includes processes/work.html. `context` gives its title and the rest."""
    rejected = None
    if request.method == "POST":
        task = next((task for task in queries.open_tasks(subject) if str(task.pk) == request.POST.get("task")), None)
        if request.POST.get("do") == "draft":
            return _save_draft(request, task)
        if (rejected := _act(request, task)) is None:
            return redirect(subject)
    incidents = list(Incident.objects.filter(queries.of_subject(subject), resolved_at=None))
    work: dict[str, Any] = {"cards": _cards(request, subject, rejected), "incidents": incidents}
    return page(request, template, may_retry=can(request.user, "incidents.handle"), **work, **context())


def _cards(request: HttpRequest, subject: Subject, rejected: TaskForm[Any] | None) -> list[TaskCard]:
    user, live, cards = viewer(request), Policy(), []
    for task in queries.open_tasks(subject):
        why_not, form = queries.why_not(task, user), None
        if rejected and request.POST["task"] == str(task.pk):
            form = rejected
        elif task.assignee_id == user.pk and not why_not:
            form = queries.form_for(task, user=user, live=live, draft=drafts.answers(task, user))
        may_release = task.assignee_id is not None and services.may_release(task, user)
        may_claim = not why_not and task.assignee_id is None
        cards.append(TaskCard(task, queries.element_of(task).documentation, form, why_not, may_claim, may_release))
    return cards


def _save_draft(request: HttpRequest, task: Task | None) -> HttpResponse:
    user = viewer(request)
    with transaction.atomic():
        # Locked, or a draft could land just after the task was done and come back in its next round.
        held = Task.objects.filter(pk=task.pk, status=Task.Status.OPEN, assignee=user) if task else None
        if not (task and held is not None and held.select_for_update(no_key=True).exists()):
            return JsonResponse({"stale": "This task is no longer yours, or the case moved on. Reload the page."})
        form = queries.form_for(task, user=user, live=Policy(), data=request.POST)
        drafts.save(task, user, form)
    advice = render_to_string(form.advice_layout, {"form": form}) if form.advice_layout else ""
    stale = services.STALE if request.POST.get("revision") != str(task.subject.revision) else ""
    return JsonResponse({"hidden": sorted(form.not_asked), "advice": advice, "stale": stale})


def _act(request: HttpRequest, task: Task | None) -> TaskForm[Any] | None:
    """Do what a task card's button asks. Returns the form if it must be shown again."""
    user = viewer(request)
    if task is None:
        messages.error(
            request, "That task is no longer open: someone did it, or the case moved on. Nothing was changed."
        )
        return None
    if (button := request.POST.get("do")) in ("claim", "release"):
        with showing_refusals(request):
            (services.claim_task if button == "claim" else services.release_task)(task_id=task.pk, actor=user)
        return None
    try:
        services.complete_task(task_id=task.pk, data=request.POST, actor=user, revision=request.POST.get("revision"))
    except services.InvalidAnswers as invalid:
        return invalid.form
    except NotFound:
        raise
    except Refused as refusal:
        if task.assignee_id != user.pk or (isinstance(refusal, Conflict) and not isinstance(refusal, services.Stale)):
            messages.error(request, str(refusal))
            return None
        form = queries.form_for(task, user=user, live=Policy(), data=request.POST)
        form.add_error(None, str(refusal))
        return form
    return None
