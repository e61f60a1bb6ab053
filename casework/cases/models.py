import json
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from guardian.models import UserObjectPermissionBase

from casework.access.models import Queue, User
from casework.access.permissions import can
from casework.audit.models import append_only
from casework.cases.vocabulary import CallDecision, CallState, Outcome, Priority, ScamType
from casework.common.errors import Refused
from casework.engine import feel
from casework.ledger.facts.catalogue import Finding
from casework.ledger.models import identifier, label, optional_money
from casework.processes.models import Task, exact_json
from casework.processes.subjects import Subject


class Case(Subject):
    """One customer's alerts, worked together. Its diagram decides what happens next; this holds what is so."""

    class Status(models.TextChoices):
        OPEN = "open"
        CLOSED = "closed"

    kind = "case"
    variable_names = (
        "reference", "priority", "tier", "amount", "decision", "mandatory", "reason", "rules", "status",
        "call_state", "call_pending", "call_failed", "awaiting_retry", "unanswered_calls", "next_attempt_at",
        "call_due_at", "call_task_due_at", "resolve_due_at",
    )  # fmt: skip

    reference = models.CharField(max_length=16, unique=True, db_collation="C")
    customer_id = identifier(db_index=True)
    status = models.CharField(max_length=10, choices=Status.choices, default="open")
    # The first alert's queue, and those of all the alerts.
    queue = models.ForeignKey(Queue, models.PROTECT, related_name="+", db_index=False)
    queue_ids = ArrayField(models.BigIntegerField(), default=list)
    opened_at = models.DateTimeField()
    updated_at = models.DateTimeField()

    # The strictest that any of its alerts asks for.
    priority = models.CharField(max_length=10, choices=Priority.choices, default="low")
    tier = models.PositiveSmallIntegerField(default=0)
    decision = models.CharField(max_length=4, choices=CallDecision.choices, default="skip")
    mandatory = models.BooleanField(default=False)
    reason = models.TextField(blank=True)
    rules = ArrayField(models.TextField(), default=list)
    amount = models.DecimalField(max_digits=32, decimal_places=8, null=True)
    raised_at = models.DateTimeField()
    call_due_at = models.DateTimeField(null=True)
    resolve_due_at = models.DateTimeField()

    call_state = models.CharField(max_length=12, choices=CallState.choices, default="not_needed")
    # A person chose to call, whatever triage said. One attempt settles that.
    call_chosen = models.BooleanField(default=False)
    # A mandatory call has not yet led to a verified conversation.
    mandatory_unmet = models.BooleanField(default=False)
    # These four start afresh with each alert that needs a new call.
    call_attempted_at = models.DateTimeField(null=True)
    unanswered_calls = models.PositiveSmallIntegerField(default=0)
    identity_failures = models.PositiveSmallIntegerField(default=0)
    next_attempt_at = models.DateTimeField(null=True)

    outcome = label(20, choices=Outcome.choices)
    scam_types = ArrayField(models.CharField(max_length=30, choices=ScamType.choices), default=list)
    closed_at = models.DateTimeField(null=True)
    closed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    closed_role = label(20)

    # A copy of the open task, so that the queue is read from one index.
    step = models.TextField(blank=True)
    lane = label(20)
    owner = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    due_at = models.DateTimeField(null=True)
    follow_up_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [
            models.Index(fields=["due_at", "id"], condition=Q(status="open"), name="case_queue"),
            models.Index(fields=["-closed_at", "-id"], condition=Q(status="closed"), name="case_closed"),
        ]

    def __str__(self) -> str:
        return self.reference

    def get_absolute_url(self) -> str:
        return reverse("admin:cases_case_page", args=[self.reference])

    @classmethod
    def visible_to(cls, user: User) -> "models.QuerySet[Case]":
        cases = cls.objects.all()
        if not user.is_active:
            return cases.none()
        granted = Q(pk__in=CaseGrant.objects.filter(user=user).values("content_object"))
        if not can(user, "cases.view_queues"):
            return cases.filter(granted) if can(user, "cases.view") else cases.none()
        return cases if user.all_queues else cases.filter(Q(queue_ids__overlap=user.queue_ids) | granted)

    @classmethod
    def of_case(cls, reference: str) -> "models.QuerySet[Case]":
        return cls.objects.filter(reference=reference)

    @property
    def chain(self) -> str:
        return f"case:{self.reference}"

    @property
    def case_reference(self) -> str:
        return self.reference

    @property
    def is_open(self) -> bool:
        return self.status == Case.Status.OPEN

    @property
    def closed_automatically(self) -> bool:
        return not self.is_open and self.closed_by_id is None

    @property
    def scam_type_labels(self) -> list[str]:
        return [ScamType(value).label for value in self.scam_types]

    @property
    def call_pending(self) -> bool:
        return self.call_state == CallState.OWED or self.call_chosen

    @property
    def call_failed(self) -> bool:
        return self.call_state in (CallState.UNREACHABLE, CallState.UNVERIFIED)

    @property
    def awaiting_retry(self) -> bool:
        return self.call_pending and self.next_attempt_at is not None and self.next_attempt_at > timezone.now()

    @property
    def call_clock_running(self) -> bool:
        return self.call_state == CallState.OWED and self.call_attempted_at is None

    @property
    def call_task_due_at(self) -> datetime:
        """The call clock while it runs; after the first attempt, the resolution clock."""
        if self.call_clock_running and self.call_due_at:
            return min(self.call_due_at, self.resolve_due_at)
        return self.resolve_due_at

    def check_may_finish(self) -> None:
        if self.is_open:
            raise Refused("The diagram ended without closing the case.")

    def note_progress(self, tasks: Sequence[Task], *, stuck: bool) -> None:
        self.updated_at = timezone.now()
        if tasks and not stuck:
            task = min(tasks, key=lambda task: task.due_at or self.resolve_due_at)
            self.step, self.lane, self.owner_id = task.name, task.role, task.assignee_id
            self.due_at, self.follow_up_at = task.due_at or self.call_task_due_at, task.follow_up_at
        else:
            self.step, self.lane = ("Retry the failed step", "lead") if stuck else ("", "")
            self.owner_id, self.due_at, self.follow_up_at = None, self.call_task_due_at, None


class CaseGrant(UserObjectPermissionBase):
    """Lets one person see one case outside their queues."""

    content_object = models.ForeignKey(Case, models.CASCADE, related_name="grants")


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
        stored = self.data["facts"].items()
        return {name: Finding(feel.decode(value), source, tuple(records)) for name, (value, source, records) in stored}

    def ruling(self, table: str) -> dict[str, Any] | None:
        return next((ruling for ruling in self.data["rulings"] if ruling["table"] == table), None)


class Call(models.Model):
    """One call, or one attempt, on a case."""

    class Direction(models.TextChoices):
        OUTBOUND = "outbound", "We called"
        INBOUND = "inbound", "The customer called"

    class Result(models.TextChoices):
        VERIFIED = "verified", "Spoke to the customer"
        NO_ANSWER = "no_answer", "No answer"
        IDENTITY_FAILED = "identity_failed", "Identity not confirmed"

    case = models.ForeignKey(Case, models.PROTECT, related_name="calls")
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    made_at = models.DateTimeField()
    direction = models.CharField(max_length=10, choices=Direction.choices)
    result = models.CharField(max_length=20, choices=Result.choices)
    note = models.TextField(blank=True)

    class Meta:
        ordering = ["made_at", "id"]
        triggers = append_only()

    def __str__(self) -> str:
        return self.get_result_display()
