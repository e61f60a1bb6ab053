from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import reduce
from operator import or_
from typing import Any, TypeVar

from django.db.models import F, Q, QuerySet

from casework.access.models import User
from casework.access.permissions import can
from casework.common.errors import NotAllowed
from casework.engine import bpmn
from casework.processes import policy
from casework.processes.actions import Step
from casework.processes.forms import FORMS, TaskForm
from casework.processes.models import ACTIVE, Incident, Instance, OfSubject, Task
from casework.processes.policy import Policy
from casework.processes.subjects import SUBJECTS, Subject

Row = TypeVar("Row", bound=OfSubject)


def _among(subjects: Iterable[QuerySet[Any]]) -> Q:
    return reduce(or_, (Q(subject_kind=rows.model.kind, subject_id__in=rows.values("pk")) for rows in subjects))


def _visible_to(user: User) -> Q:
    return _among(model.visible_to(user) for model in SUBJECTS.values())


def of_case(reference: str) -> Q:
    return _among(model.of_case(reference) for model in SUBJECTS.values())


def of_subject(subject: Subject) -> Q:
    return Q(subject_kind=subject.kind, subject_id=subject.pk)


def _tasks() -> QuerySet[Task]:
    return Task.objects.select_related("assignee").annotate(sha256=F("version__sha256"))


def tasks_visible_to(user: User) -> QuerySet[Task]:
    """Someone who reads no cases sees only the tasks of their own lanes."""
    tasks = _tasks() if can(user, "cases.view") else _tasks().filter(role__in=user.lanes)
    return tasks.filter(_visible_to(user))


def open_tasks(subject: Subject) -> list[Task]:
    tasks = list(_tasks().filter(of_subject(subject), status=Task.Status.OPEN).order_by("id"))
    for task in tasks:
        task.subject = subject
    return tasks


def incidents_visible_to(user: User) -> QuerySet[Incident]:
    incidents = Incident.objects.filter(resolved_at=None)
    return incidents.filter(_visible_to(user)) if can(user, "incidents.handle") else incidents.none()


def incidents_among(
    user: User, *, process: str = "", version: int | None = None, step: str | None = None, like: int | None = None
) -> QuerySet[Incident]:
    """The person's, narrowed by diagram, version number and step; or to the step and cause of the incident `like`."""
    wanted = {"subject_kind": process or None, "instance__version__number": version, "element_id": step}
    incidents = incidents_visible_to(user).filter(**{name: each for name, each in wanted.items() if each is not None})
    if like is None:
        return incidents
    # That one may have been resolved meanwhile.
    same = Incident.objects.filter(_visible_to(user), pk=like).values("subject_kind", "element_id", "cause").first()
    return incidents.filter(**same) if same else incidents.none()


def instances_visible_to(user: User, kind: str) -> QuerySet[Instance]:
    """The unfinished instances of one diagram."""
    subjects = SUBJECTS[kind].visible_to(user).values("pk")
    return Instance.objects.filter(subject_kind=kind, status__in=ACTIVE, subject_id__in=subjects)


def with_subjects(rows: Iterable[Row]) -> list[Row]:
    """The rows, with their subjects read in one query per kind."""
    rows = list(rows)
    ids = defaultdict(set)
    for row in rows:
        ids[row.subject_kind].add(row.subject_id)
    subjects = {kind: SUBJECTS[kind]._default_manager.in_bulk(ids[kind]) for kind in ids}
    for kind, found in subjects.items():
        SUBJECTS[kind].prefetch(list(found.values()))
    for row in rows:
        row.subject = subjects[row.subject_kind][row.subject_id]
    return rows


def element_of(task: Task) -> bpmn.Element:
    """The diagram's element for a task that was read through this module."""
    return policy.diagram(vars(task)["sha256"]).elements[task.element_id]


def form_for(
    task: Task,
    *,
    user: User,
    live: Policy,
    data: Mapping[str, Any] | None = None,
    draft: Mapping[str, Any] | None = None,
) -> TaskForm[Any]:
    """With `draft`, even an empty one, the form is for a page: it starts from that, or else from its suggestions."""
    element = element_of(task)
    step = Step(task.subject, live, user, user.role_in(task.role) if task.role in user.lanes else "")
    form = FORMS[element.form_key] if element.form_key else TaskForm
    made = form(data, element=element, step=step, initial=dict(draft or {}), auto_id=f"task{task.pk}_%s")
    if draft == {}:
        made.suggest()
    return made


def check_may_work(task: Task, user: User) -> None:
    if task.role not in user.lanes:
        raise NotAllowed(f"“{task}” is a task for the {task.role} role.")
    task.subject.check_may_work(user, task)


def why_not(task: Task, user: User) -> str:
    """Why this person may not do the task, or "" if they may."""
    try:
        check_may_work(task, user)
    except NotAllowed as refusal:
        return str(refusal)
    return ""
