from django.db import models
from django.urls import reverse

from casework.access.models import User
from casework.access.permissions import can
from casework.audit.models import append_only
from casework.insights.periods import Period


class PeriodicReview(models.Model):
    """The PDF of one finished period, as it was made. It holds figures, and nothing about any one customer."""

    class Kind(models.TextChoices):
        DAILY = "daily", "Daily operations review"
        WEEKLY = "weekly", "Weekly strategy review"
        MONTHLY = "monthly", "Monthly conduct and privacy review"
        QUARTERLY = "quarterly", "Quarterly governance review"

    kind = models.CharField(max_length=10, choices=Kind.choices)
    first_date = models.DateField()
    last_date = models.DateField()
    made_at = models.DateTimeField()
    content = models.BinaryField()
    sha256 = models.CharField(max_length=64)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["kind", "first_date"], name="each_period_once")]
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.get_kind_display()}, {self.period}"

    def get_absolute_url(self) -> str:
        return reverse("insights:review", args=[self.pk])

    @staticmethod
    def are_for(user: User) -> bool:
        """They cover every queue."""
        return user.all_queues and can(user, "controls.view")

    @classmethod
    def visible_to(cls, user: User) -> "models.QuerySet[PeriodicReview]":
        reviews = cls.objects.defer("content").order_by("-last_date", "first_date")
        return reviews if cls.are_for(user) else reviews.none()

    @property
    def period(self) -> Period:
        return Period(self.first_date, self.last_date)

    @property
    def chain(self) -> str:
        return f"periodic:{self.kind}:{self.first_date}"

    @property
    def filename(self) -> str:
        return f"{self.kind}-review-{self.first_date}.pdf"
