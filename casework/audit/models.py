import json
from functools import cached_property
from typing import Any

import pgtrigger
from django.db import models

# An erased payload is this and its SHA-256, which no JSON can be mistaken for.
ERASED = "erased:"
# The action of the entry that accounts for the erased payloads before it.
ERASURE = "record.erased"


def append_only() -> list[pgtrigger.Trigger]:
    """Triggers for a table whose rows are never changed or removed."""
    return [pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete)]


class Chain(models.Model):
    """The head of one record's trail. Locking it orders that record's entries, and no others."""

    key = models.TextField(primary_key=True, db_collation="C")
    length = models.PositiveIntegerField()
    head = models.CharField(max_length=64)

    class Meta:
        triggers = [
            pgtrigger.Protect(name="never_removed", operation=pgtrigger.Delete),
            pgtrigger.Protect(
                name="only_grows",
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition("NEW.length <= OLD.length AND OLD.* IS DISTINCT FROM NEW.*"),
            ),
        ]

    def __str__(self) -> str:
        return self.key


class Entry(models.Model):
    chain = models.TextField(db_collation="C")
    number = models.PositiveIntegerField()
    at = models.DateTimeField()
    # A name rather than a foreign key: the trail must read the same whatever becomes of the account.
    actor = models.TextField(blank=True)
    role = models.TextField(blank=True)
    action = models.TextField()
    # Text rather than jsonb, which would rewrite the bytes that were hashed.
    payload = models.TextField()
    hash = models.CharField(max_length=64)

    class Meta:
        verbose_name = "audit entry"
        verbose_name_plural = "audit trail"
        constraints = [models.UniqueConstraint(fields=["chain", "number"], name="audit_entry_place")]
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.chain} #{self.number}"

    @property
    def is_erased(self) -> bool:
        return self.payload.startswith(ERASED)

    @cached_property
    def data(self) -> dict[str, Any]:
        return {} if self.is_erased else dict(json.loads(self.payload))


class Seal(models.Model):
    """The signed heads of the chains that had changed. The other columns only repeat what `line` says."""

    number = models.PositiveBigIntegerField(primary_key=True)
    at = models.DateTimeField()
    chains = models.PositiveIntegerField()
    line = models.TextField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"seal {self.number}"


class SealedLength(models.Model):
    """How long a chain was when last sealed. Not a column of `Chain`, whose rows the sealer must never lock."""

    key = models.TextField(primary_key=True, db_collation="C")
    length = models.PositiveIntegerField()

    def __str__(self) -> str:
        return self.key
