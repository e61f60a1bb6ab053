"""What a process runs for: a case, a review, a recall. Higher apps subclass `Subject` and register it."""

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

from django.db import models

from casework.access.models import User

if TYPE_CHECKING:
    from casework.processes.models import Task


class Subject(models.Model):
    """A record that a diagram takes from start to end. Its row lock guards its instance and tasks as well."""

    # The key of its diagram.
    kind: ClassVar[str]
    # The attributes that the diagram's expressions can read.
    variable_names: ClassVar[tuple[str, ...]]

    class Meta:
        abstract = True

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

    @property
    def chain(self) -> str:
        raise NotImplementedError

    @property
    def case_reference(self) -> str | None:
        raise NotImplementedError

    def process_variables(self) -> Mapping[str, Any]:
        return {name: getattr(self, name) for name in self.variable_names}

    def check_may_work(self, user: User, task: "Task") -> None:
        """Raise NotAllowed where a rule beyond the lane keeps this person from the task."""

    def check_may_finish(self) -> None:
        """Raise Refused if the diagram reached its end with work left undone."""

    def note_progress(self, tasks: Sequence["Task"], *, stuck: bool) -> None:
        """Hear which tasks are now open. The subject is saved afterwards."""


SUBJECTS: dict[str, type[Subject]] = {}


def register(model: type[Subject]) -> None:
    SUBJECTS[model.kind] = model
