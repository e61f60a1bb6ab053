from collections.abc import Collection, Sequence
from typing import Any, Self

from django.db import models

from casework.access.models import User
from casework.cases.models import Case
from casework.processes.models import Task
from casework.processes.subjects import Subject


class CaseSubject(Subject):
    """A process of its own that belongs to a case. Whoever sees the case sees it, and it writes to the case's trail."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="%(class)ss")

    class Meta(Subject.Meta):
        abstract = True

    @classmethod
    def visible_to(cls, user: User) -> "models.QuerySet[Any]":
        return cls._default_manager.filter(case__in=Case.visible_to(user))

    @classmethod
    def of_case(cls, reference: str) -> "models.QuerySet[Any]":
        return cls._default_manager.filter(case__reference=reference)

    @classmethod
    def lock(cls, ids: Collection[int], *, skip_locked: bool = False) -> list[Self]:
        """The case's lock is the one that counts, so that a case and its processes never wait for each other."""
        rows = cls._default_manager.filter(pk__in=ids)
        locked = Case.lock(set(rows.values_list("case_id", flat=True)), skip_locked=skip_locked)
        cases = {case.pk: case for case in locked}
        subjects = list(rows.filter(case__in=cases).order_by("pk"))
        for subject in subjects:
            subject.case = cases[subject.case_id]
        # A merge may have moved one to another case while this waited for the lock.
        if not skip_locked and len(subjects) < len(ids) and rows.exclude(case__in=cases).exists():
            return cls.lock(ids)
        return subjects

    @classmethod
    def prefetch(cls, subjects: Sequence[Any]) -> None:
        models.prefetch_related_objects(list(subjects), "case")

    @property
    def chain(self) -> str:
        return self.case.chain

    @property
    def case_reference(self) -> str:
        return self.case.reference

    @property
    def queues(self) -> Sequence[int]:
        return self.case.queue_ids

    def check_may_work(self, user: User, task: Task) -> None:
        """A subclass that adds a rule calls this as well."""
        self.case.check_worked_by(user)
