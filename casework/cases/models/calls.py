"""Speaking to the customer."""

from django.contrib.postgres.fields import ArrayField
from django.db import models

from casework.access.models import User
from casework.audit.models import append_only
from casework.cases.models.cases import Case
from casework.cases.vocabulary import ScamType
from casework.ledger.models import label


class Call(models.Model):
    """One attempt to speak to the customer, up to and including the identity check."""

    class Direction(models.TextChoices):
        OUTBOUND = "outbound", "We called"
        INBOUND = "inbound", "The customer called"

    class Number(models.TextChoices):
        ON_FILE = "on_file", "The one on file"
        PREVIOUS = "previous", "The previous one"

    class Result(models.TextChoices):
        VERIFIED = "verified", "Identity confirmed"
        NO_ANSWER = "no_answer", "No answer"
        IDENTITY_FAILED = "identity_failed", "Identity not confirmed"

    case = models.ForeignKey(Case, models.PROTECT, related_name="calls")
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    made_at = models.DateTimeField()
    direction = models.CharField(max_length=10, choices=Direction.choices)
    number = label(10, choices=Number.choices)
    result = models.CharField(max_length=20, choices=Result.choices)
    # Whether each identity answer matched; or, where Casework had nothing to compare, how the analyst checked.
    checks = models.JSONField(default=dict)
    checked_elsewhere = models.TextField(blank=True)
    note = models.TextField(blank=True)

    class Meta:
        ordering = ["made_at", "id"]
        triggers = append_only()

    def __str__(self) -> str:
        return self.get_result_display()


class Interview(models.Model):
    """What the customer said once their identity was confirmed."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="interviews")
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    made_at = models.DateTimeField()
    finished = models.BooleanField()
    # Each with its id, the question as it was worded, and the answer.
    answers = models.JSONField()
    indicators = ArrayField(models.TextField())
    scam_types = ArrayField(models.CharField(max_length=30, choices=ScamType.choices))
    note = models.TextField(blank=True)

    class Meta:
        ordering = ["made_at", "id"]
        triggers = append_only()

    def __str__(self) -> str:
        return "Interview"
