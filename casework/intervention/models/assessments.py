import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models

from casework.access.models import User
from casework.cases.models import Case
from casework.cases.vocabulary import Outcome, ScamType
from casework.intervention.vocabulary import Band, Intervention, Response, Stage
from casework.ledger.models import identifier, label, matching_key, optional_money


class Assessment(models.Model):
    """One answer to "may this go ahead?". The answer never changes; what came of it is added."""

    reference = models.CharField(max_length=20, unique=True, db_collation="C")
    # By this a retried request is known.
    request_key = models.TextField(db_collation="C")
    stage = models.CharField(max_length=20, choices=Stage.choices)
    customer_id = identifier()
    transaction_id = identifier(blank=True)
    payee_key = matching_key()
    # In the base currency.
    amount = optional_money()
    rail = label(50)
    channel = label(100)
    vulnerable = models.BooleanField(default=False)
    made_at = models.DateTimeField()
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)

    band = models.CharField(max_length=10, choices=Band.choices)
    interventions = ArrayField(models.CharField(max_length=30, choices=Intervention.choices))
    typologies = ArrayField(models.CharField(max_length=30, choices=ScamType.choices))
    # The reason codes of the ladder's rows that matched.
    reasons = ArrayField(models.TextField())
    # The decision record. Text, because the audit trail holds its hash.
    record = models.TextField()

    # A later assessment of the same payment has taken its place, so that measures count each payment once.
    superseded = models.BooleanField(default=False)
    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="assessments")
    pause = models.ForeignKey("intervention.Pause", models.PROTECT, null=True, related_name="assessments")
    warning_shown_at = models.DateTimeField(null=True)
    # The latest. The trail has them all.
    response = label(20, choices=Response.choices)
    responded_at = models.DateTimeField(null=True)
    # The feedback label: what the payment turned out to be, if anyone found out, and whether the customer complained.
    outcome = label(20, choices=Outcome.choices)
    complained = models.BooleanField(default=False)
    updated_at = models.DateTimeField()

    class Meta:
        indexes = [
            models.Index(fields=["customer_id", "made_at"], name="assessment_history"),
            models.Index(fields=["made_at"], name="assessment_time"),
        ]
        triggers = [
            pgtrigger.ReadOnly(
                name="answer_is_final", fields=["record", "band", "interventions", "typologies", "made_at"]
            )
        ]

    def __str__(self) -> str:
        return self.reference

    @property
    def chain(self) -> str:
        return f"assessment:{self.reference}"
