from typing import Any
from uuid import uuid4

from django.core.files.storage import Storage, storages
from django.db import models

from casework.access.models import User
from casework.access.permissions import can
from casework.audit.models import append_only
from casework.common import wording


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

    @property
    def expired(self) -> "Expiry | None":
        return getattr(self, "expiry", None)

    @property
    def deleted(self) -> "Deletion | None":
        """Confidential: see `knows_of_deletions`."""
        return getattr(self, "deletion", None)

    def is_readable_by(self, user: User) -> bool:
        return not self.expired or (knows_of_deletions(user) and not self.deleted)

    def fate(self, *, in_full: bool) -> str:
        """What became of an expired file, or "". Only the full answer tells one that is kept from one that is gone."""
        if not self.expired:
            return ""
        rule = f"Expired on {wording.day(self.expired.at)}: call audio is kept for {self.expired.days} days."
        if not in_full:
            return f"{rule} It can no longer be read."
        if self.deleted:
            return f"{rule} Deleted on {wording.moment(self.deleted.at)}."
        return f"{rule} It is still kept, for compliance and auditors alone."

    def particulars(self) -> dict[str, Any]:
        """What the audit trail holds of it."""
        names = ("kind", "name", "description", "content_type", "size", "sha256", "permission")
        return {"file": str(self.key)} | {name: getattr(self, name) for name in names}


class Expiry(models.Model):
    """The end of a file's period. It comes on the same day whether or not something keeps the content."""

    file = models.OneToOneField(EvidenceFile, models.PROTECT, primary_key=True, related_name="expiry")
    at = models.DateTimeField()
    days = models.PositiveIntegerField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"Expiry of {self.file}"


class Deletion(models.Model):
    """The removal of an expired file's content."""

    file = models.OneToOneField(EvidenceFile, models.PROTECT, primary_key=True, related_name="deletion")
    at = models.DateTimeField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"Deletion of {self.file}"


def knows_of_deletions(user: User | None) -> bool:
    """That an expired file is still there could betray a report. None is the command line."""
    return user is None or can(user, "retention.view")


def confidential_chain(chain: str) -> str:
    """Where all that follows a file's expiry is recorded, since the owner's own trail has more readers."""
    return f"retention:{chain}"


# People add these. Casework makes the other kinds itself.
UPLOAD_KINDS = (EvidenceFile.Kind.DOCUMENT, EvidenceFile.Kind.SCREENSHOT, EvidenceFile.Kind.CALL_AUDIO)
