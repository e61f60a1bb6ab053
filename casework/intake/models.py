from uuid import uuid4

from django.conf import settings
from django.db import models
from django.urls import reverse

from casework.intake.results import Result


def _stored_name(upload: "Upload", filename: str) -> str:
    return f"uploads/{uuid4()}"


class Upload(models.Model):
    """A file sent through the upload page. The row says what is left to do, so no queue message is ever needed."""

    class Status(models.TextChoices):
        CHECKING = "checking", "Being checked"
        PREVIEWED = "previewed", "Previewed, not loaded"
        UNREADABLE = "unreadable", "Cannot be read"
        LOADING = "loading", "Being loaded"
        LOADED = "loaded", "Loaded"
        STOPPED = "stopped", "Stopped by a fault"
        DISCARDED = "discarded", "Discarded"

    BUSY = (Status.CHECKING, Status.LOADING)
    UNCONFIRMED = (Status.PREVIEWED, Status.UNREADABLE)

    kind = models.CharField(max_length=30)
    name = models.CharField("file", max_length=255)
    # Deleted once it is loaded or discarded; the hash stays.
    file = models.FileField(upload_to=_stored_name, blank=True)
    sha256 = models.CharField(max_length=64)
    size = models.PositiveBigIntegerField()
    uploaded_by = models.ForeignKey(settings.AUTH_USER_MODEL, on_delete=models.PROTECT, related_name="+")
    uploaded_at = models.DateTimeField(auto_now_add=True)
    status = models.CharField(max_length=10, choices=Status.choices, default=Status.CHECKING, db_index=True)
    options = models.JSONField(default=dict)
    # Its transactions or events are put to the monitoring rules.
    monitor = models.BooleanField(default=False)
    total_rows = models.PositiveIntegerField(null=True)
    # How the file was read: its format, columns, their match and its first records.
    preview = models.JSONField(default=dict)
    # Of the dry run until the upload is confirmed, then of the load. Saved with each batch.
    outcome = models.JSONField(default=dict)
    # The first alerts, through which the result page finds the cases.
    alert_ids = models.JSONField(default=list)
    failure = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("admin:intake_upload_change", args=[self.pk])

    @property
    def result(self) -> Result:
        return Result.from_stored(self.outcome | {"lists_all_rejected": False})
