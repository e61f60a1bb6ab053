from django.db import models
from django.urls import reverse

from casework.access.models import User
from casework.cases.models import Alert


class Backtest(models.Model):
    """Past alerts, put once to the policy that was live when it was asked for and once to a changed file."""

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
    expected = models.PositiveIntegerField()
    # By alert id. Alerts that come later are left out, or it might never end.
    done_up_to = models.BigIntegerField(default=0)
    last_alert = models.BigIntegerField()

    alerts = models.PositiveIntegerField(default=0)
    changed = models.PositiveIntegerField(default=0)
    scams = models.PositiveIntegerField(default=0)
    missed = models.PositiveIntegerField(default=0)
    newly_missed = models.PositiveIntegerField(default=0)
    # By aspect, such as the tier: a list of [live result, draft's result, alerts].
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
