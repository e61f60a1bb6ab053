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
    new, changed = [], []
    for firing in firings:
        hit = earlier.pop((firing.rule.key, firing.record.row.is_event, firing.record.row.key), None)
        if hit and hit.mode == Mode.FAILED and not firing.failure:
            hit.delete()
            hit = None
        if hit is None:
            new.append(firing)
        elif not hit.stands:
            changed.append(hit)
    # A later version of a table has no say over what an earlier one found.
    changed += [
        hit for hit in earlier.values() if hit.stands and hit.ruling["sha256"] == policy.versions[hit.rule].sha256
    ]
    for hit in changed:
        hit.stands, hit.feed_id = not hit.stands, feed_id
    bulk.update(changed, ["stands", "feed_id"])
    if new:
        judging.explain(new, policy.thresholds)
        mutes = Mute.objects.filter(customer_id__in={firing.record.row.customer_id for firing in new})
        ends = {
            (rule, whose): at for rule, whose, at in mutes.values_list("rule", "customer_id").annotate(Max("ends_at"))
        }
        bulk.insert([_hit(firing, modes[firing.rule.key], ends, feed_id, policy) for firing in new])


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
