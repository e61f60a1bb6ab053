"""Getting a case to the right person and the right queue."""

from django.db.models import Exists, OuterRef, Q

from casework.access.models import Queue, User
from casework.access.permissions import belongs_to, require
from casework.audit import services as audit
from casework.cases.desk import listing, sharing_out
from casework.cases.desk.guards import lock_open
from casework.cases.models import Case
from casework.common import writes
from casework.common.errors import Conflict, Invalid
from casework.outbox import services as outbox
from casework.processes import assignment, queries, runtime, services
from casework.processes.models import Incident, Task

# More cases than colleagues could be claiming at one moment.
_CONTESTED = 200


@writes.batch()
def next_case(*, actor: User, after: str = "") -> Case | None:
    """Claim the first case of the person's "To do", other than the one they come from.

    A lead with nothing of their own gets the analysts' first. None means that nothing is left.
    """
    require(actor, "cases.work")
    stuck = Incident.objects.filter(subject_kind=Case.kind, subject_id=OuterRef("pk"), resolved_at=None)
    passed = [after]
    for roles in (actor.held_roles, actor.lanes):
        while True:
            free = listing.needing_work(actor).filter(~Exists(stuck)).exclude(reference__in=passed)
            first = list(listing.first_to_do(free, actor, _CONTESTED, roles=roles).values_list("pk", flat=True))
            # A row that a colleague is claiming is skipped, and one that they have claimed no longer matches.
            free = free.filter(Q(owner=actor) | Q(owner=None, lane__in=roles), pk__in=first)
            if (case := free.select_for_update(skip_locked=True, no_key=True).first()) is None:
                break
            for task in queries.open_tasks(case):
                if _is_next_step(task, case) and not queries.why_not(task, actor):
                    services.claim_task(task_id=task.pk, actor=actor)
                    return case
            passed.append(case.reference)
    return None


def _is_next_step(task: Task, case: Case) -> bool:
    return (task.name, task.role, task.assignee_id) == (case.step, case.lane, case.owner_id)


def next_task(case: Case) -> Task | None:
    """The task that the queue shows for the case."""
    return next((task for task in queries.open_tasks(case) if _is_next_step(task, case)), None)


def _lock_next_task(reference: str, actor: User) -> int:
    case = lock_open(reference, actor, "cases.supervise")
    if (task := next_task(case)) is None:
        raise Conflict(f"{case} has no task that a person could do now.")
    return task.pk


@writes.batch()
def assign_case(*, reference: str, username: str, actor: User) -> None:
    services.assign_task(task_id=_lock_next_task(reference, actor), username=username, actor=actor)


@writes.batch()
def put_back_case(*, reference: str, actor: User) -> None:
    services.release_task(task_id=_lock_next_task(reference, actor), actor=actor)


def takers(case: Case, lead: User) -> list[User]:
    """The people to whom this lead can give the case."""
    task = next_task(case)
    if task is None or task.role not in lead.lanes:
        return []
    return [person for person in listing.colleagues(lead) if runtime.may_hold(task, person)]


@writes.batch()
def move_case(*, reference: str, queue: str, actor: User) -> None:
    """Move a case out of the lead's own queues, into this one. It stays in any queue that is not theirs."""
    case = lock_open(reference, actor, "cases.supervise")
    if (to := Queue.objects.filter(key=Queue.key_for(queue)).first()) is None:
        raise Invalid({"queue": [f"There is no queue “{queue}”."]})
    queue_ids = sorted({to.pk, *(pk for pk in case.queue_ids if not belongs_to(actor, [pk]))})
    if (case.queue_id, case.queue_ids) == (to.pk, queue_ids):
        return
    audit.record(case.chain, "case.moved", actor=actor, role="lead", was=case.queue.name, queue=to.name)
    case.queue, case.queue_ids, case.snoozed_until = to, queue_ids, None
    for running in runtime.load([case]):
        runtime.report_progress(running)
    outbox.notify(
        to=outbox.holders(case.supervisor_role, [to.pk]),
        text=f"{case} was moved to {to}.",
        link=case.get_absolute_url(),
        email=False,
    )
    assignment.return_unworkable(Task.objects.filter(queries.of_case(case.reference)))
    sharing_out.share_out(Case.lock([case.pk]))
