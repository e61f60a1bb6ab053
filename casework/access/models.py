from functools import cached_property
from typing import Any

from django.contrib.auth.models import AbstractUser
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from casework.access.roles import LANE_ROLES, PROGRAM_ROLES, Role

# How the names of Casework's own agents begin. A colon is refused in every other name.
BUILT_IN = "agent:"


class Queue(models.Model):
    name = models.CharField(max_length=100)
    key = models.TextField(unique=True, editable=False)

    class Meta:
        ordering = ["key"]

    def __str__(self) -> str:
        return self.name

    @staticmethod
    def key_for(name: str) -> str:
        """Spellings that differ only in case or spacing name the same queue."""
        return " ".join(name.replace("_", " ").casefold().split())


class User(AbstractUser):
    roles = ArrayField(models.CharField(max_length=20, choices=Role.choices), default=list)
    all_queues = models.BooleanField(default=True, help_text="Includes queues that are created later.")
    queues = models.ManyToManyField(Queue, blank=True, related_name="members")
    # What a model may see and do with this account's token. Empty means the default role.
    agent_role = models.CharField(max_length=40, blank=True)
    # Who they are to the single sign-on provider. Both are empty for a local account.
    issuer = models.TextField(blank=True, default="")
    subject = models.TextField(blank=True, default="")
    code_required = models.BooleanField(default=False)
    sessions_ended_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint("issuer", "subject", condition=~models.Q(subject=""), name="one_account_a_subject")
        ]
        verbose_name = "person"
        verbose_name_plural = "people"

    def __str__(self) -> str:
        return self.get_full_name() or self.username

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.is_staff = bool(self.held_roles - PROGRAM_ROLES)
        super().save(*args, **kwargs)

    def end_sessions(self) -> None:
        """Sign the person out everywhere."""
        self.sessions_ended_at = timezone.now()
        self.save(update_fields=["sessions_ended_at"])

    @property
    def uses_sso(self) -> bool:
        return bool(self.subject)

    @property
    def held_roles(self) -> frozenset[str]:
        return frozenset(Role.values if self.is_superuser else self.roles)

    @property
    def is_built_in(self) -> bool:
        return self.username.startswith(BUILT_IN)

    @property
    def lanes(self) -> list[str]:
        """The lanes whose tasks this person may do."""
        return [lane for lane, roles in LANE_ROLES.items() if roles & self.held_roles]

    @property
    def main_role(self) -> str:
        """The role to record for something that any of this person's roles might have done."""
        return next(role for role in Role.values if role in self.held_roles)

    def role_in(self, lane: str) -> str:
        """The role in which this person does a task of that lane."""
        return lane if lane in self.held_roles else str(min(LANE_ROLES[lane] & self.held_roles))

    @cached_property
    def queue_ids(self) -> list[int]:
        return [queue.pk for queue in self.queues.all()]

    @property
    def chain(self) -> str:
        return f"person:{self.pk}"


class Authenticator(models.Model):
    """A person's authenticator app."""

    user = models.OneToOneField(User, primary_key=True, on_delete=models.CASCADE, related_name="authenticator")
    # Encrypted with a key made from the secret key.
    secret = models.TextField()
    # The half minute of the last code accepted. No code of that one or an earlier one is accepted again.
    last_step = models.BigIntegerField()
    recovery_hashes = ArrayField(models.CharField(max_length=64))

    def __str__(self) -> str:
        return f"Authenticator of person {self.pk}"


class SignInRules(models.Model):
    """What administrators have set for everyone. There is at most one row."""

    # The trail of what concerns no one account.
    CHAIN = "sign-in"

    code_required = models.BooleanField(default=False)

    def __str__(self) -> str:
        return "Sign-in rules"


class Attempt(models.Model):
    """A recent try at a password or a code, not known to be right."""

    name = models.CharField(max_length=64, db_index=True)
    address = models.CharField(max_length=64, db_index=True)
    at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return f"Attempt at {self.at}"
