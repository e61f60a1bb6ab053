"""Moving instances on. Callers hold the subjects' locks and are inside `writes.batch()`."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from django.utils import timezone

from casework.access.models import User
from casework.access.queries import with_queues
from casework.audit import services as audit
from casework.common import bulk, outages, quick, writes
from casework.common.errors import Refused, Unavailable
from casework.engine import bpmn
from casework.outbox import services as outbox
from casework.processes import clocks, queries
from casework.processes import policy as policies
from casework.processes.actions import ACTIONS, Step
from casework.processes.messages import MESSAGES
from casework.processes.models import ACTIVE, Draft, Incident, Instance, Task
from casework.processes.policy import Policy
from casework.processes.subjects import Subject

logger = logging.getLogger(__name__)

_MOST_MESSAGES = 50
# A timer whose step meets an outage is tried this often. For a storage, the leads are told once it has lasted too long.
TIMER_RETRY = timedelta(seconds=5)
_TIMER_PATIENCE = timedelta(minutes=15)
_OF_SUBJECTS = "subject_kind = ANY(%s) AND subject_id = ANY(%s) AND status = ANY(%s) ORDER BY id"
_DIGESTS = "SELECT id, sha256 FROM processes_version WHERE id = ANY(%s)"


@dataclass
class Running:
    """An instance with its subject, its diagram's digest and its open tasks."""

    instance: Instance
    subject: Subject
    sha256: str
    tasks: list[Task]
    # Those who hold its tasks, or last worked in its lanes.
    people: dict[int | None, User] = field(default_factory=dict)


class _Host:
    def __init__(self, step: Step[Subject]) -> None:
        self.step = step

    def variables(self) -> Mapping[str, Any]:
        return self.step.subject.process_variables()

    def act(self, element: bpmn.Element, arguments: dict[str, Any]) -> Mapping[str, Any] | None:
        action = ACTIONS[element.action or ""]
        if not action.deferred:
            writes.flush()
        return action.function(self.step, **arguments)

    def decide(self, element: bpmn.Element, variables: Mapping[str, Any]) -> Any:
        ruling = self.step.policy.decide(element.table or "", variables)
        audit.record(self.step.subject.chain, "process.decided", actor=None, step=element.name, **ruling.record)
        return ruling.value


def start(subjects: Sequence[Subject], policy: Policy) -> None:
    """Start each subject on the live version of its diagram."""
    now = timezone.now()
    for subject, pk in zip(subjects, bulk.reserve_ids(Instance, len(subjects)), strict=True):
        version = policy.versions[subject.kind]
        instance = Instance(
            id=pk, subject_kind=subject.kind, subject_id=subject.pk, version_id=version.id, started_at=now
        )
        writes.insert(instance)
        audit.record(
            subject.chain,
            "process.started",
            actor=None,
            diagram=subject.kind,
            version=version.number,
            sha256=version.sha256,
        )
        move(Running(instance, subject, version.sha256, []), policy)


def load(subjects: Sequence[Subject], *, policy: Policy | None = None, trail_can_wait: bool = False) -> list[Running]:
    """The unfinished instances of subjects of one kind."""
    if not subjects:
        return []
    writes.flush(rows_only=trail_can_wait)
    by_id = {subject.pk: subject for subject in subjects}
    kind = [subjects[0].kind]
    tasks = defaultdict(list)
    for task in quick.select(Task, _OF_SUBJECTS, kind, by_id, [Task.Status.OPEN.value]):
        task.subject = by_id[task.subject_id]
        tasks[task.instance_id].append(task)
    found = quick.select(Instance, _OF_SUBJECTS, kind, by_id, map(str, ACTIVE))
    digests = {live.id: live.sha256 for live in policy.versions.values()} if policy else {}
    if older := list({one.version_id for one in found} - digests.keys()):
        digests.update(quick.run(_DIGESTS, [older]))
    remembered = {pk for one in found for pk in one.assignees.values() if pk}
    remembered |= {task.assignee_id for held in tasks.values() for task in held if task.assignee_id}
    holders = with_queues(User.objects.filter(pk__in=remembered)) if remembered else []
    people: dict[int | None, User] = {one.pk: one for one in holders}
    return [Running(one, by_id[one.subject_id], digests[one.version_id], tasks[one.pk], people) for one in found]


def may_hold(task: Task, person: User) -> bool:
    return person.is_active and not queries.why_not(task, person)


def refresh(subjects: Sequence[Subject], policy: Policy, *, trail_can_wait: bool = False) -> None:
    """Let the diagrams react to changes in their subjects and to timers that are due; and save the subjects.

    `trail_can_wait` says that no unwritten audit entry bears on who may hold a task.
    """
    for running in load(subjects, policy=policy, trail_can_wait=trail_can_wait):
        if running.instance.status == Instance.Status.RUNNING:
            move(running, policy)
    for subject in subjects:
        clocks.wind(subject, policy)
        writes.update(subject)


def stop(subjects: Sequence[Subject], *, actor: User | None) -> None:
    """End the subjects' instances wherever they are."""
    stopping = load(subjects)
    for running in stopping:
        instance = running.instance
        instance.status, instance.next_timer_at, instance.waiting_at = Instance.Status.STOPPED, None, []
        instance.waiting_since, instance.waiting_until = [], []
        writes.update(instance)
        _match_tasks(running, [])
        audit.record(running.subject.chain, "process.stopped", actor=actor)
        report_progress(running)
    Draft.objects.filter(instance__in=[running.instance for running in stopping]).delete()
    unresolved = Incident.objects.filter(instance__in=[running.instance for running in stopping], resolved_at=None)
    unresolved.update(resolved_at=timezone.now())


def move(
    running: Running, policy: Policy, *, completion: Mapping[str, Any] | None = None, actor: User | None = None
) -> None:
    """Run to the next wait, after completing a task if `completion` gives its token, values and role.

    A failure is rolled back and becomes an incident, except that a safeguard's refusal goes to the person who acted,
    and an outage of the database to the caller, who tries the whole transaction again.
    """
    before = dict(vars(running.subject))
    try:
        advance(running, policy, completion=completion, actor=actor)
    except bpmn.StepError as error:
        vars(running.subject).update(before)
        outages.raise_if_passing(error)
        if actor and isinstance(error.__cause__, Refused):
            raise error.__cause__ from None
        if isinstance(error.__cause__, Unavailable) and _timer_can_wait(running.instance):
            running.instance.next_timer_at = timezone.now() + TIMER_RETRY
        else:
            _raise_incident(running, error, completion, actor)
        _save(running, policy)


def _timer_can_wait(instance: Instance) -> bool:
    now = timezone.now()
    is_fresh = any(due_at and now - _TIMER_PATIENCE < due_at <= now for due_at in instance.waiting_until)
    return is_fresh and instance.next_timer_at is not None


def advance(
    running: Running, policy: Policy, *, completion: Mapping[str, Any] | None = None, actor: User | None = None
) -> None:
    """Like `move`, but a failure is rolled back and raised as bpmn.StepError. The subject in hand is then spoilt."""
    instance, subject = running.instance, running.subject
    step = Step(subject, policy, actor, completion["role"] if completion else "")
    with writes.attempt():
        host = _Host(step)
        run = _run(running, host, completion)
        _deliver_messages(run, host)
        if run.finished:
            check_may_finish(subject, run)
        instance.state = run.dump()
    waits = run.waits
    instance.next_timer_at, instance.waiting_at = run.next_timer_at, list(waits)
    instance.waiting_since = [wait.since for wait in waits.values()]
    instance.waiting_until = [wait.due_at for wait in waits.values()]
    instance.status = Instance.Status.FINISHED if run.finished else Instance.Status.RUNNING
    earlier = {task.token for task in running.tasks}
    _match_tasks(running, run.tasks)
    for task in running.tasks:
        if task.token not in earlier:
            _announce(task, subject, actor)
    if run.trail:
        instance.path = list(dict.fromkeys([*instance.path, *run.trail]))
        audit.record(subject.chain, "process.moved", actor=None, path=list(run.trail), waiting_at=instance.waiting_at)
    if completion and run.finished:
        Draft.objects.filter(instance=instance).delete()
    _save(running, policy)


def _save(running: Running, policy: Policy) -> None:
    writes.update(running.instance)
    clocks.wind(running.subject, policy)
    report_progress(running)


def _announce(task: Task, subject: Subject, actor: User | None) -> None:
    """Tell a person of a task that came back to them, and a lane of one that a colleague handed over."""
    if task.assignee_id is None and actor and task.role not in actor.held_roles:
        to = outbox.holders(task.role, subject.queues)
    elif task.assignee_id not in (None, actor and actor.pk):
        to = outbox.people(task.assignee_id)
    else:
        return
    subject.notify(to, f"{subject}: {task.name}")


def report_progress(running: Running) -> None:
    running.subject.note_progress(running.tasks, stuck=running.instance.status == Instance.Status.STUCK)
    writes.update(running.subject)


def _run(running: Running, host: _Host, completion: Mapping[str, Any] | None) -> bpmn.Run:
    diagram = policies.diagram(running.sha256)
    if not running.instance.state:
        return bpmn.Run.start(diagram, host)
    run = bpmn.Run.load(diagram, running.instance.state, host)
    if completion:
        run.complete(completion["token"], completion["values"])
    else:
        run.refresh()
    return run


def _deliver_messages(run: bpmn.Run, host: _Host) -> None:
    for count in range(_MOST_MESSAGES + 1):
        for element in run.listening:
            if (values := _fetch_message(element, run, host.step.subject)) is not None:
                break
        else:
            return
        if count == _MOST_MESSAGES:
            raise bpmn.StepError(element.id, "This message comes at once each time, so the loop never waits.")
        # What follows a message is nobody's act, even if it came at once, in the move that a person set off.
        host.step = Step(host.step.subject, host.step.policy)
        run.send(element.message or "", values)
        run.forget(MESSAGES[element.message or ""].gives)


def _fetch_message(element: bpmn.Element, run: bpmn.Run, subject: Subject) -> Mapping[str, Any] | None:
    message = MESSAGES.get(element.message or "")
    if message is None or not isinstance(subject, ACTIONS[message.action].subject):
        return None
    try:
        return message.fetch(subject, run.variables, element.kind != "boundaryEvent")
    except Refused as refusal:
        raise bpmn.StepError(element.id, str(refusal)) from None


def check_may_finish(subject: Subject, run: bpmn.Run) -> None:
    try:
        subject.check_may_finish()
    except Refused as refusal:
        raise bpmn.StepError(run.trail[-1], str(refusal)) from None


def _match_tasks(running: Running, waiting: Sequence[bpmn.WaitingTask]) -> None:
    """Make the task rows say what the engine waits for."""
    instance, now = running.instance, timezone.now()
    known = {task.token: task for task in running.tasks}
    running.tasks = []
    for wait in waiting:
        task = known.pop(wait.id, None)
        if task is None:
            role = wait.element.role or ""
            task = Task(
                id=running.subject.row_id(),
                instance_id=instance.pk,
                version_id=instance.version_id,
                subject_kind=instance.subject_kind,
                subject_id=instance.subject_id,
                token=wait.id,
                element_id=wait.element.id,
                name=wait.element.name or wait.element.id,
                role=role,
                created_at=now,
            )
            task.subject = running.subject
            if (last := running.people.get(instance.assignees.get(role))) and may_hold(task, last):
                task.assignee = last
            writes.insert(task)
        if task._state.adding or (task.due_at, task.follow_up_at) != (wait.due_at, wait.follow_up_at):
            task.due_at, task.follow_up_at, task.updated_at = wait.due_at, wait.follow_up_at, now
            writes.update(task)
        running.tasks.append(task)
    for task in known.values():
        task.status, task.updated_at = Task.Status.CANCELLED, now
        writes.update(task)


def _raise_incident(
    running: Running, error: bpmn.StepError, completion: Mapping[str, Any] | None, actor: User | None
) -> None:
    instance = running.instance
    logger.warning("The step %s failed for %s", error.element_id, instance)
    logger.info("The cause", exc_info=error)
    element = policies.diagram(running.sha256).elements.get(error.element_id)
    instance.status, instance.next_timer_at = Instance.Status.STUCK, None
    incident = Incident(
        id=running.subject.row_id(),
        instance_id=instance.pk,
        subject_kind=instance.subject_kind,
        subject_id=instance.subject_id,
        element_id=error.element_id,
        element_name=element.name if element else "",
        cause=str(error),
        move=dict(completion or {}),
        actor=actor,
        raised_at=timezone.now(),
    )
    writes.insert(incident)
    subject = running.subject
    leads = outbox.holders(subject.supervisor_role, subject.queues)
    subject.notify(leads, f"{subject}: a step failed.")
    audit.record(subject.chain, "process.failed", actor=None, element=error.element_id, cause=incident.cause)
