"""What people and the scheduler do to running processes."""

import logging
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import belongs_to, can, require
from casework.audit import services as audit
from casework.common import writes
from casework.common.errors import Conflict, Invalid, NotAllowed, NotFound
from casework.processes import clocks, drafts, queries, runtime
from casework.processes.assignment import assign, hand_over
from casework.processes.forms import TaskForm, json_faults
from casework.processes.models import Incident, Instance, Task
from casework.processes.policy import Policy
from casework.processes.runtime import Running
from casework.processes.subjects import SUBJECTS

STALE = "Something new came in while this form was open. Read it, and submit again if your answers stand."

# It gets the task and the answers, as the audit trail has them.
Listener = Callable[[Task, Mapping[str, Any]], None]
_listeners: list[Listener] = []
_log = logging.getLogger(__name__)


def on_completion(listener: Listener) -> None:
    """Hear of each task that a person does, within its batch."""
    _listeners.append(listener)


class Stale(Conflict):
    """The subject changed after the form was shown."""


class InvalidAnswers(Invalid):
    """Carries the form, so that a page can show it again with the person's answers."""

    def __init__(self, form: TaskForm[Any]) -> None:
        super().__init__({name: [str(message) for message in errors] for name, errors in form.errors.items()})
        self.form = form


@writes.batch()
def claim_task(*, task_id: int, actor: User) -> Task:
    """Take a task. Claiming one's own task again does nothing."""
    running, task = _lock_task(task_id, actor)
    _check_may_take(task, actor)
    if task.assignee_id is None:
        assign(running, task, actor)
        audit.record(running.subject.chain, "task.claimed", actor=actor, role=actor.role_in(task.role), task=task.name)
    return task


def may_release(task: Task, user: User) -> bool:
    return task.assignee_id == user.pk or _supervises(task, user)


def _supervises(task: Task, user: User) -> bool:
    return can(user, "cases.supervise") and task.role in user.lanes and belongs_to(user, task.subject.queues)


@writes.batch()
def assign_task(*, task_id: int, username: str, actor: User) -> Task:
    """As a lead, give a task to someone who may do it, whoever holds it now."""
    running, task = _lock_task(task_id, actor)
    require(actor, "cases.supervise")
    if not _supervises(task, actor):
        raise NotAllowed("A lead gives out only the tasks of analysts and leads, in their own queues.")
    person = User.objects.filter(username=username).first()
    sees = person and type(running.subject).visible_to(person).filter(pk=running.subject.pk).exists()
    # One answer for an unknown name and for a person of another queue, so that it tells nothing of them.
    if not (person and sees and runtime.may_hold(task, person)):
        raise Invalid({"username": [f"Choose someone who works this queue and may do “{task}”."]})
    if task.assignee_id != person.pk:
        hand_over(running, task, person, actor=actor)
    return task


@writes.batch()
def release_task(*, task_id: int, actor: User) -> Task:
    """Put a task back in the queue: one's own or, as a lead, anyone's."""
    running, task = _lock_task(task_id, actor)
    if not may_release(task, actor):
        raise NotAllowed("Only the person who holds a task, or a lead, can put it back.")
    if task.assignee_id is not None:
        assign(running, task, None)
        audit.record(running.subject.chain, "task.released", actor=actor, task=task.name)
    return task


@writes.batch()
def complete_task(
    *, task_id: int, data: Mapping[str, Any], actor: User, from_json: bool = False, revision: str | None = None
) -> Task:
    """Check the task's form, record it and move the process on. A task that nobody holds need not be claimed first."""
    running, task = _lock_task(task_id, actor)
    _check_may_take(task, actor)
    if running.instance.status == Instance.Status.STUCK:
        raise Conflict("A step of this process failed. A lead must retry it before work can go on.")
    if revision not in (None, str(running.subject.revision)):
        raise Stale(STALE)
    policy = Policy()
    form = queries.form_for(task, user=actor, live=policy, data=data)
    if from_json and (faults := json_faults(form, data)):
        raise Invalid(faults)
    if not form.is_valid():
        raise InvalidAnswers(form)
    clocks.ring(running.subject, policy)
    values, role = form.record(), form.step.role
    assign(running, task, actor)
    if form.is_approval:
        running.instance.assignees[task.role] = None
    task.status = Task.Status.DONE
    running.tasks.remove(task)
    what = {"task": task.name, "process": task.subject_kind, "answers": values, "told": form.tells_its_own_story}
    audit.record(running.subject.chain, "task.completed", actor=actor, role=role, choice=form.choice, **what)
    for listener in _listeners:
        listener(task, values)
    # The task's row first: a draft that is being saved holds it.
    writes.flush()
    drafts.discard(task)
    runtime.move(running, policy, completion={"token": task.token, "values": values, "role": role}, actor=actor)
    return task


def _lock_task(task_id: int, actor: User) -> tuple[Running, Task]:
    seen = queries.tasks_visible_to(actor).filter(pk=task_id).first()
    if seen is None:
        raise NotFound("There is no such task.")
    for running in runtime.load(SUBJECTS[seen.subject_kind].lock([seen.subject_id])):
        for task in running.tasks:
            if task.pk == task_id:
                vars(task)["sha256"] = running.sha256
                return running, task
    raise Conflict(f"“{seen}” is no longer open: someone did it, or the case moved on.")


def _check_may_take(task: Task, actor: User) -> None:
    queries.check_may_work(task, actor)
    if task.assignee_id not in (None, actor.pk):
        raise Conflict(f"{task.assignee} has already taken “{task}”.")


@writes.batch()
def retry_incident(*, incident_id: int, actor: User) -> bool:
    """Try the failed step again, as whoever set it off. Returns whether it worked this time."""
    running, incident = _lock_incident(incident_id, actor)
    audit.record(running.subject.chain, "process.retried", actor=actor, element=incident.element_id)
    Incident.objects.filter(pk=incident.pk).update(resolved_at=timezone.now())
    runtime.move(running, Policy(), completion=incident.move or None, actor=incident.actor)
    return running.instance.status != Instance.Status.STUCK


@writes.batch()
def restart_incident(*, incident_id: int, actor: User) -> bool:
    """Start the subject afresh on the live diagram, for when its own version is at fault. What was recorded stays."""
    running, _ = _lock_incident(incident_id, actor)
    runtime.stop([running.subject], actor=actor)
    runtime.start([running.subject], Policy())
    return all(new.instance.status != Instance.Status.STUCK for new in runtime.load([running.subject]))


def _lock_incident(incident_id: int, actor: User) -> tuple[Running, Incident]:
    incidents = queries.incidents_visible_to(actor).filter(pk=incident_id)
    if (incident := incidents.first()) is None:
        raise NotFound("There is no such incident.")
    subjects = SUBJECTS[incident.subject_kind].lock([incident.subject_id])
    if not belongs_to(actor, subjects[0].queues):
        raise NotAllowed("This is outside your queues, so you can read it but not work on it.")
    if not incidents.exists():
        raise Conflict("Someone has already dealt with this incident.")
    return runtime.load(subjects)[0], incident


def fire_due_timers(*, limit: int = 200) -> int:
    """Move on the instances whose timers are due, skipping those that someone else holds. Returns how many."""
    due = Instance.objects.filter(next_timer_at__lte=timezone.now()).order_by("next_timer_at")
    ids = defaultdict(list)
    for kind, subject_id in due.values_list("subject_kind", "subject_id")[:limit]:
        ids[kind].append(subject_id)
    return sum(_fire(kind, subject_ids) for kind, subject_ids in ids.items())


def _fire(kind: str, subject_ids: list[int]) -> int:
    """All together. If that fails, each alone, so that one which keeps failing holds up no other."""
    try:
        with writes.batch():
            subjects = SUBJECTS[kind].lock(subject_ids, skip_locked=True)
            runtime.refresh(subjects, Policy())
    except Exception:
        if len(subject_ids) > 1:
            return sum(_fire(kind, [subject_id]) for subject_id in subject_ids)
        # While the database is away this fails too, and ends the round.
        now = timezone.now()
        due = Instance.objects.filter(subject_kind=kind, subject_id=subject_ids[0], next_timer_at__lte=now)
        due.update(next_timer_at=now + runtime.TIMER_RETRY)
        _log.exception("The timer of %s %s failed, and will be tried again", kind, subject_ids[0])
        return 0
    return len(subjects)
