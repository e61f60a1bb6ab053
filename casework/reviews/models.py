from collections.abc import Sequence
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse

from casework.access.models import User
from casework.access.permissions import can
from casework.audit.models import append_only
from casework.cases.linked import CaseSubject
from casework.cases.models import Case
from casework.cases.vocabulary import Outcome
from casework.common.errors import NotAllowed, Refused
from casework.ledger.models import label
from casework.processes.models import Task
from casework.processes.subjects import Deadline, Subject
from casework.reviews.vocabulary import Flag, Frequency, Ground, Result, Verdict


class Closing(models.Model):
    """One closing of a case, with its adherence flags. A reopened case gets another."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="closings", db_index=False)
    number = models.PositiveSmallIntegerField()
    outcome = models.CharField(max_length=20, choices=Outcome.choices)
    closed_at = models.DateTimeField()
    closed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    # Each flag's name, result and reason.
    findings = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["case", "number"], name="closing_number")]
        triggers = append_only()

    def __str__(self) -> str:
        return f"Closing {self.number}"

    @property
    def flags(self) -> list[Flag]:
        return [Flag(**finding) for finding in self.findings]

    @property
    def failed(self) -> list[Flag]:
        return [flag for flag in self.flags if flag.result == Result.FAILED]


class Review(CaseSubject):
    """A second look at one closing, by someone who did not work the case. It has a trail of its own."""

    class Status(models.TextChoices):
        OPEN = "open"
        FINISHED = "finished"
        # The case was reopened before anyone gave a verdict.
        SUPERSEDED = "superseded"

    kind = "review"
    variable_names = (
        "reference", "grounds", "failed_flags", "frequency", "outcome", "tier", "amount", "closed_automatically",
        "reviewer_role", "review_due_at",
    )  # fmt: skip

    reference = models.CharField(max_length=16, unique=True, db_collation="C")
    closing = models.ForeignKey(Closing, models.PROTECT, related_name="reviews")
    status = models.CharField(max_length=10, choices=Status.choices, default="open")
    grounds = ArrayField(models.CharField(max_length=20, choices=Ground.choices))
    frequency = models.CharField(max_length=20, choices=Frequency.choices)
    opened_at = models.DateTimeField()
    review_due_at = models.DateTimeField()

    # The ids of the people who worked the case, and whether a lead is among them.
    worked_by = ArrayField(models.BigIntegerField())
    lead_worked = models.BooleanField()
    # Lead, unless no lead was free to review it or compliance took it over.
    reviewer_role = models.CharField(max_length=20)

    verdict = label(10, choices=Verdict.choices)
    note = models.TextField(blank=True)
    reviewer = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    finished_at = models.DateTimeField(null=True)

    class Meta(Subject.Meta):
        indexes = [
            *Subject.Meta.indexes,
            models.Index(fields=["-updated_at", "-id"], condition=Q(due_at=None), name="review_finished"),
        ]
        constraints = [models.UniqueConstraint(fields=["case"], condition=Q(status="open"), name="one_open_review")]

    def __str__(self) -> str:
        return self.reference

    def get_absolute_url(self) -> str:
        return reverse("admin:reviews_review_page", args=[self.reference])

    @classmethod
    def visible_to(cls, user: User) -> "models.QuerySet[Review]":
        """An analyst sees only the verdicts on their own work."""
        reviews = super().visible_to(user)
        if can(user, "reviews.view_queues"):
            return reviews
        own = reviews.filter(status=cls.Status.FINISHED, worked_by__contains=[user.pk])
        return own if can(user, "reviews.view") else own.none()

    @classmethod
    def of_case(cls, reference: str) -> "models.QuerySet[Review]":
        """None: a review is about a case, and no part of the work on it."""
        return cls.objects.none()

    @property
    def chain(self) -> str:
        return f"review:{self.reference}"

    @property
    def revision(self) -> int:
        return self.case.revision + len(self.grounds)

    @property
    def is_open(self) -> bool:
        return self.status == Review.Status.OPEN

    @property
    def ground_labels(self) -> Sequence[str]:
        return [Ground(ground).label for ground in self.grounds]

    @property
    def other_grounds(self) -> Sequence[str]:
        """In words, those that the failed flags do not show."""
        return [text for text in self.ground_labels if text != Ground.FAILED_FLAG.label]

    def process_variables(self) -> dict[str, Any]:
        about_the_case = {
            "failed_flags": [flag.name for flag in self.closing.failed],
            "outcome": self.closing.outcome,
            "tier": self.case.tier,
            "amount": self.case.amount,
            "closed_automatically": self.closing.closed_by_id is None,
        }
        return {
            name: getattr(self, name) for name in self.variable_names if name not in about_the_case
        } | about_the_case

    def deadlines(self) -> list[Deadline]:
        return [Deadline("review", "the review", self.opened_at, self.review_due_at)] if self.is_open else []

    def check_may_review(self, user: User) -> None:
        """There is no exception, not even for a superuser."""
        if user.pk in self.worked_by:
            raise NotAllowed("You worked this case, so someone else must review it.")
        if not can(user, "reviews.decide"):
            raise NotAllowed("Only a lead or compliance can review a case.")
        self.case.check_worked_by(user)

    def check_may_work(self, user: User, task: Task) -> None:
        if self.is_open:
            self.check_may_review(user)
        else:
            # After the verdict, a diagram may give a task to those who worked the case.
            super().check_may_work(user, task)

    def check_may_finish(self) -> None:
        if self.is_open:
            raise Refused("The diagram ended without a verdict.")
