"""The block list and the licence register, with their history."""

import re
from datetime import datetime
from typing import ClassVar

from django.db import models
from django.db.models import Q
from django.utils import timezone

from casework.audit.models import append_only
from casework.ledger import hosts, normalise
from casework.ledger.models.columns import label, matching_key

# The source of a block-list entry that a confirmed case made.
CASE_SOURCE = re.compile(r"Case ([A-Z]+-\d{6,})")


class Listed(models.Model):
    """What the entries of all lists have in common. Only `ledger.listing` changes them."""

    class Ending(models.TextChoices):
        DROPPED = "dropped", "Left the list"
        REVERSED = "reversed", "Case reversed"
        TAKEN_OFF = "taken_off", "Taken off"

    # The fields that decide what an entry matches, and when.
    DECISIVE: ClassVar[tuple[str, ...]] = ("key", "source", "expires_at", "ended")

    source = label(db_index=True)
    expires_at = models.DateTimeField(null=True, blank=True)
    extra = models.JSONField(default=dict, blank=True)
    # A source has each key once.
    key = models.TextField(db_collation="C", editable=False)
    ended = label(10, choices=Ending.choices, editable=False)
    updated_at = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        abstract = True

    @staticmethod
    def standing() -> Q:
        """Those that have neither ended nor expired."""
        return Q(ended="") & (Q(expires_at=None) | Q(expires_at__gt=timezone.now()))

    def counts_at(self, at: datetime) -> bool:
        """One that was taken off or reversed was wrong, so it does not count for an earlier payment either."""
        return self.ended in ("", self.Ending.DROPPED) and (self.expires_at is None or self.expires_at > at)

    @property
    def status(self) -> str:
        return self.ended or ("expired" if self.expires_at and self.expires_at <= timezone.now() else "in_force")

    @property
    def case_reference(self) -> str:
        found = CASE_SOURCE.fullmatch(self.source)
        return found[1] if found else ""

    @property
    def open_source(self) -> str:
        """The source, for a reader who may not know of the case."""
        return "A confirmed case" if self.case_reference else self.source

    def set_keys(self) -> None:
        """Leaves `key` empty if the entry could match nothing."""
        raise NotImplementedError

    def why_unusable(self) -> tuple[str, str]:
        """The field at fault in an entry with no key, and a message."""
        raise NotImplementedError


class ListEntry(Listed):
    """One entry of a block list. Its key is the kind and the normalised value, such as "phone:+61491570156"."""

    class Kind(models.TextChoices):
        NAME = "name"
        ACCOUNT = "account"
        DEVICE = "device"
        PHONE = "phone"
        EMAIL = "email", "E-mail"
        WEBSITE = "website"
        COUNTRY = "country"

    kind = models.CharField(max_length=10, choices=Kind.choices)
    value = models.CharField(max_length=500)

    class Meta:
        verbose_name = "block list entry"
        verbose_name_plural = "block list"
        constraints = [models.UniqueConstraint(fields=["key", "source"], name="list_entry_once_per_source")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.value}"

    def set_keys(self) -> None:
        self.key = normalise.list_key(self.kind, self.value)

    def why_unusable(self) -> tuple[str, str]:
        if self.kind == self.Kind.WEBSITE and hosts.is_shared(normalise.website(self.value)):
            return "value", f"“{self.value}” is shared by many people. Give the address of one page or profile on it."
        return "value", f"“{self.value}” is no usable {self.kind}."


class Licensee(Listed):
    """The holder of a financial services licence. Its key is the licence's number."""

    DECISIVE = (*Listed.DECISIVE, "name_key", "abn_key", "starts_at")

    number = models.CharField(max_length=50)
    name = models.CharField(max_length=500)
    # Or the ACN, where it has no ABN.
    abn = label(50)
    starts_at = models.DateTimeField(null=True, blank=True)
    name_key = matching_key()
    abn_key = matching_key()

    class Meta:
        verbose_name_plural = "licence register"
        constraints = [models.UniqueConstraint(fields=["key", "source"], name="licence_once_per_source")]
        indexes = [
            models.Index(fields=["name_key"], name="licensee_by_name"),
            models.Index(fields=["abn_key"], name="licensee_by_abn"),
        ]

    def __str__(self) -> str:
        return f"{self.name}, licence {self.number}"

    def counts_at(self, at: datetime) -> bool:
        return super().counts_at(at) and (self.starts_at is None or self.starts_at <= at)

    def set_keys(self) -> None:
        self.name_key, self.abn_key = normalise.licensee(self.name), "".join(filter(str.isdigit, self.abn))
        # A spreadsheet drops the zeros in front.
        self.key = normalise.account(self.number).removeprefix("AFSL").lstrip("0") if self.name_key else ""

    def why_unusable(self) -> tuple[str, str]:
        if self.name_key:
            return "number", f"“{self.number}” is no usable licence number."
        return "name", f"“{self.name}” is no usable name."


class ListChange(models.Model):
    """One line of the history of a block-list entry or a licensee."""

    class Action(models.TextChoices):
        ADDED = "added"
        CHANGED = "changed"
        ENDED = "ended"
        RESTORED = "restored", "Put back"

    entry = models.ForeignKey(ListEntry, models.PROTECT, null=True, related_name="history")
    licensee = models.ForeignKey(Licensee, models.PROTECT, null=True, related_name="history")
    # The changes that were made together share one entry of the audit trail.
    batch = models.UUIDField()
    at = models.DateTimeField()
    # Empty for Casework itself and the command line.
    by = label(150)
    action = models.CharField(max_length=10, choices=Action.choices)
    reason = models.TextField()
    # Each field's value before and after.
    changes = models.JSONField(default=dict)
    # A digest of the entry as this left it.
    state = models.CharField(max_length=64)

    class Meta:
        ordering = ["id"]
        triggers = append_only()

    def __str__(self) -> str:
        return self.get_action_display()
