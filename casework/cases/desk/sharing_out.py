"""Giving new cases to the least loaded, in the queues whose leads have asked for that."""

from collections import Counter

from django.db.models import Count

from casework.access.models import Queue, User
from casework.access.permissions import belongs_to, require
from casework.access.queries import with_queues
from casework.audit import services as audit
from casework.cases.desk import listing
from casework.cases.models import Available, Case, SharedOut
from casework.common import quick, writes
from casework.common.errors import NotFound
from casework.processes import assignment, runtime
from casework.processes.models import Task


@writes.batch()
def set_least_loaded(*, queue_id: int, on: bool, actor: User) -> Queue:
    if (queue := listing.queues_of(actor).filter(pk=queue_id).first()) is None:
        raise NotFound("There is no such queue.")
    require(actor, "cases.supervise")
    changed = (
        SharedOut.objects.get_or_create(queue=queue)[1] if on else SharedOut.objects.filter(queue=queue).delete()[0]
    )
    if changed:
        audit.record(f"queue:{queue.pk}", "queue.least_loaded_set", actor=actor, role="lead", queue=queue.name, on=on)
    return queue


@writes.batch()
def set_available(*, available: bool, actor: User) -> None:
    """Say whether one takes new cases. Those that one holds stay."""
    require(actor, "cases.work")
    rows = Available.objects.filter(user=actor)
    if rows.get_or_create(user=actor)[1] if available else rows.delete()[0]:
        audit.record(actor.chain, "person.availability_set", actor=actor, available=available)


def share_out(cases: list[Case]) -> None:
    """Give each task that nobody holds to the available person of its role who holds the fewest."""
    cases = [case for case in cases if case.is_open and case.owner_id is None]
    queue_ids = set(quick.column("SELECT queue_id FROM cases_sharedout")) & {case.queue_id for case in cases}
    if not queue_ids or not (people := with_queues(User.objects.filter(available__isnull=False, is_active=True))):
        return
    held = Task.objects.filter(status=Task.Status.OPEN, assignee__in=people).values_list("assignee")
    loads = Counter(dict(held.annotate(Count("pk"))))
    # The most urgent first, so that they are spread rather than left to one person.
    processes = runtime.load([case for case in cases if case.queue_id in queue_ids])
    for running in sorted(processes, key=lambda each: (each.subject.due_at is None, each.subject.due_at)):
        case = running.subject
        assert isinstance(case, Case)
        for task in running.tasks:
            ready = (one for one in people if task.role in one.held_roles and belongs_to(one, [case.queue_id]))
            by_load = sorted(ready, key=lambda one: loads[one.pk]) if task.assignee_id is None else []
            if person := next((one for one in by_load if runtime.may_hold(task, one)), None):
                assignment.hand_over(running, task, person, actor=None)
                loads[person.pk] += 1
