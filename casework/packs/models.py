import json
from functools import cached_property
from typing import Any
from uuid import uuid4

import pgtrigger
from django.db import models
from django.urls import reverse

from casework.access.models import User
from casework.access.permissions import can
from casework.cases.models import Case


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
        if not can(user, "audit.view"):
            return cls.objects.filter(own)
        return (
            cls.objects.filter(own | models.Q(case__queue_ids__overlap=user.queue_ids))
            if not user.all_queues
            else cls.objects.all()
        )

    @cached_property
    def data(self) -> dict[str, Any]:
        return dict(json.loads(self.record))
