"""The complaints team reads a case for as long as it has an unfinished complaint, and no longer."""

from collections.abc import Iterable, Mapping
from typing import Any, cast

from guardian.shortcuts import assign_perm

from casework.access.models import User
from casework.access.roles import Role
from casework.audit import services as audit
from casework.cases.models import Case, CaseGrant
from casework.common import writes
from casework.complaints.models import Complaint, TeamGrant
from casework.complaints.people import team
from casework.processes.models import Task


def follow(*case_ids: int | None) -> None:
    """Bring these cases' grants up to date at the end of the batch."""
    for pk in filter(None, case_ids):
        writes.afterwards(_match, pk)


def follow_task(task: Task, answers: Mapping[str, Any]) -> None:
    if isinstance(task.subject, Complaint):
        follow(task.subject.case_id)


def follow_access(user: User) -> None:
    """Someone who joins the team gets the cases that it has now, and someone who leaves gives them up."""
    follow(*TeamGrant.objects.filter(grant__user=user).values_list("grant__content_object", flat=True))
    if Role.COMPLAINTS in user.roles:
        follow(*Complaint.objects.filter(due_at__isnull=False).values_list("case_id", flat=True))


def _match(case_ids: Iterable[int]) -> None:
    officers = set(team().filter(roles__contains=[Role.COMPLAINTS]))
    for case in Case.lock(set(case_ids)):
        wanted = officers if any(not each.is_finished for each in case.complaints.all()) else set()
        grants = case.grants.select_related("user")
        if new := wanted - {grant.user for grant in grants}:
            for person in new:
                TeamGrant.objects.create(grant=cast(CaseGrant, assign_perm("cases.view_case", person, case)))
            audit.record(case.chain, "complaint.access_given", actor=None, to=sorted(one.username for one in new))
        if ended := list(grants.filter(for_complaints__isnull=False).exclude(user__in=wanted)):
            CaseGrant.objects.filter(pk__in=[grant.pk for grant in ended]).delete()
            names = sorted(grant.user.username for grant in ended)
            audit.record(case.chain, "complaint.access_ended", actor=None, to=names)
