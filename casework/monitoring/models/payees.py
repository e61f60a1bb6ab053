from django.db import models

from casework.cases.models import Alert, Case


class TraceRequest(models.Model):
    """A case may have confirmed an account, or taken that back. Its transaction only inserts, so it never waits."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="+")
    # Empty for the accounts of the case's own customer.
    key = models.TextField(blank=True, db_collation="C")
    due_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Trace request {self.pk}"


class ConfirmedAccount(models.Model):
    """An account that a case found to be a mule's. Only the worker writes this and `AlertedPayer`."""

    key = models.TextField(db_collation="C")
    case = models.ForeignKey(Case, models.PROTECT, related_name="+")
    confirmed_at = models.DateTimeField()
    stands = models.BooleanField(default=True)
    # Null until its payers have been dealt with.
    traced_at = models.DateTimeField(null=True)
    # It is a biller's, and no lead approved its listing.
    passed_over = models.BooleanField(default=False)
    # There were more payers than may be alerted on.
    cut_short = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["key", "case"], name="account_confirmed_once")]

    def __str__(self) -> str:
        return f"Account {self.key}"


class AlertedPayer(models.Model):
    """The one alert on a customer for having paid a confirmed account."""

    key = models.TextField(db_collation="C", db_index=True)
    alert = models.OneToOneField(Alert, models.PROTECT, related_name="+")
    # What its case was last told.
    stands = models.BooleanField(default=True)

    def __str__(self) -> str:
        return f"A payer of {self.key}"
