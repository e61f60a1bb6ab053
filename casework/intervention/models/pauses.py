from django.contrib.postgres.fields import ArrayField
from django.db import models

from casework.access.models import Queue, User
from casework.cases.models import Case
from casework.intervention.vocabulary import Band, Ending, Intervention, OverrideReason
from casework.ledger.models import identifier, label, optional_money
from casework.processes.subjects import Subject


class Pause(Subject):
    """A payment that waits, from its assessment until it is released or declined."""

    kind = "pause"

    reference = models.CharField(max_length=20, unique=True, db_collation="C")
    customer_id = identifier(db_index=True)
    transaction_id = identifier(blank=True)
    amount = optional_money()
    queue = models.ForeignKey(Queue, models.PROTECT, related_name="+", db_index=False)
    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="pauses")
    # The strictest of its assessments.
    band = models.CharField(max_length=10, choices=Band.choices)
    interventions = ArrayField(models.CharField(max_length=30, choices=Intervention.choices))
    opened_at = models.DateTimeField()

    ending = label(10, choices=Ending.choices)
    ended_at = models.DateTimeField(null=True)
    # Nobody, if its time ran out or the customer cancelled.
    ended_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    # It reached a lead, whether by the ladder, a colleague's concern, a timer or an appeal.
    escalated = models.BooleanField(default=False)
    appealed_at = models.DateTimeField(null=True)
    override_reason = label(20, choices=OverrideReason.choices)

    class Meta(Subject.Meta):
        verbose_name = "paused payment"

    def __str__(self) -> str:
        return self.reference
