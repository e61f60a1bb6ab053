"""Handing records to the rules. They are queued in the transaction that stores them, so none is ever missed."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from typing import Any

from django.db import DatabaseError, connection
from django.db.models import Count
from django.utils import timezone

from casework.common import wording
from casework.common.receipts import Receipt
from casework.ledger import normalise
from casework.ledger.arrivals import Arrival
from casework.ledger.models import Event, Transaction
from casework.monitoring import late, working
from casework.monitoring.models import Episode, Feed, Mode, Result, Watermark
from casework.processes.policy import Policy

# How long a feed waits for its sender's next batch before the workers take it that the sender has died.
_GRACE = timedelta(seconds=30)
_EVER = datetime(9000, 1, 1, tzinfo=UTC)
_log = logging.getLogger(__name__)


class Feeder:
    """The records of one request or load. They are judged once all are stored, so they can be in any order."""

    def __init__(self) -> None:
        self.feed_ids: list[int] = []
        self.queued = 0

    def take(self, records: Sequence[Any], store: Callable[[Any], list[Receipt]]) -> list[Receipt]:
        """Store transactions or events, in the caller's transaction, and queue those that are news to the rules."""
        for record in records:
            record.monitored = True
        receipts, is_event = store(records), isinstance(records[0], Event)
        model, column = (Event, "key") if is_event else (Transaction, "transaction_id")
        by_status: dict[str, list[Any]] = {"created": [], "updated": [], "unchanged": [], "rejected": []}
        for record, receipt in zip(records, receipts, strict=True):
            by_status[receipt.status].append(record)
        news = {(getattr(record, column), record.occurred_at) for record in by_status["created"]}
        if repeats := [getattr(record, column) for record in by_status["updated"] + by_status["unchanged"]]:
            with connection.cursor() as cursor:
                # One that was loaded as history is news too.
                cursor.execute(
                    f"UPDATE {model._meta.db_table} SET monitored = true "
                    f"WHERE {column} = ANY(%s) AND (NOT monitored OR {column} = ANY(%s)) "
                    f"RETURNING {column}, occurred_at",
                    [repeats, [getattr(record, column) for record in by_status["updated"]]],
                )
                news |= set(cursor.fetchall())
        if news:
            working.queue(self._feed_id(), ((is_event, *each) for each in news), is_news=True)
            self.queued += len(news)
        return receipts

    def _feed_id(self) -> int:
        due_at = timezone.now() + _GRACE
        if not Feed.objects.filter(pk__in=self.feed_ids[-1:], late_until=None).update(due_at=due_at):
            self.feed_ids.append(Feed.objects.create(due_at=due_at).pk)
        return self.feed_ids[-1]

    def first_alerts(self, most: int) -> list[str]:
        """The ids of the first alerts that its records raised, whichever process judged them."""
        episodes = Episode.objects.filter(feed_id__in=self.feed_ids).exclude(alert=None)
        return list(episodes.order_by("id").values_list("alert__alert_id", flat=True)[:most])

    def summary(self) -> str:
        rows = Episode.objects.filter(feed_id__in=self.feed_ids).values_list("mode", "result").annotate(Count("pk"))
        begun = Counter({(mode, result): count for mode, result, count in rows})
        shadow = sum(count for (mode, _), count in begun.items() if mode == Mode.SHADOW)
        raised = (wording.counted(begun[Mode.LIVE, result], result.value) for result in (Result.ALERT, Result.NOTICE))
        return f"Monitored {wording.counted(self.queued, 'record')}: {', '.join(raised)}, {shadow:,} in shadow."


@contextmanager
def feeding(*, is_stream: bool = False) -> Iterator[Feeder]:
    """Use it outside any transaction. By its end the alerts are raised, unless a stream is set to wait."""
    feeder = Feeder()
    yield feeder
    if not feeder.feed_ids:
        return
    feeds, policy = Feed.objects.filter(pk__in=feeder.feed_ids), Policy()
    if is_stream and (wait := float(policy.thresholds["monitoring_wait_seconds"])):
        feeds.update(due_at=timezone.now() + timedelta(seconds=wait), is_held=True)
        return
    if feeder.queued > working.BATCH:
        # So that the workers help.
        feeds.update(due_at=timezone.now())
    try:
        for feed_id in feeder.feed_ids:
            working.finish(feed_id, policy, is_large=feeder.queued > working.BATCH)
    except DatabaseError:
        if not is_stream:
            raise
        # The records are stored and queued, so the sender must not be told to send them again.
        _log.exception("Monitoring is left to the workers")


def notice_customers(arrival: Arrival) -> None:
    """A customer's record says whether they are a business, and where they live. It may come after their payments."""
    new = {each.customer_id: normalise.phone_key(each.phone) for each in arrival.customers if each.pk is None}
    if not new:
        return
    # Feeds first, since one that ends leaves its mark. Its records may be judged before this one is committed.
    is_feeding, mark, now = Feed.objects.exists(), Watermark.objects.first(), timezone.now()
    if not (is_feeding or mark):
        return
    thresholds = Policy().thresholds
    allowance = timedelta(days=float(thresholds["late_record_days"]))
    since = min(mark.latest_at, now) - allowance if mark else working.NEVER
    if affected := late.affected_by_customers(new, since=since, until=_EVER):
        wait = timedelta(seconds=float(thresholds["monitoring_wait_seconds"]))
        working.queue(Feed.objects.create(due_at=now + wait, is_held=bool(wait)).pk, affected, is_news=False)
