from hashlib import sha256

from django.db import models
from django.urls import reverse

from casework.access.models import User
from casework.processes.models import Definition, Version


class PolicyDraft(models.Model):
    """A diagram, table or letter that is being worked on. It may be faulty, and it decides nothing."""

    kind = models.CharField(max_length=10, choices=Definition.Kind.choices)
    # As the file gives them now.
    key = models.TextField()
    name = models.TextField()
    content = models.BinaryField()
    # Counts the saves. Whoever saves says which one they started from, so that nobody's work is overwritten.
    revision = models.PositiveIntegerField(default=1)
    # The version that its authors mean it to replace.
    based_on = models.ForeignKey(Version, models.PROTECT, null=True, related_name="+", db_index=False)
    # Of the file as it came with an upgrade, which is offered only once.
    shipped_sha256 = models.CharField(max_length=64, blank=True)
    authors = models.ManyToManyField(User, related_name="+")
    saved_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    updated_at = models.DateTimeField()
    proposal = models.OneToOneField(Version, models.PROTECT, null=True, related_name="draft")
    discarded = models.BooleanField(default=False)

    class Meta:
        verbose_name = "draft"

    def __str__(self) -> str:
        return f"{self.name or 'Untitled'}, draft {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("admin:studio_policydraft_edit", args=[self.pk])

    @classmethod
    def being_edited(cls) -> "models.QuerySet[PolicyDraft]":
        free = models.Q(proposal=None) | models.Q(proposal__status=Version.Status.DISCARDED)
        return cls.objects.filter(free, discarded=False)

    @property
    def chain(self) -> str:
        return f"draft:{self.pk}"

    @property
    def file(self) -> bytes:
        return bytes(self.content)

    @property
    def sha256(self) -> str:
        return sha256(self.content).hexdigest()

    @property
    def was_sent_back(self) -> bool:
        return self.proposal is not None and self.proposal.status == Version.Status.DISCARDED

    @property
    def status(self) -> str:
        """`editing`, `discarded`, or the status of the version that it became."""
        if self.discarded:
            return "discarded"
        return "editing" if self.proposal is None or self.was_sent_back else self.proposal.status

    @property
    def is_editable(self) -> bool:
        return self.status == "editing"
