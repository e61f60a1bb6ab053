"""Who holds a task. Callers are inside `writes.batch()`, and hold the lock of any subject that they pass."""

from collections import defaultdict

from django.db.models import QuerySet
from django.utils import timezone

from casework.access.models import User
from casework.audit import services as audit
from casework.common import writes
from casework.outbox import services as outbox
from casework.processes import runtime
from casework.processes.models import Task
from casework.processes.runtime import Running
from casework.processes.subjects import SUBJECTS


def assign(running: Running, task: Task, person: User | None) -> None:
    """Give a task, and the lane's later ones, to a person or to nobody. The caller checks and records it."""
    task.assignee, task.updated_at = person, timezone.now()
    running.instance.assignees[task.role] = person.pk if person else None
    if person:
        running.people[person.pk] = person
    writes.update(task)
    writes.update(running.instance)
    runtime.report_progress(running)


def hand_over(running: Running, task: Task, person: User, *, actor: User | None) -> None:
    """Give a task to someone who may do it, record that, and tell them and whoever held it."""
    subject, holder_id = running.subject, task.assignee_id
    assign(running, task, person)
    role = subject.supervisor_role if actor else ""
    audit.record(subject.chain, "task.assigned", actor=actor, role=role, task=task.name, to=person.username)
    if person != actor:
        # No e-mail for what Casework shares out: a load of alerts would send hundreds.
        subject.notify(outbox.people(person.pk), f"{subject} is yours: {task}", email=bool(actor))
    if holder_id != (actor and actor.pk):
        subject.notify(outbox.people(holder_id), f"{subject} went to {person}.", email=False)


def return_unworkable(tasks: QuerySet[Task]) -> None:
    """Put back those of the tasks whose holders may no longer do them. This takes the locks, and reads afresh."""
    writes.flush()
    ids = defaultdict(set)
    held = tasks.filter(status=Task.Status.OPEN, assignee__isnull=False)
    for kind, pk in held.values_list("subject_kind", "subject_id"):
        ids[kind].add(pk)
    for kind in sorted(ids):
        for running in runtime.load(SUBJECTS[kind].lock(ids[kind])):
            for task in running.tasks:
                holder = running.people.get(task.assignee_id)
                if holder and not runtime.may_hold(task, holder):
                    assign(running, task, None)
                    audit.record(
                        running.subject.chain, "task.returned", actor=None, task=task.name, was=holder.username
                    )
        writes.flush()


def follow_access(user: User) -> None:
    return_unworkable(Task.objects.filter(assignee=user))
