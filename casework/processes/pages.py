"""The task cards that the page of any subject shows, and what their buttons do."""

from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest
from django.utils import timezone

from casework.access.pages import showing_refusals, viewer
from casework.access.permissions import can
from casework.common.errors import Conflict, NotFound, Refused
from casework.processes import queries, services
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


def work_context(request: HttpRequest, subject: Subject, rejected: TaskForm[Any] | None = None) -> dict[str, Any]:
    """What processes/work.html needs. `rejected` is a form to show again with its errors."""
    user, live, cards = viewer(request), Policy(), []
    for task in queries.open_tasks(subject):
        why_not, own = queries.why_not(task, user), task.assignee_id == user.pk
        form = None
        if own and not why_not:
            again = rejected is not None and request.POST["task"] == str(task.pk)
            form = rejected if again else queries.form_for(task, user=user, live=live)
        may_release = task.assignee_id is not None and services.may_release(task, user)
        may_claim = not why_not and task.assignee_id is None
        cards.append(TaskCard(task, queries.element_of(task).documentation, form, why_not, may_claim, may_release))
    return {
        "cards": cards,
        "incidents": list(Incident.objects.filter(queries.of_subject(subject), resolved_at=None)),
        "may_retry": can(user, "incidents.handle"),
    }


def act_on_task(request: HttpRequest, subject: Subject) -> TaskForm[Any] | None:
    """Do what a task card's button asks. Returns the form if it must be shown again."""
    user = viewer(request)
    task = next((task for task in queries.open_tasks(subject) if str(task.pk) == request.POST.get("task")), None)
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
        services.complete_task(task_id=task.pk, data=request.POST, actor=user)
    except services.InvalidAnswers as invalid:
        return invalid.form
    except NotFound as refusal:
        raise Http404 from refusal
    except Refused as refusal:
        if isinstance(refusal, Conflict) or task.assignee_id != user.pk:
            messages.error(request, str(refusal))
            return None
        form = queries.form_for(task, user=user, live=Policy(), data=request.POST)
        form.add_error(None, str(refusal))
        return form
    return None
