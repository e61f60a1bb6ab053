from collections.abc import Sequence
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse

from casework.access.models import User
from casework.access.permissions import can, require, require_second_person
from casework.access.roles import Role
from casework.cases.models import Case
from casework.common.errors import Refused
from casework.processes.models import Task
from casework.processes.subjects import Deadline, Subject


class Report(Subject):
    """A report to an authority. To avoid tipping off, it has its own trail and lock, and never touches its case."""

    class Type(models.TextChoices):
        SUSPICIOUS_MATTER = "suspicious_matter", "Suspicious matter report to AUSTRAC"
        POLICE = "police", "Report to the police"
        ASIC = "asic", "Report to ASIC"
        SCAMWATCH = "scamwatch", "Report to Scamwatch"

    class Status(models.TextChoices):
        DRAFT = "draft"
        SUBMITTED = "submitted", "Waiting for approval"
        APPROVED = "approved"
        LODGED = "lodged"
        WITHDRAWN = "withdrawn", "Not made"

    kind = "report"
    variable_names = ("type", "status", "terrorism_financing", "lodge_due_at")
    supervisor_role = Role.COMPLIANCE
    is_secret = True

    reference = models.CharField(max_length=16, unique=True, db_collation="C")
    case = models.ForeignKey(Case, models.PROTECT, related_name="+")
    type = models.CharField(max_length=20, choices=Type.choices)
    status = models.CharField(max_length=10, choices=Status.choices, default="draft")
    terrorism_financing = models.BooleanField(default=False)
    formed_at = models.DateTimeField()
    lodge_due_at = models.DateTimeField()
    title = models.TextField()
    text = models.TextField()
    # Whoever started or drafted it. None of them can approve it.
    author_ids = ArrayField(models.BigIntegerField())
    approved_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    lodged_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    lodged_at = models.DateTimeField(null=True)
    receipt = models.TextField(blank=True)

    class Meta(Subject.Meta):
        pass

    def __str__(self) -> str:
        return self.reference

    def get_absolute_url(self) -> str:
        return reverse("admin:reports_report_page", args=[self.reference])

    @classmethod
    def visible_to(cls, user: User) -> "models.QuerySet[Report]":
        # By queue alone: a grant on a case never opens its reports.
        reports = cls.objects.all() if can(user, "reports.view") else cls.objects.none()
        return reports if user.all_queues else reports.filter(case__queue_ids__overlap=user.queue_ids)

    @classmethod
    def of_case(cls, reference: str) -> "models.QuerySet[Report]":
        return cls.objects.filter(case__reference=reference)

    @classmethod
    def prefetch(cls, subjects: Sequence[Any]) -> None:
        models.prefetch_related_objects(list(subjects), "case")

    @property
    def chain(self) -> str:
        return f"report:{self.reference}"

    @property
    def case_reference(self) -> str:
        return self.case.reference

    @property
    def queues(self) -> Sequence[int]:
        return self.case.queue_ids

    @property
    def is_open(self) -> bool:
        return self.status not in (self.Status.LODGED, self.Status.WITHDRAWN)

    def deadlines(self) -> list[Deadline]:
        return [Deadline("lodge", "the report", self.formed_at, self.lodge_due_at)] if self.is_open else []

    def check_worked_by(self, user: User) -> None:
        require(user, "reports.make")
        self.case.check_worked_by(user)

    def check_may_work(self, user: User, task: Task) -> None:
        self.check_worked_by(user)
        if self.status == self.Status.SUBMITTED:
            self.check_second_person(user)

    def check_second_person(self, user: User) -> None:
        for author_id in self.author_ids:
            require_second_person(maker_id=author_id, checker=user, what="this report")

    def check_may_finish(self) -> None:
        if self.is_open:
            raise Refused("The diagram ended before the report was lodged or withdrawn.")
