import json
from functools import cached_property
from typing import Any

from django.db import models
from django.utils import timezone

from casework.access.models import User
from casework.audit.models import append_only
from casework.cases.models import Case


class WrittenContext(models.Model):
    """One version of a context that an agent wrote. The highest is the current one, until it expires."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="written_contexts", db_index=False)
    type = models.CharField(max_length=20)
    version = models.PositiveIntegerField()
    owner = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    written_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    # The content, unmasked, and what was known when it was written. Text, because the audit trail holds its hash.
    record = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["case", "type", "version"], name="context_version")]
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.type}, version {self.version}"

    @cached_property
    def data(self) -> dict[str, Any]:
        """Its `content`; the `cited` facts' values; the claims `dropped`; `made_by`; and the case's `revision`."""
        return dict(json.loads(self.record))

    @property
    def content(self) -> dict[str, Any]:
        return dict(self.data["content"])

    @property
    def is_expired(self) -> bool:
        return self.expires_at <= timezone.now()


class Edition(models.Model):
    """The version of something that agents read, and the hash that it had when last served."""

    # None for the policy, which is the same for every case.
    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="+", db_index=False)
    # Masked and unmasked are counted apart, so that a number never tells of a change that its reader cannot see.
    name = models.TextField()
    version = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["case", "name"], nulls_distinct=False, name="edition_name")]

    def __str__(self) -> str:
        return f"{self.name}, version {self.version}"


class Transcript(models.Model):
    """What an agent asked or was served, to the byte. It is kept once, however often it was said."""

    # None for what holds no customer's data: the policy, schemas and lists of cases.
    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="+")
    sha256 = models.CharField(max_length=64)
    text = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["sha256", "case"], nulls_distinct=False, name="transcript_once")]
        triggers = append_only()

    def __str__(self) -> str:
        return self.sha256
