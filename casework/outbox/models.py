import uuid
from datetime import datetime

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse
from django.utils import timezone

from casework.access.models import User


class Notification(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="+", db_index=False)
    text = models.TextField()
    link = models.TextField()
    created_at = models.DateTimeField()
    read_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [
            models.Index(fields=["user", "-id"], name="outbox_own"),
            models.Index(fields=["user"], condition=models.Q(read_at=None), name="outbox_unread"),
            models.Index(fields=["read_at"], condition=models.Q(read_at__isnull=False), name="outbox_read"),
        ]

    def __str__(self) -> str:
        return self.text


class EmailOptOut(models.Model):
    """A person who wants notifications in the app only."""

    user = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="email_opt_out")

    def __str__(self) -> str:
        return str(self.user)


class Endpoint(models.Model):
    """A receiver of webhooks."""

    url = models.TextField()
    # Empty means every event, including those of later releases.
    events = ArrayField(models.TextField(), default=list)
    active = models.BooleanField(default=True)
    secret = models.TextField()
    old_secret = models.TextField(blank=True)
    old_secret_until = models.DateTimeField(null=True)
    # Set when the receiver asks for a rest.
    paused_until = models.DateTimeField(null=True)

    class Meta:
        verbose_name = "webhook"

    def __str__(self) -> str:
        return self.url

    def get_absolute_url(self) -> str:
        return reverse("admin:outbox_endpoint_page", args=[self.pk])

    @property
    def chain(self) -> str:
        return f"webhook:{self.pk}"

    @property
    def signing_secrets(self) -> list[str]:
        overlapping = self.old_secret_until and self.old_secret_until > timezone.now()
        return [self.secret, self.old_secret] if overlapping else [self.secret]


class Delivery(models.Model):
    """One webhook for one endpoint or, with no endpoint, one e-mail."""

    class Status(models.TextChoices):
        WAITING = "waiting"
        DELIVERED = "delivered"
        FAILED = "failed"

    key = models.UUIDField(default=uuid.uuid4)
    endpoint = models.ForeignKey(Endpoint, models.PROTECT, null=True, related_name="deliveries", db_index=False)
    event = models.TextField(blank=True)
    recipient = models.ForeignKey(User, models.CASCADE, null=True, related_name="+", db_index=False)
    link = models.TextField(blank=True)
    # Text, so that every attempt sends the same bytes.
    body = models.TextField()
    created_at = models.DateTimeField()
    status = models.TextField(choices=Status.choices, default=Status.WAITING.value)
    due_at = models.DateTimeField()
    leased_until = models.DateTimeField(null=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    attempted_at = models.DateTimeField(null=True)
    error = models.TextField(blank=True)

    class Meta:
        verbose_name_plural = "deliveries"
        indexes = [
            models.Index(fields=["endpoint", "due_at", "id"], condition=models.Q(status="waiting"), name="outbox_due"),
            models.Index(fields=["endpoint"], condition=models.Q(leased_until__isnull=False), name="outbox_leased"),
            models.Index(fields=["status", "endpoint", "-id"], name="outbox_listed"),
            models.Index(fields=["attempted_at"], condition=models.Q(status="delivered"), name="outbox_delivered"),
        ]

    def __str__(self) -> str:
        return self.message_id

    @property
    def message_id(self) -> str:
        return f"msg_{self.key.hex}"

    @property
    def next_attempt_at(self) -> datetime:
        return max(self.due_at, (self.endpoint and self.endpoint.paused_until) or self.due_at)
