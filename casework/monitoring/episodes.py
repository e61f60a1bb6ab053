"""Gathering hits into episodes. A hit joins an episode if either is still open when the other begins."""

from collections import defaultdict
from collections.abc import Sequence

from django.db.models import Min
from django.utils import timezone

from casework.common import bulk, writes
from casework.engine import feel
from casework.monitoring import raising
from casework.monitoring.models import Episode, Hit, Result, Waiting

Status = Episode.Status
BATCH = 500
# Of a transfer that is on record twice, the payment out comes first.
_IN_ORDER = ("occurred_at", "is_event", "-ruling__inputs__kind", "key", "rule")


@writes.transaction_with_retry
def settle(feed_id: int) -> int:
    """Place some of a feed's hits. Returns how many.

    It goes in order of time and never past a record that is still to be judged, so that an episode begins with the same
    hit however many workers share the feed.
    """
    news = Hit.objects.filter(feed_id=feed_id)
    if not news.exists():
        return 0
    bulk.lock_names("episodes", [""])
    if frontier := Waiting.objects.filter(feed_id=feed_id).aggregate(at=Min("occurred_at"))["at"]:
        news = news.filter(occurred_at__lt=frontier)
    hits = list(news.order_by(*_IN_ORDER).select_for_update()[:BATCH])
    if not hits:
        return 0
    placing = _Placing(hits)
    for hit in placing.hits:
        if hit.stands:
            placing.place(hit)
    placing.save()
    return len(hits)


def _result_of(hit: Hit) -> str:
    return str(feel.decode(hit.ruling.get("result", {})).get("result", Result.NOTHING.value))


def _runs(hits: Sequence[Hit]) -> list[list[Hit]]:
    """Hits that are in order of time, split wherever none is still open."""
    runs: list[list[Hit]] = []
    until = None
    for hit in hits:
        if until is None or hit.occurred_at > until:
            runs.append([])
        runs[-1].append(hit)
        until = max(until or hit.open_until, hit.open_until)
    return runs


def _fit(episode: Episode, hits: Sequence[Hit]) -> None:
    episode.first_at, episode.last_at = hits[0].occurred_at, hits[-1].occurred_at
    episode.open_until, episode.status = max(hit.open_until for hit in hits), Status.STANDS


class _Placing:
    def __init__(self, hits: Sequence[Hit]) -> None:
        self.now = timezone.now()
        # The stored episodes that change, each with the status that it had.
        self.changed: dict[Episode, str] = {}
        loose = {hit.pk: hit for hit in self._regroup({hit.episode_id for hit in hits if hit.episode_id})}
        self.hits = sorted((loose | {hit.pk: hit for hit in hits}).values(), key=lambda hit: hit.occurred_at)
        near = Episode.objects.filter(bulk.Among("subject", (hit.subject for hit in self.hits)))
        near = near.filter(open_until__gte=self.hits[0].occurred_at).exclude(status=Status.MERGED)
        self.near = defaultdict(list)
        for episode in sorted({*self.changed, *near}, key=lambda episode: episode.pk):
            self.near[episode.rule, episode.mode, episode.result, episode.subject].append(episode)
        self.ids = iter(bulk.reserve_ids(Episode, len(self.hits)))
        self.begun: dict[Episode, Hit] = {}
        self.grown: dict[Episode, list[Hit]] = defaultdict(list)
        self.merged: dict[Episode, Episode] = {}

    def _regroup(self, ids: set[int]) -> list[Hit]:
        """Shrink episodes to the hits that still hold. Returns those that only an undone hit had joined to them."""
        if not ids:
            return []
        members, loose = defaultdict(list), []
        for hit in Hit.objects.filter(episode__in=ids, stands=True).order_by(*_IN_ORDER).select_for_update():
            members[hit.episode_id, hit.subject, _result_of(hit)].append(hit)
        for episode in Episode.objects.filter(pk__in=ids):
            self.changed[episode], episode.status = episode.status, Status.WITHDRAWN
            runs = _runs(members[episode.pk, episode.subject, episode.result])
            # The alert stays with the hit that was found first.
            runs.sort(key=lambda run: min(hit.pk for hit in run))
            if runs:
                _fit(episode, runs[0])
            loose += [hit for run in runs[1:] for hit in run]
        return loose

    def place(self, hit: Hit) -> None:
        result = _result_of(hit)
        alike = self.near[hit.rule, hit.mode, result, hit.subject]
        touching = [each for each in alike if each.first_at <= hit.open_until and hit.occurred_at <= each.open_until]
        if not touching:
            alike.append(self._begin(hit, result))
            return
        # A withdrawn one comes back only where no other will do, and keeps nothing of its old stretch of time.
        standing = [each for each in touching if each.status == Status.STANDS]
        episode, *others = standing or touching[:1]
        if episode not in self.begun:
            self.changed.setdefault(episode, episode.status)
        if not standing:
            _fit(episode, [hit])
        for each in (episode, *others):
            episode.first_at = min(episode.first_at, each.first_at, hit.occurred_at)
            episode.last_at = max(episode.last_at, each.last_at, hit.occurred_at)
            episode.open_until = max(episode.open_until, each.open_until, hit.open_until)
        for other in others:
            alike.remove(other)
            self._merge(other, episode)
        self._add(hit, episode)

    def _add(self, hit: Hit, episode: Episode) -> None:
        if hit.episode_id != episode.pk:
            hit.episode_id = episode.pk
            self.grown[episode].append(hit)

    def _merge(self, other: Episode, episode: Episode) -> None:
        if other in self.begun:
            # It has raised nothing yet, and now need not.
            for hit in (self.begun.pop(other), *self.grown.pop(other, ())):
                self._add(hit, episode)
        else:
            self.changed.setdefault(other, other.status)
            other.status, self.merged[other] = Status.MERGED, episode

    def _begin(self, hit: Hit, result: str) -> Episode:
        hit.episode_id = next(self.ids)
        episode = Episode(
            id=hit.episode_id,
            rule=hit.rule,
            mode=hit.mode,
            result=result,
            subject=hit.subject,
            customer_id=hit.customer_id,
            first_at=hit.occurred_at,
            last_at=hit.occurred_at,
            open_until=hit.open_until,
            raised_at=self.now,
            feed_id=hit.feed_id,
            updated_at=self.now,
        )
        self.begun[episode] = hit
        return episode

    def save(self) -> None:
        raising.begin(list(self.begun.items()))
        bulk.insert(list(self.begun))
        for episode in self.changed:
            episode.updated_at = self.now
        bulk.update(list(self.changed), ["status", "first_at", "last_at", "open_until", "updated_at"])
        for hit in self.hits:
            hit.feed_id = None
        bulk.update(self.hits, ["episode", "feed_id"])
        for other, episode in self.merged.items():
            other.hits.update(episode=episode)
        turned = [episode for episode, was in self.changed.items() if episode.status not in (was, Status.MERGED)]
        raising.follow_up(grown=self.grown, merged=self.merged, turned=turned)
