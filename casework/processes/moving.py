"""Putting running instances on another version of their diagram."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

from django.utils import timezone

from casework.access.models import User
from casework.audit import services as audit
from casework.common import writes
from casework.engine import bpmn
from casework.outbox import services as outbox
from casework.processes import policy as policies
from casework.processes import runtime
from casework.processes.models import Draft, Instance, Task, Version
from casework.processes.policy import Policy
from casework.processes.runtime import Running


@dataclass(frozen=True)
class Prospect:
    """An instance that can move: its state on the new version, and what a person should expect of that."""

    running: Running
    state: str
    effects: list[str]


class _WouldAct(Exception):
    """What follows an action depends on what it does, so a rehearsal ends there."""


class _Rehearsal:
    def __init__(self, running: Running, policy: Policy) -> None:
        self.subject, self.policy = running.subject, policy

    def variables(self) -> Mapping[str, Any]:
        return self.subject.process_variables()

    def act(self, element: bpmn.Element, arguments: dict[str, Any]) -> None:
        raise _WouldAct

    def decide(self, element: bpmn.Element, variables: Mapping[str, Any]) -> Any:
        return self.policy.decide(element.table or "", variables).value


def rehearse(running: Running, target: Version, policy: Policy) -> Prospect:
    """Raises bpmn.CannotMove. It writes nothing, and needs no lock."""
    old, new = policies.diagram(running.sha256), policies.diagram(target.sha256)
    stuck = ["Its failed step still has to be retried."] if running.instance.status == Instance.Status.STUCK else []
    # Its very first step failed, so a retry starts it.
    if not running.instance.state:
        return Prospect(running, "", stuck)
    moved = bpmn.move_state(running.instance.state, old, new)
    try:
        run = bpmn.Run.load(new, moved.state, _Rehearsal(running, policy))
        at_once = stuck or list(_at_once(running, run, new))
    except bpmn.StepError as error:
        raise bpmn.CannotMove(f"It would fail at once{where(error, new)}: {error}") from error
    changes = [change for task in running.tasks for change in _changes(running, task, old, new)]
    return Prospect(running, moved.state, list(dict.fromkeys([*at_once, *changes, *moved.notes])))


def where(error: bpmn.StepError, diagram: bpmn.Diagram) -> str:
    return f" at {_label(diagram, error.element_id)}" if error.element_id else ""


def _label(diagram: bpmn.Diagram, element_id: str) -> str:
    element = diagram.elements.get(element_id)
    return f"“{(element and element.name) or element_id}”"


def _at_once(running: Running, run: bpmn.Run, new: bpmn.Diagram) -> Iterator[str]:
    action = ""
    try:
        run.refresh()
    except bpmn.StepError as error:
        if not isinstance(error.__cause__, _WouldAct):
            raise
        action = error.element_id
    causes = {"timer": "its time has passed", "condition": "its condition is true", "message": "its message has come"}
    yield from (f"{_label(new, event)} fires at once: {causes[trigger]}." for event, trigger in run.fired)
    waiting = {task.id: task for task in run.tasks}
    for task in running.tasks:
        if (wait := waiting.pop(task.token, None)) is None:
            yield f"The task “{task}” is cancelled."
        elif not action and wait.due_at != task.due_at:
            yield f"The task “{task}” {_shift(task, wait)}."
    if action:
        yield f"{_label(new, action)} runs at once, and it goes on from there."
        return
    yield from (f"The task {_label(new, wait.element.id)} opens." for wait in waiting.values())
    if run.finished:
        runtime.check_may_finish(running.subject, run)
        yield "It reaches the end of the diagram."
    elif not run.fired and run.next_timer_at != running.instance.next_timer_at:
        was, now = running.instance.next_timer_at, run.next_timer_at
        if was and now:
            yield f"Its next timer is due {'earlier' if now < was else 'later'}."
        else:
            yield "A timer starts, counted from when the wait began." if now else "Its timer is dropped."


def _shift(task: Task, wait: bpmn.WaitingTask) -> str:
    if wait.due_at is None:
        return "loses its due time"
    if wait.due_at < timezone.now() and not (task.due_at and task.due_at < timezone.now()):
        return "becomes overdue"
    if task.due_at is None:
        return "gets a due time"
    return f"is due {'earlier' if wait.due_at < task.due_at else 'later'}"


def _changes(running: Running, task: Task, old: bpmn.Diagram, new: bpmn.Diagram) -> Iterator[str]:
    # Without the lock, the task may be of a moment before the state.
    if (was := old.elements.get(task.element_id)) is None or (now := new.elements.get(task.element_id)) is None:
        return
    if now.name != was.name:
        yield f"The task “{task}” is renamed {_label(new, now.id)}."
    if (now.form_key, now.fields) != (was.form_key, was.fields):
        yield f"The form of “{task}” changes. What was typed into the fields that stay is kept."
    if now.role != was.role:
        yield f"The task “{task}” goes to the {now.role} role."
        changed = copy(task)
        changed.role = now.role or ""
        if (holder := running.people.get(task.assignee_id)) and not runtime.may_hold(changed, holder):
            yield f"Whoever holds “{task}” may no longer do it, so it goes back to the queue."


def carry_over(prospects: Sequence[Prospect], target: Version, policy: Policy, *, actor: User, reason: str) -> None:
    """The caller is inside `writes.batch()`, has held the locks since `rehearse`, and rolls back if this raises."""
    new = policies.diagram(target.sha256)
    left = {prospect.running.instance.version_id for prospect in prospects}
    numbers = dict(Version.objects.filter(pk__in=left).values_list("pk", "number"))
    for prospect in prospects:
        running, instance = prospect.running, prospect.running.instance
        old = policies.diagram(running.sha256)
        audit.record(
            running.subject.chain,
            "process.migrated",
            actor=actor,
            was={"diagram": new.key, "version": numbers[instance.version_id], "sha256": running.sha256},
            now={"diagram": new.key, "version": target.number, "sha256": target.sha256},
            reason=reason,
        )
        _fit_drafts(instance, old, new)
        instance.version_id, instance.state, running.sha256 = target.pk, prospect.state, target.sha256
        instance.path = bpmn.move_path(instance.path, old, new)
        writes.update(instance)
    # A subject's rule on who may do a task can read its version.
    writes.flush()
    for running in (prospect.running for prospect in prospects):
        for task in running.tasks:
            _fit_task(running, task, new.elements[task.element_id])
        if running.instance.status == Instance.Status.STUCK:
            runtime.report_progress(running)
        else:
            runtime.advance(running, policy)


def _fit_task(running: Running, task: Task, element: bpmn.Element) -> None:
    subject, name, role = running.subject, element.name or element.id, element.role or ""
    # A new name is no progress, which would end a snooze.
    if subject.step == task.name:
        subject.step = name
    changes_lane = task.role != role
    task.name, task.role, task.version_id, task.updated_at = name, role, running.instance.version_id, timezone.now()
    if holder := running.people.get(task.assignee_id):
        if not runtime.may_hold(task, holder):
            task.assignee = None
            audit.record(subject.chain, "task.returned", actor=None, task=name, was=holder.username)
            subject.notify(outbox.people(holder.pk), f"{subject}: “{name}” went back to the queue.", email=False)
        elif changes_lane:
            running.instance.assignees[role] = holder.pk
    writes.update(task)
    writes.update(running.instance)


def _fit_drafts(instance: Instance, old: bpmn.Diagram, new: bpmn.Diagram) -> None:
    """Text that was typed must not tick a box that has taken its field's place, nor a tick turn into text."""
    for element in new.elements.values():
        if not element.fields or element.id not in old.elements:
            continue
        was_box = {field.id: field.type == "boolean" for field in old.elements[element.id].fields}
        if unfit := {field.id for field in element.fields if was_box.get(field.id) == (field.type != "boolean")}:
            for draft in Draft.objects.filter(instance=instance, element_id=element.id):
                draft.answers = {name: value for name, value in draft.answers.items() if name not in unfit}
                draft.save()
