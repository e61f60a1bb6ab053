"""What a process runs for: a case, a review, a recall. Higher apps subclass `Subject` and register it."""

import secrets
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from casework.access.models import User
from casework.access.roles import Role
from casework.outbox import services as outbox

if TYPE_CHECKING:
    from casework.processes.models import Task


class Deadline(NamedTuple):
    """A running clock. It warns once and breaches once for each `round`, however its time moves."""

    name: str
    label: str
    started_at: datetime
    due_at: datetime
    round: int = 1


class Subject(models.Model):
    """A record that a diagram takes from start to end. Its row lock guards its instance and tasks as well."""

    # The key of its diagram.
    kind: ClassVar[str]
    # The attributes that the diagram's expressions can read.
    variable_names: ClassVar[tuple[str, ...]]
    # Who hears of a breach.
    supervisor_role: ClassVar[str] = Role.LEAD
    # Even its existence is confidential: it sends no message, and its tasks take no number from the common series.
    is_secret: ClassVar[bool] = False

    updated_at = models.DateTimeField()

    # A copy of the open task, so that a queue is read from one index. `due_at` is null once nothing is left to do.
    step = models.TextField(blank=True)
    lane = models.CharField(max_length=20, blank=True)
    owner = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    due_at = models.DateTimeField(null=True)
    follow_up_at = models.DateTimeField(null=True)

    # The clocks that have rung, as "name round", and when the next one will.
    warned = ArrayField(models.TextField(), default=list)
    breached = ArrayField(models.TextField(), default=list)
    next_alarm_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True
        indexes = [
            models.Index(fields=["due_at", "id"], condition=models.Q(due_at__isnull=False), name="%(class)s_queue"),
            models.Index(
                fields=["next_alarm_at"], condition=models.Q(next_alarm_at__isnull=False), name="%(class)s_alarm"
            ),
        ]

    def get_absolute_url(self) -> str:
        raise NotImplementedError

    @classmethod
    def visible_to(cls, user: User) -> "models.QuerySet[Any]":
        raise NotImplementedError

    @classmethod
    def of_case(cls, reference: str) -> "models.QuerySet[Any]":
        """The subjects of this kind that belong to a case."""
        raise NotImplementedError

    @classmethod
    def lock(cls, ids: Collection[int], *, skip_locked: bool = False) -> list[Self]:
        rows = cls._default_manager.filter(pk__in=ids).order_by("pk")
        return list(rows.select_for_update(skip_locked=skip_locked, of=["self"], no_key=True))

    @classmethod
    def prefetch(cls, subjects: Sequence[Any]) -> None:
        """Read, for all of them at once, what their tasks' forms and a list of them need."""

    @property
    def chain(self) -> str:
        raise NotImplementedError

    @property
    def case_reference(self) -> str | None:
        raise NotImplementedError

    @property
    def queues(self) -> Sequence[int]:
        """The ids of the queues whose people hear of it."""
        raise NotImplementedError

    @property
    def revision(self) -> int:
        """Changes when something arrives that a person with a form open should see before they submit it."""
        return 0

    @property
    def breached_clocks(self) -> list[str]:
        return list(dict.fromkeys(clock.split()[0] for clock in self.breached))

    def notify(self, to: outbox.Audience, text: str, *, email: bool = True) -> None:
        if not self.is_secret:
            outbox.notify(to=to, text=text, link=self.get_absolute_url(), email=email)

    def row_id(self) -> int | None:
        """The id for a new task or incident of this subject. None takes the next in line."""
        return 2**48 + secrets.randbelow(2**52) if self.is_secret else None

    def deadlines(self) -> list[Deadline]:
        """The clocks that are running now."""
        return []

    def process_variables(self) -> Mapping[str, Any]:
        return {name: getattr(self, name) for name in self.variable_names}

    def check_may_work(self, user: User, task: "Task") -> None:
        """Raise NotAllowed where a rule beyond the lane keeps this person from the task."""

    def check_may_finish(self) -> None:
        """Raise Refused if the diagram reached its end with work left undone."""

    def note_progress(self, tasks: Sequence["Task"], *, stuck: bool) -> None:
        """Hear which tasks are now open. The subject is saved afterwards."""
        now = self.updated_at = timezone.now()
        earliest = min((deadline.due_at for deadline in self.deadlines()), default=None)
        if tasks and not stuck:
            task = min(tasks, key=lambda task: (task.follow_up_at or now, task.due_at or earliest or task.created_at))
            self.step, self.lane, self.owner_id = task.name, task.role, task.assignee_id
            self.due_at, self.follow_up_at = task.due_at or earliest or task.created_at, task.follow_up_at
        else:
            self.step, self.lane = ("Retry the failed step", self.supervisor_role) if stuck else ("", "")
            self.owner_id, self.due_at, self.follow_up_at = None, earliest or (now if stuck else None), None


SUBJECTS: dict[str, type[Subject]] = {}


def register(model: type[Subject]) -> None:
    SUBJECTS[model.kind] = model
