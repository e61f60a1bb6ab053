import json
from datetime import datetime
from functools import cached_property
from typing import Any

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from casework.access.models import User
from casework.engine import feel
from casework.processes.subjects import SUBJECTS, Subject


class ExactEncoder(json.JSONEncoder):
    """With ExactDecoder, for a JSON column whose numbers, dates and durations come back as they went in."""

    def encode(self, o: Any) -> str:
        return super().encode(feel.encode(o))


class ExactDecoder(json.JSONDecoder):
    def decode(self, s: str, *args: Any) -> Any:
        return feel.decode(super().decode(s, *args))


def exact_json(**options: Any) -> "models.JSONField[Any, Any]":
    return models.JSONField(default=dict, blank=True, encoder=ExactEncoder, decoder=ExactDecoder, **options)


class Definition(models.Model):
    """A diagram, a decision table or a letter, across its versions."""

    class Kind(models.TextChoices):
        DIAGRAM = "bpmn", "Diagram"
        TABLE = "dmn", "Decision table"
        LETTER = "txt", "Letter"

    key = models.CharField(max_length=100, unique=True)
    kind = models.CharField(max_length=10, choices=Kind.choices)
    name = models.TextField()

    class Meta:
        verbose_name = "diagram or table"
        verbose_name_plural = "diagrams and tables"

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("admin:processes_definition_page", args=[self.pk])

    @property
    def chain(self) -> str:
        return f"definition:{self.key}"


class Version(models.Model):
    """A file that passed the check. Only its status changes, and once it is published not even that."""

    class Status(models.TextChoices):
        PROPOSED = "proposed", "Awaiting approval"
        SCHEDULED = "scheduled"
        PUBLISHED = "published"
        DISCARDED = "discarded"

    definition = models.ForeignKey(Definition, models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField()
    name = models.TextField()
    content = models.BinaryField()
    sha256 = models.CharField(max_length=64)
    status = models.CharField(max_length=10, choices=Status.choices, default=Status.PROPOSED)
    reason = models.TextField()
    # Nobody proposed a version that came with Casework.
    proposed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    proposed_at = models.DateTimeField()
    # The ids of all who had a hand in it. None of them may approve it.
    authors = ArrayField(models.BigIntegerField(), default=list)
    # What it is to replace. If another version got there first, this one would silently undo that.
    based_on = models.ForeignKey("self", models.PROTECT, null=True, related_name="+", db_index=False)
    restores = models.ForeignKey("self", models.PROTECT, null=True, related_name="+", db_index=False)
    starts_at = models.DateTimeField(null=True)
    discard_reason = models.TextField(blank=True)
    published_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    published_at = models.DateTimeField(null=True)
    # The order of publishing, which neither the versions' numbers nor two machines' clocks need agree with.
    edition = models.PositiveIntegerField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["definition", "number"], name="version_number"),
            models.CheckConstraint(condition=~Q(published_by=models.F("proposed_by")), name="version_four_eyes"),
        ]
        triggers = [
            pgtrigger.Protect(
                name="published_is_final",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=pgtrigger.Q(old__status="published"),
            ),
            pgtrigger.ReadOnly(name="proposed_is_fixed", fields=["content", "sha256", "authors", "proposed_by"]),
        ]

    def __str__(self) -> str:
        return f"{self.name}, version {self.number}"

    def get_absolute_url(self) -> str:
        return f"{self.definition.get_absolute_url()}?version={self.number}"

    @property
    def is_waiting(self) -> bool:
        """Approved, with its start still ahead."""
        return (
            self.status == Version.Status.SCHEDULED and self.starts_at is not None and self.starts_at > timezone.now()
        )

    @property
    def live_from(self) -> datetime | None:
        return self.starts_at or self.published_at if self.status in APPROVED else None


APPROVED = (Version.Status.SCHEDULED, Version.Status.PUBLISHED)


class OfSubject(models.Model):
    subject_kind = models.CharField(max_length=30, db_collation="C")
    subject_id = models.BigIntegerField()

    class Meta:
        abstract = True

    @cached_property
    def subject(self) -> Subject:
        return SUBJECTS[self.subject_kind]._default_manager.get(pk=self.subject_id)


class Instance(OfSubject):
    """One run of a diagram, pinned to the version on which it started until someone moves it."""

    class Status(models.TextChoices):
        RUNNING = "running"
        STUCK = "stuck"
        FINISHED = "finished"
        STOPPED = "stopped"

    version = models.ForeignKey(Version, models.PROTECT, related_name="instances", db_index=False)
    status = models.CharField(max_length=10, choices=Status.choices, default="running")
    # Text, not jsonb: the engine's state depends on the order of its keys.
    state = models.TextField(blank=True)
    # Every element and arrow passed so far, and the elements where it waits now.
    path = ArrayField(models.TextField(), default=list)
    waiting_at = ArrayField(models.TextField(), default=list)
    # For each of `waiting_at`: when the wait began, and when its task or timer is due.
    waiting_since = ArrayField(models.DateTimeField(), default=list)
    waiting_until = ArrayField(models.DateTimeField(null=True), default=list)
    # Who last worked in each lane. The lane's next task goes back to them.
    assignees = models.JSONField(default=dict)
    next_timer_at = models.DateTimeField(null=True)
    started_at = models.DateTimeField()

    class Meta:
        indexes = [
            models.Index(fields=["subject_id", "subject_kind"], name="instance_subject"),
            models.Index(fields=["next_timer_at"], condition=Q(next_timer_at__isnull=False), name="instance_timer"),
            models.Index(fields=["version"], condition=Q(status__in=["running", "stuck"]), name="instance_active"),
        ]

    def __str__(self) -> str:
        return f"{self.subject_kind} {self.subject_id}"


ACTIVE = (Instance.Status.RUNNING, Instance.Status.STUCK)


class Task(OfSubject):
    """A step that waits for a person."""

    class Status(models.TextChoices):
        OPEN = "open"
        DONE = "done"
        CANCELLED = "cancelled"

    instance = models.ForeignKey(Instance, models.PROTECT, related_name="tasks")
    # Its instance's version while it is open. Afterwards the instance may move to one that has no such element.
    version = models.ForeignKey(Version, models.PROTECT, related_name="+", db_index=False)
    # The engine's id for this visit to the element.
    token = models.CharField(max_length=40)
    element_id = models.TextField()
    name = models.TextField()
    role = models.CharField(max_length=20)
    status = models.CharField(max_length=10, choices=Status.choices, default="open")
    assignee = models.ForeignKey(User, models.PROTECT, null=True, related_name="tasks", db_index=False)
    due_at = models.DateTimeField(null=True)
    # Until then the task can be done, but needs nobody's attention.
    follow_up_at = models.DateTimeField(null=True)
    created_at = models.DateTimeField()
    updated_at = models.DateTimeField()

    class Meta:
        indexes = [
            models.Index(fields=["subject_id", "subject_kind"], name="task_subject"),
            models.Index(fields=["assignee"], condition=Q(status="open", assignee__isnull=False), name="task_held"),
        ]

    def __str__(self) -> str:
        return self.name


class Draft(models.Model):
    """What a person has typed into a step's form so far."""

    instance = models.ForeignKey(Instance, models.CASCADE, related_name="+", db_index=False)
    element_id = models.TextField()
    user = models.ForeignKey(User, models.CASCADE, related_name="+", db_index=False)
    answers = models.JSONField()
    saved_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["instance", "element_id", "user"], name="one_draft")]

    def __str__(self) -> str:
        return f"Draft of {self.element_id}"


class Incident(OfSubject):
    """A step that failed and was rolled back. Its instance waits until a lead retries it."""

    instance = models.ForeignKey(Instance, models.PROTECT, related_name="incidents")
    element_id = models.TextField(blank=True)
    element_name = models.TextField(blank=True)
    cause = models.TextField()
    # What was being done, so that nobody has to fill in a form again.
    move = exact_json()
    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    raised_at = models.DateTimeField()
    resolved_at = models.DateTimeField(null=True)
    # Who asked for it to be retried in the background.
    retry_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)

    class Meta:
        indexes = [models.Index(fields=["retry_by"], condition=Q(resolved_at=None), name="incident_unresolved")]

    def __str__(self) -> str:
        return f"{self.element_name or self.element_id}: {self.cause}"
