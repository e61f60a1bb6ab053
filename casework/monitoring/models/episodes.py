from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils import timezone

from casework.access.models import User
from casework.cases.models import Alert
from casework.ledger.models import identifier


class Mode(models.TextChoices):
    """What a rule is set to, or why its finding went no further."""

    LIVE = "live"
    SHADOW = "shadow", "In shadow"
    OFF = "off"
    MUTED = "muted"
    FAILED = "failed", "The table failed"


class Result(models.TextChoices):
    ALERT = "alert"
    NOTICE = "notice", "Notice to the customer"
    NOTHING = "nothing"


class Episode(models.Model):
    """A rule's hits on one subject, each soon after the last. A live one raises one alert, or sends one notice."""

    class Status(models.TextChoices):
        STANDS = "stands"
        WITHDRAWN = "withdrawn", "Undone by a late record"
        MERGED = "merged", "Joined to another by a late record"

    rule = models.CharField(max_length=100, db_collation="C")
    mode = models.CharField(max_length=10, choices=Mode.choices)
    result = models.CharField(max_length=10, choices=Result.choices)
    # Such as "customer K-1" or "payee 99900012345678".
    subject = models.TextField(db_collation="C")
    # Of the hit that began it.
    customer_id = identifier(db_index=True)
    status = models.CharField(max_length=10, choices=Status.choices, default="stands")
    first_at = models.DateTimeField()
    last_at = models.DateTimeField()
    # A hit up to this time still belongs to it.
    open_until = models.DateTimeField()
    raised_at = models.DateTimeField()
    # The load or request that began it.
    feed_id = models.BigIntegerField(null=True, db_index=True)
    updated_at = models.DateTimeField()
    alert = models.OneToOneField(Alert, models.PROTECT, null=True, related_name="episode")
    # Its case's leads were told that it went on after the closing.
    outlived_case = models.BooleanField(default=False)

    # A notice is requested until the bank's system or a person says that it went out.
    notice = models.TextField(blank=True)
    confirmed_at = models.DateTimeField(null=True)
    confirmed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)

    class Meta:
        indexes = [
            models.Index(fields=["subject", "rule", "open_until"], name="episode_of_subject"),
            models.Index(fields=["rule", "-raised_at"], name="episode_of_rule"),
        ]

    def __str__(self) -> str:
        return f"{self.rule}, episode {self.pk}"

    @property
    def notice_chain(self) -> str:
        return f"notice:{self.pk}"

    @property
    def notice_status(self) -> str:
        return "confirmed" if self.confirmed_at else "requested"


class Hit(models.Model):
    """One record on which one rule fired, with all that is needed to replay that."""

    rule = models.CharField(max_length=100, db_collation="C")
    is_event = models.BooleanField()
    key = models.TextField(db_collation="C")
    customer_id = identifier(db_index=True)
    occurred_at = models.DateTimeField()
    mode = models.CharField(max_length=10, choices=Mode.choices)
    subject = models.TextField(db_collation="C")
    open_until = models.DateTimeField()
    # The table's version, its inputs, its row and its result, as policy.Ruling has them; or why it failed.
    ruling = models.JSONField()
    # The records behind the facts of its row, its own included.
    transactions = ArrayField(models.TextField(), default=list)
    events = ArrayField(models.TextField(), default=list)
    # False once a late record showed that the rule should not have fired.
    stands = models.BooleanField(default=True)
    episode = models.ForeignKey(Episode, models.CASCADE, null=True, related_name="hits")
    # The feed that has still to bring the news of it to its episode.
    feed_id = models.BigIntegerField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["key", "rule", "is_event"], name="hit_once")]
        indexes = [models.Index(fields=["feed_id", "occurred_at"], condition=~Q(feed_id=None), name="hit_unplaced")]

    def __str__(self) -> str:
        return f"{self.rule} on {self.key}"


class Mute(models.Model):
    """A rule raises nothing for a customer's records from before `ends_at`. Its hits are still kept."""

    rule = models.CharField(max_length=100, db_collation="C")
    customer_id = identifier(db_index=True)
    reason = models.TextField()
    muted_by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    muted_at = models.DateTimeField()
    ends_at = models.DateTimeField()
    # Whoever brought the end forward.
    lifted_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    updated_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.rule} for customer {self.customer_id}"

    @property
    def chain(self) -> str:
        return f"mute:{self.pk}"

    @property
    def is_in_force(self) -> bool:
        return self.ends_at > timezone.now()
