"""Comparing mutes and notices with what their trails say of them."""

from collections.abc import Iterator
from datetime import datetime

from casework.audit.models import Entry
from casework.audit.verdicts import Fault
from casework.monitoring.models import Episode, Mute


def _last_entries(prefix: str, *actions: str) -> dict[str, Entry]:
    entries = Entry.objects.filter(chain__startswith=prefix, action__in=actions).order_by("number")
    return {entry.chain: entry for entry in entries.iterator() if not entry.is_erased}


def monitoring_faults() -> Iterator[Fault]:
    told = _last_entries("mute:", "rule.muted", "rule.unmuted")
    for mute in Mute.objects.iterator():
        data = entry.data if (entry := told.pop(mute.chain, None)) else None
        stated = data and (data["rule"], data["customer_id"], datetime.fromisoformat(data["ends_at"]))
        if stated != (mute.rule, mute.customer_id, mute.ends_at):
            yield Fault(mute.chain, "the mute is not the one in its trail")
    yield from (Fault(chain, "the mute is missing") for chain in told)
    told = _last_entries("notice:", "notice.requested", "notice.confirmed")
    for episode in Episode.objects.exclude(notice="").iterator():
        entry = told.pop(episode.notice_chain, None)
        if (entry and entry.action) != ("notice.confirmed" if episode.confirmed_at else "notice.requested"):
            yield Fault(episode.notice_chain, "the notice is not as its trail says")
    yield from (Fault(chain, "the notice is missing") for chain in told)
