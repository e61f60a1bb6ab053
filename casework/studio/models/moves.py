from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse

from casework.access.models import User
from casework.processes.models import Instance, OfSubject, Version


class Move(models.Model):
    """Running instances being put on a diagram's live version; or, as a dry run, only checked for that."""

    class Status(models.TextChoices):
        RUNNING = "running"
        DONE = "done"

    target = models.ForeignKey(Version, models.PROTECT, related_name="+", db_index=False)
    is_dry_run = models.BooleanField()
    reason = models.TextField(blank=True)
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    requested_at = models.DateTimeField()
    updated_at = models.DateTimeField()
    status = models.CharField(max_length=10, choices=Status.choices, default="running")

    class Meta:
        indexes = [models.Index(fields=["id"], condition=models.Q(status="running"), name="move_running")]

    def __str__(self) -> str:
        return f"{'Dry run of a move' if self.is_dry_run else 'Move'} to {self.target}"

    def get_absolute_url(self) -> str:
        return reverse("admin:studio_move_page", args=[self.pk])

    @property
    def process(self) -> str:
        return self.target.definition.key


class MoveItem(OfSubject):
    """One instance of a move."""

    class Result(models.TextChoices):
        WAITING = "waiting"
        MOVABLE = "movable", "Can move"
        MOVED = "moved"
        LEFT = "left", "Stays"

    move = models.ForeignKey(Move, models.CASCADE, related_name="items", db_index=False)
    instance = models.ForeignKey(Instance, models.CASCADE, related_name="+")
    from_version = models.PositiveIntegerField()
    result = models.CharField(max_length=10, choices=Result.choices, default="waiting")
    why_not = models.TextField(blank=True)
    effects = ArrayField(models.TextField(), default=list)

    class Meta:
        indexes = [
            models.Index(fields=["move", "result", "id"], name="move_items"),
            models.Index(fields=["subject_id", "subject_kind"], name="move_item_subject"),
        ]

    def __str__(self) -> str:
        return f"{self.subject_kind} {self.subject_id}: {self.result}"
