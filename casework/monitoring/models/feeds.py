from django.db import models


class Feed(models.Model):
    """The records of one request or load, on their way through the rules. It goes when they are all through."""

    # Until then only its sender works on it. If the sender dies, the workers take over.
    due_at = models.DateTimeField()
    # It waits for stragglers, and is judged together with those that came in time.
    is_held = models.BooleanField(default=False)
    # Set when judging begins: the time of the latest record of any earlier feed. Its own records from before that
    # came late, and may change what was found for others.
    late_until = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"Feed {self.pk}"


class Waiting(models.Model):
    """A record that is still to be judged."""

    # With no constraint, which would lock the feed's row for each of these.
    feed = models.ForeignKey(Feed, models.DO_NOTHING, related_name="+", db_index=False, db_constraint=False)
    is_event = models.BooleanField()
    # The transaction's id, or the event's key.
    key = models.TextField(db_collation="C")
    occurred_at = models.DateTimeField()
    # False for one that is judged again because of another.
    is_news = models.BooleanField()

    class Meta:
        indexes = [models.Index(fields=["feed", "occurred_at", "key"], name="waiting_in_order")]

    def __str__(self) -> str:
        return self.key


class Watermark(models.Model):
    """One row, with the time of the latest record that was ever monitored."""

    latest_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Monitored up to {self.latest_at}"
