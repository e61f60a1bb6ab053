import json
from collections.abc import Sequence
from functools import cached_property
from hashlib import sha256
from typing import Any

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse

from casework.access.models import User
from casework.access.permissions import can
from casework.audit.models import Entry
from casework.audit.queries import trail
from casework.cases.models import Case
from casework.cases.vocabulary import Outcome, ScamType
from casework.intervention.models.pauses import Pause
from casework.intervention.vocabulary import Band, Intervention, Response, Stage
from casework.ledger.facts.catalogue import Finding, decode_facts
from casework.ledger.models import Transaction, identifier, label, matching_key, optional_money


class Assessment(models.Model):
    """One answer to "may this go ahead?". The answer never changes; what came of it is added."""

    reference = models.CharField(max_length=20, unique=True, db_collation="C")
    # By this a retried request is known.
    request_key = models.TextField(db_collation="C")
    request_sha256 = models.CharField(max_length=64)
    # By this a later request about the same payment is known.
    payment_key = models.CharField(max_length=64, db_collation="C")
    stage = models.CharField(max_length=20, choices=Stage.choices)
    customer_id = identifier()
    # Where the request gave none, the reference of the payment's first assessment.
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
    complained_at = models.DateTimeField(null=True)
    # The feedback label: what the payment turned out to be, if anyone found out, and whether the customer complained.
    outcome = label(20, choices=Outcome.choices)
    complained = models.BooleanField(default=False)
    updated_at = models.DateTimeField()

    # It was made for an earlier copy of the request.
    is_retry = False

    class Meta:
        indexes = [
            models.Index(fields=["customer_id", "made_at"], name="assessment_history"),
            models.Index(fields=["made_at"], name="assessment_time"),
            models.Index(fields=["request_key"], name="assessment_request"),
        ]
        triggers = [
            pgtrigger.ReadOnly(
                name="answer_is_final", fields=["record", "band", "interventions", "typologies", "made_at"]
            )
        ]

    def __str__(self) -> str:
        return self.reference

    def get_absolute_url(self) -> str:
        return reverse("admin:intervention_assessment_page", args=[self.reference])

    @classmethod
    def visible_to(cls, user: User) -> "models.QuerySet[Assessment]":
        """One with a case or a wait is seen with that. One with neither is in no queue, so only overseers of all do."""
        if not user.is_active:
            return cls.objects.none()
        seen = Q(case__in=Case.visible_to(user)) | Q(pause__in=Pause.visible_to(user))
        if can(user, "assessments.make"):
            seen |= Q(made_by=user) & ~Q(case__retired=True)
        if can(user, "assessments.view") and user.all_queues:
            seen |= Q(case=None)
        return cls.objects.filter(seen)

    @property
    def queues(self) -> Sequence[int]:
        return self.case.queues if self.case else self.pause.queues if self.pause else ()

    @cached_property
    def data(self) -> dict[str, Any]:
        """The decision record. Its format is in docs/assessments.md."""
        return dict(json.loads(self.record))

    @property
    def record_sha256(self) -> str:
        return sha256(self.record.encode()).hexdigest()

    @property
    def result(self) -> dict[str, Any]:
        return dict(self.data["result"])

    @property
    def message(self) -> dict[str, Any]:
        """What the customer was to read: the warning, or at the low band the advice."""
        return dict(self.result["warning"] or self.result["education"])

    @cached_property
    def facts(self) -> dict[str, Finding]:
        return decode_facts(self.data["facts"])

    @property
    def payment(self) -> Transaction:
        """Unsaved, as the request gave it."""
        sent = self.data["request"]["transaction"]
        fields = {field.name: field for field in Transaction._meta.concrete_fields}
        return Transaction(**{name: fields[name].to_python(value) for name, value in sent.items()})

    @property
    def responses(self) -> list[Entry]:
        return list(trail(self.chain).filter(action="assessment.responded"))

    @property
    def is_cancelled(self) -> bool:
        """Whether the customer last chose not to pay. Evidence or a complaint afterwards takes nothing back."""
        choices = (Response.PROCEEDED, Response.CANCELLED)
        if self.response in ("", *choices):
            return self.response == Response.CANCELLED
        made = [entry.data["response"] for entry in self.responses if entry.data["response"] in choices]
        return made[-1:] == [Response.CANCELLED]

    @property
    def chain(self) -> str:
        return f"assessment:{self.reference}"
