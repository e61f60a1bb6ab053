from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from casework.access.models import User
from casework.access.permissions import can
from casework.cases.models import Case
from casework.ledger.models import identifier


class LegalHold(models.Model):
    """Stops the deletion of a case, or of all that concerns a customer. It has a trail of its own, as a report has."""

    class Status(models.TextChoices):
        IN_FORCE = "in_force", "In force"
        LIFTING = "lifting", "In force, lifting proposed"
        LIFTED = "lifted"

    reference = models.CharField(max_length=16, unique=True, db_collation="C")
    # Null for a hold on the customer.
    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="+")
    customer_id = identifier(db_index=True)
    status = models.CharField(max_length=10, choices=Status.choices, default="in_force")
    reason = models.TextField()
    placed_by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    placed_at = models.DateTimeField()
    lift_reason = models.TextField(blank=True)
    lift_proposed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    lifted_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    lifted_at = models.DateTimeField(null=True)
    updated_at = models.DateTimeField()

    class Meta:
        constraints = [models.CheckConstraint(condition=~Q(lifted_by=F("lift_proposed_by")), name="lifting_four_eyes")]

    def __str__(self) -> str:
        return self.reference

    def get_absolute_url(self) -> str:
        return reverse("admin:retention_legalhold_page", args=[self.reference])

    @classmethod
    def visible_to(cls, user: User) -> "models.QuerySet[LegalHold]":
        holds = cls.objects.all() if can(user, "retention.view") else cls.objects.none()
        if user.all_queues:
            return holds
        cases = Case.visible_to(user)
        return holds.filter(Q(case__in=cases) | Q(case=None, customer_id__in=cases.values("customer_id")))

    @classmethod
    def in_force(cls) -> "models.QuerySet[LegalHold]":
        return cls.objects.exclude(status=cls.Status.LIFTED)

    @property
    def chain(self) -> str:
        return f"hold:{self.reference}"

    @property
    def target(self) -> str:
        return f"case {self.case}" if self.case else f"customer {self.customer_id}"


class SpentAlert(models.Model):
    """An alert whose case reached the end of its period: enough to know it again, and no more."""

    digest = models.CharField(max_length=64, primary_key=True, db_collation="C")

    def __str__(self) -> str:
        return self.digest


class Discard(models.Model):
    """Content whose deletion is on record, and that has yet to leave its storage."""

    storage = models.TextField()
    key = models.TextField()

    def __str__(self) -> str:
        return self.key


class Sweep(models.Model):
    """One day's run by the scheduler, and how far it has got."""

    day = models.DateField(primary_key=True)
    kind = models.CharField(max_length=20)
    # The last key of that kind that was dealt with.
    after = models.TextField(blank=True)
    failures = models.PositiveIntegerField(default=0)
    finished_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return str(self.day)
