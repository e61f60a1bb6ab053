from typing import Any
from uuid import uuid4

from django.core.files.storage import Storage, storages
from django.db import models

from casework.access.models import User
from casework.audit.models import append_only


def storage() -> Storage:
    return storages["evidence"]


class EvidenceFile(models.Model):
    """What was stored. The row never changes, so it keeps the hash whatever becomes of the content."""

    class Kind(models.TextChoices):
        DOCUMENT = "document"
        SCREENSHOT = "screenshot"
        CALL_AUDIO = "call_audio", "Call audio"
        LETTER = "letter"
        PACK = "pack", "Evidence pack"

    # Its id to the outside, where a number would tell how many files other cases have.
    key = models.UUIDField(default=uuid4, unique=True)
    # The audit chain of its owner.
    chain = models.TextField(db_collation="C")
    kind = models.CharField(max_length=20, choices=Kind.choices)
    name = models.TextField()
    description = models.TextField(blank=True)
    content_type = models.CharField(max_length=100)
    size = models.PositiveBigIntegerField()
    sha256 = models.CharField(max_length=64)
    storage_key = models.TextField(unique=True)
    # What a reader needs besides being able to see the owner.
    permission = models.CharField(max_length=50, blank=True)
    added_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    added_at = models.DateTimeField()

    class Meta:
        indexes = [models.Index(fields=["chain", "id"], name="evidence_of_owner")]
        triggers = append_only()

    def __str__(self) -> str:
        return self.name

    @property
    def shown_as(self) -> str:
        """Either "image" or "audio", or "" for a file that can only be downloaded."""
        family = self.content_type.partition("/")[0]
        return family if family in ("image", "audio") else ""

    @property
    def is_audio(self) -> bool:
        """By its content, or by what the person who added it called it."""
        return self.kind == self.Kind.CALL_AUDIO or self.shown_as == "audio"

    def particulars(self) -> dict[str, Any]:
        """What the audit trail holds of it."""
        names = ("kind", "name", "description", "content_type", "size", "sha256", "permission")
        return {"file": str(self.key)} | {name: getattr(self, name) for name in names}


# People add these. Casework makes the other kinds itself.
UPLOAD_KINDS = (EvidenceFile.Kind.DOCUMENT, EvidenceFile.Kind.SCREENSHOT, EvidenceFile.Kind.CALL_AUDIO)
