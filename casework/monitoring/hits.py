"""Keeping what the rules found. A record that is judged again can gain a hit, or lose one."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Max

from casework.common import bulk
from casework.monitoring import judging, rules
from casework.monitoring.judging import Firing
from casework.monitoring.models import Hit, Mode, Mute
from casework.monitoring.records import Record
from casework.processes.policy import Policy


def judge_and_keep(records: Sequence[Record], *, feed_id: int, policy: Policy) -> None:
    """The caller holds the records' locks. Whatever is new about a hit is left for `episodes.settle`."""
    modes = {key: mode for key in rules.keys(policy) if (mode := rules.mode_of(key, policy)) != Mode.OFF}
    firings = judging.judge(records, [rules.rule_of(policy.table(key)) for key in modes], policy.thresholds)
    judged = {(record.row.is_event, record.row.key) for record in records}
    earlier = {
        (hit.rule, hit.is_event, hit.key): hit
        for hit in Hit.objects.filter(bulk.Among("key", (key for _, key in judged)), rule__in=modes)
        if (hit.is_event, hit.key) in judged
    }
    news: list[tuple[Firing, Hit | None]] = []
    for firing in sorted(firings, key=lambda firing: firing.record.row.at):
        hit = earlier.pop((firing.rule.key, firing.record.row.is_event, firing.record.row.key), None)
        if hit and hit.mode == Mode.FAILED and not firing.failure:
            hit.delete()
            hit = None
        if hit is None or _is_outdated(hit, firing, policy):
            news.append((firing, hit))
    undone = [hit for hit in earlier.values() if hit.stands and _is_by_live_version(hit, policy)]
    for hit in undone:
        hit.stands, hit.feed_id = False, feed_id
    bulk.update(undone, ["stands", "feed_id"])
    if news:
        _keep(news, modes, feed_id, policy)


def _is_by_live_version(hit: Hit, policy: Policy) -> bool:
    """A later version of a table has no say over what an earlier one found."""
    return bool(hit.ruling["sha256"] == policy.versions[hit.rule].sha256)


def _is_outdated(hit: Hit, firing: Firing, policy: Policy) -> bool:
    """It holds again, or now holds by another row, on another subject or at another time."""
    if firing.failure:
        return hit.mode == Mode.FAILED and not hit.stands
    if not hit.stands:
        return True
    found = (firing.episode[0], firing.record.row.at, [firing.row.number] if firing.row else [])
    return found != (hit.subject, hit.occurred_at, hit.ruling["rows"][:1]) and _is_by_live_version(hit, policy)


def _keep(news: Sequence[tuple[Firing, Hit | None]], modes: dict[str, str], feed_id: int, policy: Policy) -> None:
    """Each firing comes with the hit that it replaces, if any."""
    judging.explain([firing for firing, _ in news], policy.thresholds)
    mutes = Mute.objects.filter(customer_id__in={firing.record.row.customer_id for firing, _ in news})
    ends = {(rule, whose): at for rule, whose, at in mutes.values_list("rule", "customer_id").annotate(Max("ends_at"))}
    hits = [_hit(firing, modes[firing.rule.key], ends, feed_id, policy) for firing, _ in news]
    for hit, (_, replaced) in zip(hits, news, strict=True):
        hit.pk = replaced.pk if replaced else None
    findings = ["stands", "occurred_at", "subject", "open_until", "ruling", "transactions", "events", "feed_id"]
    bulk.update([hit for hit in hits if hit.pk], findings)
    bulk.insert([hit for hit in hits if not hit.pk])


def _hit(firing: Firing, mode: str, mutes_end: dict[tuple[str, str], Any], feed_id: int, policy: Policy) -> Hit:
    key, row = firing.rule.key, firing.record.row
    if firing.failure:
        mode, ruling = Mode.FAILED, policy.citation(key) | {"failure": firing.failure}
    else:
        ruling = policy.decide(key, firing.record.facts).record
        if mode == Mode.LIVE and row.at < mutes_end.get((key, row.customer_id), row.at):
            mode = Mode.MUTED
    (subject, open_until), (transactions, events) = firing.episode, firing.behind()
    return Hit(
        rule=key,
        is_event=row.is_event,
        key=row.key,
        customer_id=row.customer_id,
        occurred_at=row.at,
        mode=str(mode),
        subject=subject,
        open_until=open_until,
        ruling=ruling,
        transactions=transactions,
        events=events,
        feed_id=feed_id,
    )
