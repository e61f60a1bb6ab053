import json
import uuid
from functools import cached_property
from typing import Any

from django.db import models
from django.db.models import Q

from casework.access.models import User
from casework.agents.colleagues.failures import Failure
from casework.audit.models import append_only
from casework.cases.models import Call, Case
from casework.cases.vocabulary import Outcome
from casework.ledger.models import label


class Run(models.Model):
    """One request to a built-in agent. The case's lock guards all but the lease."""

    class Agent(models.TextChoices):
        SOP = "sop", "SOP agent"
        DECISION = "decision", "decision agent"
        DIALOGUE = "dialogue", "dialogue agent"
        RISK_ASSESSOR = "risk_assessor", "risk assessor"

    class Status(models.TextChoices):
        WAITING = "waiting"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    class Concern(models.TextChoices):
        LOW = "low"
        MEDIUM = "medium"
        HIGH = "high"

    key = models.UUIDField(default=uuid.uuid4, unique=True)
    case = models.ForeignKey(Case, models.PROTECT, related_name="agent_runs")
    agent = models.CharField(max_length=20, choices=Agent.choices)
    question = models.TextField(blank=True)
    # None is the diagram.
    asked_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    asked_at = models.DateTimeField()
    updated_at = models.DateTimeField()

    status = models.CharField(max_length=10, choices=Status.choices, default="waiting")
    # Only the worker that made the latest attempt may finish it.
    attempts = models.PositiveSmallIntegerField(default=0)
    leased_until = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    failure = label(20, choices=Failure.choices)
    concern = label(10, choices=Concern.choices)
    recommendation = label(20, choices=Outcome.choices)
    # What passed Casework's checks. Text, because the audit trail holds its hash.
    record = models.TextField(blank=True)

    agreed = models.BooleanField(null=True)
    judged_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)

    class Meta:
        verbose_name = "agent run"
        indexes = [models.Index(fields=["id"], condition=Q(finished_at=None), name="run_unfinished")]

    def __str__(self) -> str:
        return f"Run {self.key}"

    @cached_property
    def result(self) -> dict[str, Any] | None:
        return dict(json.loads(self.record)) if self.record else None


class Exchange(models.Model):
    """One request to the model and its reply, as they went."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="exchanges")
    at = models.DateTimeField()
    # Whose prompt it was: a run of the dialogue agent also asks the risk assessor.
    agent = models.CharField(max_length=20, choices=Run.Agent.choices)
    model = models.TextField()
    prompt_version = models.PositiveSmallIntegerField()
    prompt_sha256 = models.CharField(max_length=64)
    input_tokens = models.PositiveIntegerField()
    output_tokens = models.PositiveIntegerField()
    sent = models.TextField()
    received = models.TextField(blank=True)

    class Meta:
        ordering = ["id"]
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.model}, prompt version {self.prompt_version}"


class Conversation(models.Model):
    """Where the dialogue agent stands in a call. There is none before the caller's identity is confirmed."""

    call = models.OneToOneField(Call, models.PROTECT, related_name="conversation")
    # Each with the question and the answer.
    turns = models.JSONField(default=list)
    # The rest of the graph's state.
    state = models.JSONField(default=dict)

    def __str__(self) -> str:
        return f"Conversation {self.pk}"
