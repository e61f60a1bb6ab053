"""Alerts, and what triage made of each."""

import json
from datetime import timedelta
from functools import cached_property
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from casework.access.models import Queue
from casework.audit.models import append_only
from casework.cases.models.cases import Case
from casework.cases.vocabulary import CallDecision, Priority
from casework.ledger.facts.catalogue import Finding, decode_facts
from casework.ledger.models import identifier, label, optional_money
from casework.processes.models import exact_json

# An alert dated further ahead than this is probably a slip, not two clocks that differ.
FUTURE = timedelta(hours=1)


class Alert(models.Model):
    """The editable fields are as the bank sent them, and never change. The others are Casework's."""

    alert_id = identifier(unique=True)
    customer_id = identifier(db_index=True)
    rule_id = models.CharField(max_length=100)
    strategy = label(300)
    priority = label(10, choices=Priority.choices)
    queue_name = label(100)
    description = models.TextField(blank=True)
    raised_at = models.DateTimeField(blank=True)
    transaction_id = identifier(blank=True)
    amount = optional_money()
    currency = label(10)
    base_amount = optional_money()
    stated_facts = exact_json()
    extra = models.JSONField(default=dict, blank=True)

    case = models.ForeignKey(Case, models.PROTECT, related_name="alerts", editable=False)
    queue = models.ForeignKey(Queue, models.PROTECT, related_name="+", db_index=False, editable=False)
    received_at = models.DateTimeField(editable=False)
    updated_at = models.DateTimeField(editable=False)

    # The strictest result of its triages.
    rule = models.TextField(editable=False)
    urgency = models.CharField(max_length=10, choices=Priority.choices, editable=False)
    decision = models.CharField(max_length=4, choices=CallDecision.choices, default="skip", editable=False)
    mandatory = models.BooleanField(default=False, editable=False)
    reason = models.TextField(editable=False)
    tier = models.PositiveSmallIntegerField(default=0, editable=False)
    call_due_at = models.DateTimeField(editable=False)
    resolve_due_at = models.DateTimeField(editable=False)

    # From its latest triage: to know which late records matter, and which later alerts are similar.
    triage_count = models.PositiveSmallIntegerField(default=0, editable=False)
    facts_at = models.DateTimeField(editable=False)
    value = models.DecimalField(max_digits=32, decimal_places=8, null=True, editable=False)
    payee_key = models.TextField(editable=False)
    payee_type = models.TextField(editable=False)
    list_keys = ArrayField(models.TextField(), default=list, editable=False)
    transaction_found = models.BooleanField(default=False, editable=False)
    wrong_customer = models.BooleanField(default=False, editable=False)

    class Meta:
        indexes = [
            models.Index(
                fields=["transaction_id"],
                condition=Q(transaction_found=False) & ~Q(transaction_id=""),
                name="alert_awaits_transaction",
            )
        ]

    def __str__(self) -> str:
        return self.alert_id

    @property
    def strictness(self) -> int:
        return strictness(self.decision, self.mandatory)


def strictness(decision: str, mandatory: bool) -> int:
    """0 to skip, 1 to call, 2 for a mandatory call."""
    return 2 if mandatory else int(decision == CallDecision.CALL)


class Triage(models.Model):
    """What was known about an alert at one time, and what the tables made of it. Its format is in docs/audit.md."""

    alert = models.ForeignKey(Alert, models.PROTECT, related_name="triages", db_index=False)
    number = models.PositiveSmallIntegerField()
    made_at = models.DateTimeField()
    # Text, because the audit trail holds its hash.
    record = models.TextField()

    class Meta:
        ordering = ["alert_id", "number"]
        constraints = [models.UniqueConstraint(fields=["alert", "number"], name="triage_number")]
        triggers = append_only()

    def __str__(self) -> str:
        return f"Triage {self.number}"

    @cached_property
    def data(self) -> dict[str, Any]:
        return dict(json.loads(self.record))

    @cached_property
    def facts(self) -> dict[str, Finding]:
        return decode_facts(self.data["facts"])

    def ruling(self, table: str) -> dict[str, Any] | None:
        return next((ruling for ruling in self.data["rulings"] if ruling["table"] == table), None)
