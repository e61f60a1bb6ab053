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


@writes.transaction_with_retry
def settle(feed_id: int) -> tuple[int, list[Episode]]:
    """Place some of a feed's hits. Returns how many, and the episodes that they began.

    It goes in order of time and never past a record that is still to be judged, so that an episode begins with the same
    hit however many workers share the feed.
    """
    news = Hit.objects.filter(feed_id=feed_id)
    if not news.exists():
        return 0, []
    bulk.lock_names("episodes", [""])
    if frontier := Waiting.objects.filter(feed_id=feed_id).aggregate(at=Min("occurred_at"))["at"]:
        news = news.filter(occurred_at__lt=frontier)
    hits = list(news.order_by("occurred_at", "is_event", "key", "rule").select_for_update()[:BATCH])
    if not hits:
        return 0, []
    placing = _Placing(hits)
    for hit in hits:
        if hit.episode_id is None and hit.stands:
            placing.place(hit)
    placing.save(hits)
    return len(hits), [episode for episode, _ in placing.begun]


class _Placing:
    def __init__(self, hits: Sequence[Hit]) -> None:
        self.now = timezone.now()
        near = Episode.objects.filter(bulk.Among("subject", (hit.subject for hit in hits)))
        self.near = defaultdict(list)
        for episode in near.filter(open_until__gte=hits[0].occurred_at).exclude(status=Status.MERGED).order_by("id"):
            self.near[episode.rule, episode.mode, episode.result, episode.subject].append(episode)
        self.ids = iter(bulk.reserve_ids(Episode, len(hits)))
        self.begun: list[tuple[Episode, Hit]] = []
        self.grown: dict[Episode, list[Hit]] = defaultdict(list)
        self.merged: dict[Episode, Episode] = {}

    def place(self, hit: Hit) -> None:
        result = feel.decode(hit.ruling.get("result", {})).get("result", Result.NOTHING.value)
        alike = self.near[hit.rule, hit.mode, result, hit.subject]
        touching = [each for each in alike if each.first_at <= hit.open_until and hit.occurred_at <= each.open_until]
        if not touching:
            alike.append(self._begin(hit, result))
            return
        episode, *others = touching
        for other in others:
            alike.remove(other)
            other.status, self.merged[other] = Status.MERGED, episode
        episode.first_at = min(hit.occurred_at, *(each.first_at for each in touching))
        episode.last_at = max(hit.occurred_at, *(each.last_at for each in touching))
        episode.open_until = max(hit.open_until, *(each.open_until for each in touching))
        hit.episode_id = episode.pk
        self.grown[episode].append(hit)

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
            updated_at=self.now,
        )
        self.begun.append((episode, hit))
        return episode

    def save(self, hits: Sequence[Hit]) -> None:
        raising.begin(self.begun)
        changed = [episode for episode in {*self.grown, *self.merged} if not episode._state.adding]
        bulk.insert([episode for episode, _ in self.begun])
        for episode in changed:
            episode.updated_at = self.now
        bulk.update(changed, ["status", "first_at", "last_at", "open_until", "updated_at"])
        for hit in hits:
            hit.feed_id = None
        bulk.update(hits, ["episode", "feed_id"])
        for other, episode in self.merged.items():
            other.hits.update(episode=episode)
        touched = {hit.episode_id for hit in hits} - {episode.pk for episode, _ in self.begun}
        raising.follow_up(grown=self.grown, merged=self.merged, turned=self._turn(touched - {None}))

    def _turn(self, ids: set[int | None]) -> list[Episode]:
        """Withdraw the episodes that have no hit left, and bring back those that have one again."""
        standing = set(Hit.objects.filter(episode__in=ids, stands=True).values_list("episode", flat=True).distinct())
        episodes = Episode.objects.filter(pk__in=ids).exclude(status=Status.MERGED)
        turned = [episode for episode in episodes if (episode.status == Status.STANDS) != (episode.pk in standing)]
        for episode in turned:
            episode.status = Status.STANDS if episode.pk in standing else Status.WITHDRAWN
            episode.updated_at = self.now
        bulk.update(turned, ["status", "updated_at"])
        return turned
