"""The retention of mutes, and of episodes that raised no alert. One that did goes with its case."""

from typing import Any

from django.db.models import Q, QuerySet

from casework.ledger.services import lock_customers
from casework.monitoring.models import Episode, Mute
from casework.retention import erasure
from casework.retention.dossiers import hold_keepers
from casework.retention.findings import Finding, Kind, keys
from casework.retention.periods import Periods


def _old_episodes(periods: Periods, after: str) -> QuerySet[Any, Any]:
    return keys(Episode.objects.filter(alert=None, updated_at__lte=periods.records_before), after)


def _settle_episode(pk: int, periods: Periods, act: bool) -> Finding | None:
    episodes = Episode.objects.filter(pk=pk)
    if (episode := episodes.first()) is None:
        return None
    if act:
        lock_customers([episode.customer_id])
    keepers = hold_keepers(Q(customer_id=episode.customer_id))
    if act and not keepers:
        erasure.erase([episodes, episode.hits.all()], [episode.notice_chain] if episode.notice else [], periods)
    return Finding(str(episode), periods.end_of(episode.updated_at), keepers)


def _old_mutes(periods: Periods, after: str) -> QuerySet[Any, Any]:
    return keys(Mute.objects.filter(ends_at__lte=periods.records_before), after)


def _settle_mute(pk: int, periods: Periods, act: bool) -> Finding | None:
    mutes = Mute.objects.filter(pk=pk)
    if (mute := mutes.first()) is None:
        return None
    if act:
        lock_customers([mute.customer_id])
    keepers = hold_keepers(Q(customer_id=mute.customer_id))
    if act and not keepers:
        erasure.erase([mutes], [mute.chain], periods)
    return Finding(f"The mute of {mute}", periods.end_of(mute.ends_at), keepers)


EPISODES = Kind("episode", "Monitoring episode", _old_episodes, _settle_episode)
MUTES = Kind("mute", "Mute", _old_mutes, _settle_mute)
