"""Working off feeds. Any number of processes can share one, and any of them can die at any moment."""

import logging
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

from django.db import connection, transaction
from django.db.models import Max
from django.utils import timezone

from casework.common import bulk, outages, writes
from casework.common.jsontext import canonical
from casework.monitoring import episodes, hits, late, records
from casework.monitoring.models import Feed, Hit, Waiting
from casework.processes.policy import Policy

BATCH = 2000
_FEEDS_AT_ONCE = 50
_RETRY = timedelta(minutes=1)
NEVER = datetime(1900, 1, 1, tzinfo=UTC)
_log = logging.getLogger(__name__)

_OPEN = """
    WITH feed AS (SELECT id FROM monitoring_feed WHERE id = %(feed)s AND late_until IS NULL FOR UPDATE),
    before AS (SELECT latest_at FROM monitoring_watermark),
    mark AS (
        INSERT INTO monitoring_watermark (id, latest_at)
        SELECT 1, occurred_at FROM monitoring_waiting WHERE feed_id = (SELECT id FROM feed)
        ORDER BY occurred_at DESC LIMIT 1
        ON CONFLICT (id) DO UPDATE SET latest_at = greatest(monitoring_watermark.latest_at, excluded.latest_at)
    )
    UPDATE monitoring_feed SET late_until = coalesce((SELECT latest_at FROM before), %(never)s)
    WHERE id = (SELECT id FROM feed)
"""
_CLAIM = """
    DELETE FROM monitoring_waiting WHERE id = ANY(ARRAY(
        SELECT id FROM monitoring_waiting WHERE feed_id = %s ORDER BY occurred_at LIMIT %s FOR UPDATE SKIP LOCKED
    )) RETURNING is_event, key, is_news
"""
_QUEUE_AGAIN = """
    INSERT INTO monitoring_waiting (feed_id, is_event, key, occurred_at, is_news)
    SELECT %(feed)s, a.is_event, a.key, a.at, false
    FROM json_to_recordset(%(affected)s) AS a(is_event bool, key text COLLATE "C", at timestamptz)
    WHERE (
        SELECT 1 FROM monitoring_waiting w
        WHERE (w.feed_id, w.occurred_at, w.key, w.is_event) = (%(feed)s, a.at, a.key, a.is_event) LIMIT 1
    ) IS NULL
"""


def queue(feed_id: int, waiting: Iterable[tuple[bool, str, datetime]], *, is_news: bool) -> None:
    with bulk.copying(Waiting, ["feed_id", "is_event", "key", "occurred_at", "is_news"]) as write:
        for each in waiting:
            write((feed_id, *each, is_news))


def finish(feed_id: int, policy: Policy, *, is_large: bool = False) -> None:
    """Return when all of a feed's records are judged and its alerts raised, by this process or by others."""

    def work() -> None:
        while feed := _opened(feed_id):
            worked = _take_turn(feed, policy)
            if _end_if_done(feed):
                break
            if not worked:
                time.sleep(0.02)

    def alongside() -> None:
        try:
            work()
        finally:
            connection.close()

    if not is_large or connection.in_atomic_block:
        work()
        return
    # One thread's queries run in PostgreSQL while the other has Python.
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(alongside)
        work()
        other.result()


def work_off(*, seconds: float) -> None:
    """Help with whichever feeds are due, a batch of each in turn, so that a large file holds up no live record."""
    until, policy = time.monotonic() + seconds, Policy()
    due = Feed.objects.filter(due_at__lte=timezone.now()).order_by("late_until", "id").values_list("pk", flat=True)
    worked = True
    while worked and time.monotonic() < until:
        worked = False
        for feed_id in due.all()[:_FEEDS_AT_ONCE]:
            try:
                if feed := _opened(feed_id):
                    worked |= _take_turn(feed, policy)
                    _end_if_done(feed)
            except Exception as error:
                outages.raise_if_passing(error)
                # The other feeds must not wait behind this one.
                _log.exception("Feed %s cannot be monitored, and will be tried again", feed_id)
                Feed.objects.filter(pk=feed_id).update(due_at=timezone.now() + _RETRY)


def _opened(feed_id: int) -> Feed | None:
    """None if it is done, or is held and must wait for its turn."""
    feed = Feed.objects.filter(pk=feed_id).first()
    if feed is None or feed.late_until:
        return feed
    with transaction.atomic(), connection.cursor() as cursor:
        if not feed.is_held or _gather_stragglers(feed_id):
            cursor.execute(_OPEN, {"feed": feed_id, "never": NEVER})
    return Feed.objects.filter(pk=feed_id).exclude(late_until=None).first()


def _gather_stragglers(feed_id: int) -> bool:
    """Take over all held records up to the latest that is due. One such feed at a time, so they are judged in order."""
    bulk.lock_names("held feeds", [""])
    held = Feed.objects.filter(is_held=True, late_until=None)
    due = Feed.objects.filter(is_held=True, due_at__lte=timezone.now())
    if due.exclude(late_until=None).exists() or not held.filter(pk=feed_id).exists():
        return False
    ids = list(due.values_list("pk", flat=True))
    if latest := Waiting.objects.filter(feed_id__in=ids).aggregate(at=Max("occurred_at"))["at"]:
        Waiting.objects.filter(feed__in=held, occurred_at__lte=latest).update(feed_id=feed_id)
    held.filter(pk__in=ids).exclude(pk=feed_id).delete()
    return True


def _take_turn(feed: Feed, policy: Policy) -> bool:
    """Returns whether there was anything that nobody else was doing."""
    worked, placed = _judge_some(feed, policy), episodes.BATCH
    while placed == episodes.BATCH:
        placed = episodes.settle(feed.pk)
        worked |= placed > 0
    return worked


def _end_if_done(feed: Feed) -> bool:
    # In this order: a batch that is being judged still shows as waiting, and by the time it does not, its hits show.
    if Waiting.objects.filter(feed=feed).exists() or Hit.objects.filter(feed_id=feed.pk).exists():
        return False
    Feed.objects.filter(pk=feed.pk).delete()
    return True


@writes.transaction_with_retry
def _judge_some(feed: Feed, policy: Policy) -> bool:
    with connection.cursor() as cursor:
        # Whatever the statistics say of a table that was small a moment ago, it must not be read once for each record.
        cursor.execute("SET LOCAL enable_seqscan = off; SET LOCAL jit = off")
        cursor.execute(_CLAIM, [feed.pk, BATCH])
        claimed = cursor.fetchall()
        if not claimed:
            return False
        keys = ({key for is_event, key, _ in claimed if is_event == wanted} for wanted in (False, True))
        # Locked, so that a judgement that saw fewer records can never overwrite one that saw more.
        batch = records.read(*keys, lock=True)
        news = {(is_event, key) for is_event, key, is_news in claimed if is_news}
        assert feed.late_until
        arrived = [record for record in batch if record.row[:2] in news]
        affected = late.affected_by(arrived, late_until=feed.late_until, policy=policy)
        at_hand = {record.row[:2] for record in batch}
        if again := [{"is_event": e, "key": key, "at": at} for e, key, at in affected if (e, key) not in at_hand]:
            cursor.execute(_QUEUE_AGAIN, {"feed": feed.pk, "affected": canonical(again)})
    hits.judge_and_keep(batch, feed_id=feed.pk, policy=policy)
    return True
