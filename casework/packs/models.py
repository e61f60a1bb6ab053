import json
from functools import cached_property
from typing import Any
from uuid import uuid4

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse
from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import can
from casework.audit.models import append_only
from casework.cases.models import Case
from casework.common import wording


class Audience(models.TextChoices):
    AUDIT = "audit"
    COMPLAINTS = "complaints", "Complaints or AFCA"
    CUSTOMER = "customer", "The customer"


class Pack(models.Model):
    """An evidence pack. Its record is frozen when it is asked for, and its PDF is stored as issued."""

    class Status(models.TextChoices):
        WAITING = "waiting", "Being made"
        ISSUED = "issued"
        FAILED = "failed"

    key = models.UUIDField(default=uuid4, unique=True)
    case = models.ForeignKey(Case, models.PROTECT, related_name="packs")
    audience = models.CharField(max_length=10, choices=Audience.choices)
    status = models.CharField(max_length=10, choices=Status.choices, default="waiting")
    # Text, because it is attached byte for byte.
    record = models.TextField()
    # The chain of a complaint that gets the PDF among its files.
    copy_to = models.TextField(blank=True)
    requested_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    requested_role = models.CharField(max_length=20, blank=True)
    requested_at = models.DateTimeField()
    failure = models.TextField(blank=True)
    # When a worker may take it up, or take it up again after a failure.
    due_at = models.DateTimeField()
    issued_at = models.DateTimeField(null=True)
    sha256 = models.CharField(max_length=64, blank=True)
    size = models.PositiveBigIntegerField(null=True)
    storage_key = models.TextField(blank=True)

    class Meta:
        indexes = [models.Index(fields=["due_at"], condition=models.Q(status="waiting"), name="pack_waiting")]
        triggers = [
            pgtrigger.Protect(
                name="issued_is_final",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=pgtrigger.Q(old__status="issued"),
            )
        ]

    def __str__(self) -> str:
        return f"{self.case}-{'evidence' if self.audience == Audience.AUDIT else self.audience}-pack.pdf"

    def get_absolute_url(self) -> str:
        return reverse("admin:packs_pack_page", args=[self.key])

    @classmethod
    def visible_to(cls, user: User) -> "models.QuerySet[Pack]":
        """A pack holds what its issuer could see. So it is theirs, and that of the auditors of its case's queues."""
        own = models.Q(requested_by=user, case__in=Case.visible_to(user))
        if not can(user, "reports.view"):
            # Someone who has left compliance must not go on reading reports in their old packs.
            own &= models.Q(requested_role__in=user.held_roles)
        if not can(user, "audit.view"):
            return cls.objects.filter(own)
        of_queues = models.Q(case__queue_ids__overlap=user.queue_ids)
        return cls.objects.all() if user.all_queues else cls.objects.filter(own | of_queues)

    @cached_property
    def data(self) -> dict[str, Any]:
        return dict(json.loads(self.record))


class Sample(models.Model):
    """One drawing of cases at random. It keeps references rather than links, because it may outlive the cases."""

    key = models.UUIDField(default=uuid4, unique=True)
    drawn_by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    drawn_at = models.DateTimeField()
    filters = models.JSONField()
    # The queues that were searched. Null is all of them.
    queue_ids = ArrayField(models.BigIntegerField(), null=True)
    seed = models.CharField(max_length=64)
    size = models.PositiveSmallIntegerField()
    # Every reference that could have been drawn, one a line.
    population = models.TextField()
    population_size = models.PositiveIntegerField()
    population_sha256 = models.CharField(max_length=64)
    # In the order of the drawing.
    cases = ArrayField(models.TextField())

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"Sample of {len(self.cases):,} from {wording.counted(self.population_size, 'case')}"

    def get_absolute_url(self) -> str:
        return reverse("admin:packs_sample_page", args=[self.key])

    @classmethod
    def visible_to(cls, user: User) -> "models.QuerySet[Sample]":
        """For auditors who have every queue that it was drawn from."""
        samples = cls.objects.select_related("drawn_by").defer("population")
        if not can(user, "audit.view"):
            return samples.none()
        return samples if user.all_queues else samples.filter(queue_ids__contained_by=user.queue_ids)

    @property
    def chain(self) -> str:
        return f"sample:{self.key}"

    def particulars(self) -> dict[str, Any]:
        """What the trail says of it."""
        names = ("filters", "queue_ids", "seed", "size", "population_size", "population_sha256", "cases")
        return {name: getattr(self, name) for name in names}


class Bundle(models.Model):
    """Many packs as one ZIP. Its rows say what is left to do, so any worker can carry on."""

    class Status(models.TextChoices):
        WAITING = "waiting", "Being made"
        READY = "ready"
        CANCELLED = "cancelled"
        FAILED = "failed"

    key = models.UUIDField(default=uuid4, unique=True)
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    requested_at = models.DateTimeField()
    description = models.TextField()
    packs = models.ManyToManyField(Pack, through="BundleItem", related_name="bundles")
    status = models.CharField(max_length=10, choices=Status.choices, default="waiting")
    failure = models.TextField(blank=True)
    # Its last turn with a worker, and how often its next step was begun and never finished.
    worked_at = models.DateTimeField(null=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    sha256 = models.CharField(max_length=64, blank=True)
    size = models.PositiveBigIntegerField(null=True)
    storage_key = models.TextField(blank=True)

    class Meta:
        indexes = [models.Index(fields=["worked_at"], condition=models.Q(status="waiting"), name="bundle_waiting")]

    def __str__(self) -> str:
        return f"evidence-packs-{timezone.localdate(self.requested_at)}-{self.key.hex[:8]}.zip"

    def get_absolute_url(self) -> str:
        return reverse("admin:packs_bundle_page", args=[self.key])

    @classmethod
    def visible_to(cls, user: User) -> "models.QuerySet[Bundle]":
        """The auditor's own, each with how many cases it has in `total`, `done` (failed ones too) and `failed`."""
        own = cls.objects.filter(requested_by=user) if can(user, "audit.view") else cls.objects.none()
        counted: models.QuerySet[Bundle] = own.annotate(
            total=models.Count("items"),
            done=models.Count("items", filter=models.Q(items__done=True)),
            failed=models.Count("items", filter=~models.Q(items__failure="")),
        )
        return counted

    @property
    def chain(self) -> str:
        return f"zip:{self.key}"


class BundleItem(models.Model):
    """One case of a ZIP. Once it is done, it has an issued pack, or a failure and no pack."""

    bundle = models.ForeignKey(Bundle, models.CASCADE, related_name="items", db_index=False)
    reference = models.CharField(max_length=16)
    pack = models.ForeignKey(Pack, models.PROTECT, null=True, related_name="+")
    done = models.BooleanField(default=False)
    failure = models.TextField(blank=True)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["bundle", "reference"], name="bundle_case")]

    def __str__(self) -> str:
        return self.reference
