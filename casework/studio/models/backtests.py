from datetime import datetime, time

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse
from django.utils import timezone

from casework.access.models import User
from casework.cases.models import Alert
from casework.ledger.models import identifier
from casework.monitoring import rules


class Backtest(models.Model):
    """Past alerts or records, put once to the policy that was live when it was asked for and once to a changed file."""

    class Status(models.TextChoices):
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    key = models.CharField(max_length=100)
    name = models.TextField()
    content = models.BinaryField()
    sha256 = models.CharField(max_length=64, db_index=True)
    # By key, the fields of policy.LiveVersion.
    live_versions = models.JSONField()
    since_date = models.DateField(null=True)
    until_date = models.DateField(null=True)
    # It covers this person's cases.
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    requested_at = models.DateTimeField()
    updated_at = models.DateTimeField()

    status = models.CharField(max_length=10, choices=Status.choices, default="running")
    failure = models.TextField(blank=True)
    expected = models.PositiveIntegerField(default=0)
    # By table: the id up to which it is done, and the last id. Later rows are left out, or it might never end.
    left = models.JSONField(default=dict)

    replayed = models.PositiveIntegerField(default=0)
    changed = models.PositiveIntegerField(default=0)
    scams = models.PositiveIntegerField(default=0)
    missed = models.PositiveIntegerField(default=0)
    newly_missed = models.PositiveIntegerField(default=0)
    # By aspect, such as the tier: a list of [live result, draft's result, alerts]. For a rule, each side's totals.
    tally = models.JSONField(default=dict)

    class Meta:
        verbose_name = "back-test"
        indexes = [models.Index(fields=["id"], condition=models.Q(status="running"), name="backtest_running")]

    def __str__(self) -> str:
        return f"Back-test {self.pk} of {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("admin:studio_backtest_page", args=[self.pk])

    @property
    def chain(self) -> str:
        return f"definition:{self.key}"

    @property
    def is_of_ledger(self) -> bool:
        return rules.is_rule(self.key)

    def period(self, column: str) -> models.Q:
        """Its days, in the bank's zone."""
        wanted, zone = models.Q(), timezone.get_default_timezone()
        if self.since_date:
            wanted &= models.Q(**{f"{column}__gte": datetime.combine(self.since_date, time.min, zone)})
        if self.until_date:
            wanted &= models.Q(**{f"{column}__lte": datetime.combine(self.until_date, time.max, zone)})
        return wanted


class BacktestChange(models.Model):
    """An alert that the changed file treats differently, or a confirmed scam that it lets through."""

    backtest = models.ForeignKey(Backtest, models.CASCADE, related_name="changes", db_index=False)
    alert = models.ForeignKey(Alert, models.CASCADE, related_name="+")
    was = models.TextField()
    now = models.TextField()
    missed = models.BooleanField()
    newly_missed = models.BooleanField()

    class Meta:
        indexes = [models.Index(fields=["backtest", "missed", "alert"], name="backtest_changes")]

    def __str__(self) -> str:
        return f"{self.was}, now {self.now}"


class BacktestFinding(models.Model):
    """A hit of one side of a rule's back-test. At the end only each episode's first is kept, and counts the `hits`."""

    backtest = models.ForeignKey(Backtest, models.CASCADE, related_name="findings")
    is_draft = models.BooleanField()
    subject = models.TextField(db_collation="C")
    customer_id = identifier(db_index=True)
    occurred_at = models.DateTimeField()
    open_until = models.DateTimeField()
    transactions = ArrayField(models.TextField())
    hits = models.PositiveIntegerField(default=0)
    # The other side fired on one of the same records.
    in_both = models.BooleanField()
    is_scam = models.BooleanField()

    def __str__(self) -> str:
        return self.subject

    @property
    def found_by(self) -> str:
        return "both" if self.in_both else "draft_only" if self.is_draft else "live_only"
