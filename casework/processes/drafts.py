"""Half-filled forms. A draft belongs to a person and a step, so it also outlives a task that a new alert cut short."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils import timezone

from casework.access.models import User
from casework.processes import queries
from casework.processes.forms import FORMS, MAX_TEXT, TaskForm
from casework.processes.models import Draft, Task


def _of(task: Task) -> QuerySet[Draft]:
    return Draft.objects.filter(instance_id=task.instance_id, element_id=task.element_id)


def answers(task: Task, user: User) -> Mapping[str, Any]:
    form = FORMS.get(queries.element_of(task).form_key or "")
    drafts = _of(task) if form and form.shares_draft else _of(task).filter(user=user)
    return drafts.order_by("-saved_at").values_list("answers", flat=True).first() or {}


def save(task: Task, user: User, form: TaskForm[Any]) -> None:
    """Keep what a bound form holds, right or wrong."""
    typed = {name: _bounded(form[name].data, field) for name, field in form.fields.items()}
    draft = Draft(
        instance_id=task.instance_id, element_id=task.element_id, user=user, answers=typed, saved_at=timezone.now()
    )
    Draft.objects.bulk_create(
        [draft],
        update_conflicts=True,
        unique_fields=["instance", "element_id", "user"],
        update_fields=["answers", "saved_at"],
    )


def _bounded(value: Any, field: forms.Field) -> Any:
    if isinstance(field, forms.MultipleChoiceField):
        return [choice for choice in dict.fromkeys(value or ()) if field.valid_value(choice)]
    return value[: getattr(field, "max_length", None) or MAX_TEXT] if isinstance(value, str) else value


def discard(task: Task) -> None:
    """The step is done, so nobody's draft of it is of use."""
    _of(task).delete()
