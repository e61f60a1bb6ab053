"""Where a diagram's running instances wait, and for how long. Everything is counted over what one person may see."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import Count, DateTimeField, F, Func, Min, Q, QuerySet, Value
from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require
from casework.common.errors import NotFound
from casework.processes import policy, queries
from casework.processes.models import APPROVED, Incident, Instance, Version
from casework.processes.policy import Policy
from casework.processes.subjects import SUBJECTS

_WAITS = """
    SELECT step, count(*), count(*) FILTER (WHERE due < %s), min(since),
           percentile_cont(0.5) WITHIN GROUP (ORDER BY %s - since)
    FROM ({}) instance (steps, sinces, dues), unnest(steps, sinces, dues) AS wait (step, since, due)
    GROUP BY step
"""


@dataclass(frozen=True)
class Share:
    """How many run on one version."""

    version: int
    is_live: bool
    running: int = 0
    failed: int = 0


@dataclass
class StepLoad:
    """A failed instance counts at the step that failed, and waits nowhere."""

    element_id: str
    name: str
    waiting: int = 0
    overdue: int = 0
    oldest: timedelta | None = None
    median: timedelta | None = None
    failed: int = 0
    failed_since: datetime | None = None


def find_version(user: User, process: str, number: int | None = None) -> Version:
    """The live version of a diagram, unless a number is given."""
    require(user, "running.view")
    if process not in SUBJECTS:
        raise NotFound("There is no such diagram.")
    versions = Version.objects.filter(definition__key=process, status__in=APPROVED).select_related("definition")
    wanted = Q(pk=Policy().versions[process].id) if number is None else Q(number=number)
    if version := versions.defer("content").filter(wanted).first():
        return version
    raise NotFound("There is no such version.")


def shares(user: User, process: str, live: Policy) -> list[Share]:
    """The live version, then the others that still have running instances, newest first."""
    counted = queries.instances_visible_to(user, process).values_list("version__number")
    rows = counted.annotate(all=Count("*"), failed=Count("status", filter=Q(status=Instance.Status.STUCK)))
    number = live.versions[process].number
    found = {number: Share(number, True)} | {row[0]: Share(row[0], row[0] == number, *row[1:]) for row in rows}
    return sorted(found.values(), key=lambda share: (not share.is_live, -share.version))


def step_loads(user: User, version: Version) -> list[StepLoad]:
    """The steps at which something waits or has failed, in the order of the file."""
    elements, now = policy.diagram(version.sha256).elements, timezone.now()
    loads: dict[str, dict[str, Any]] = defaultdict(dict)
    for step, waiting, overdue, since, median in _waits(_running(user, version), now):
        loads[step] = {"waiting": waiting, "overdue": overdue, "oldest": now - since, "median": median}
    names = {step: element.name for step, element in elements.items()}
    failures = _failures(user, version).values_list("element_id")
    for step, name, failed, since in failures.annotate(Min("element_name"), Count("id"), Min("raised_at")):
        loads[step] |= {"failed": failed, "failed_since": since}
        # It may have failed on the version that it was moved from.
        names.setdefault(step, name)
    return [StepLoad(step, name or step or "No step", **loads[step]) for step, name in names.items() if step in loads]


def waiting_at(user: User, version: Version, step: str, *, overdue: bool = False) -> QuerySet[Instance]:
    """Each comes with `since` and `due_at`. The longest wait is first."""
    place = Func(F("waiting_at"), Value(step), function="array_position")

    def of_step(column: str) -> Func:
        return Func(F(column), place, template="%(expressions)s]", arg_joiner="[", output_field=DateTimeField())

    instances = _running(user, version).filter(waiting_at__contains=[step]).defer("state", "path")
    found = instances.annotate(since=of_step("waiting_since"), due_at=of_step("waiting_until")).order_by("since", "id")
    return found.filter(due_at__lt=timezone.now()) if overdue else found


def failed_at(user: User, version: Version, step: str) -> QuerySet[Incident]:
    return _failures(user, version).filter(element_id=step).order_by("raised_at", "id")


def _running(user: User, version: Version) -> QuerySet[Instance]:
    instances = queries.instances_visible_to(user, version.definition.key)
    return instances.filter(version=version, status=Instance.Status.RUNNING)


def _failures(user: User, version: Version) -> QuerySet[Incident]:
    unresolved = Incident.objects.filter(resolved_at=None, instance__version=version)
    return unresolved.filter(subject_id__in=SUBJECTS[version.definition.key].visible_to(user).values("pk"))


def _waits(instances: QuerySet[Instance], now: datetime) -> list[tuple[Any, ...]]:
    try:
        inner, parameters = instances.values("waiting_at", "waiting_since", "waiting_until").query.sql_with_params()
    except EmptyResultSet:
        return []
    with connection.cursor() as cursor:
        cursor.execute(_WAITS.format(inner), [now, now, *parameters])
        return list(cursor.fetchall())


def name_of(version: Version, step: str) -> str:
    element = policy.diagram(version.sha256).elements.get(step)
    return element.name if element and element.name else step
