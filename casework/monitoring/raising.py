"""What an episode does: raise its alert or ask for its notice, and tell its case what happened afterwards."""

from collections.abc import Collection, Mapping, Sequence
from hashlib import sha256
from itertools import count
from typing import Any

from django.db.models import Q
from django.utils import timezone

from casework.access.roles import Role
from casework.audit import services as audit
from casework.cases.arrivals import receive_alerts
from casework.cases.models import Alert, Case
from casework.common import wording, writes
from casework.common.bulk import Among
from casework.engine import feel
from casework.ledger.models import Transaction
from casework.monitoring.models import Episode, Hit, Mode, Result
from casework.outbox import services as outbox
from casework.processes import definitions, policy
from casework.processes.models import Definition

WEBHOOKS = {"customer.notice_requested": "A monitoring rule asks the bank to tell a customer something"}
_NAMED_IN_WORDS = 12
_MAX_TEXT = 100


def words_of(hit: Hit) -> str:
    """Why the rule fired: its row's description."""
    table = policy.table(hit.ruling["sha256"])
    return next(filter(None, (table.rules[row - 1].description for row in hit.ruling.get("rows", ()))), table.name)


def naming_transactions(ids: Sequence[str]) -> str:
    """A sentence for an alert's description."""
    more = [f"{len(ids) - _NAMED_IN_WORDS} more"] if len(ids) > _NAMED_IN_WORDS else []
    return f"Transaction{'s' * (len(ids) > 1)} {wording.listed([*ids[:_NAMED_IN_WORDS], *more])}."


def begin(begun: Sequence[tuple[Episode, Hit]]) -> None:
    """The episodes are not yet saved."""
    live = [(episode, hit) for episode, hit in begun if episode.mode == Mode.LIVE]
    if alerting := [pair for pair in live if pair[0].result == Result.ALERT]:
        _raise_alerts(alerting)
    for episode, hit in live:
        if episode.result == Result.NOTICE:
            _ask_for_notice(episode, hit)
    for episode, hit in begun:
        if episode.mode == Mode.FAILED:
            link = Definition.objects.get(key=hit.rule).get_absolute_url()
            definitions.tell_compliance(
                f"The rule {hit.rule} fails on some records, and raises nothing for them.", link
            )


def _raise_alerts(begun: Sequence[tuple[Episode, Hit]]) -> None:
    named = Transaction.objects.filter(Among("transaction_id", (each for _, hit in begun for each in hit.transactions)))
    whose = dict(named.values_list("transaction_id", "customer_id"))
    alerts = [
        _alert(alert_id, hit, [each for each in hit.transactions if whose.get(each) == hit.customer_id])
        for alert_id, (_, hit) in zip(_alert_ids([hit for _, hit in begun]), begun, strict=True)
    ]
    receive_alerts(alerts, actor=None)
    stored = Alert.objects.filter(Among("alert_id", (alert.alert_id for alert in alerts)))
    found = {row[0]: row[1:] for row in stored.values_list("alert_id", "pk", "case__reference")}
    for alert, (episode, hit) in zip(alerts, begun, strict=True):
        # One whose like was erased by retention is turned away.
        if alert.alert_id in found:
            episode.alert_id, reference = found[alert.alert_id]
            what: dict[str, Any] = {"alert": alert.alert_id, "transactions": hit.transactions, "events": hit.events}
            audit.record(Case(reference=reference).chain, "monitoring.fired", actor=None, **what, **hit.ruling)


def _alert_ids(hits: Sequence[Hit]) -> list[str]:
    """From the rule, the day and the customer, so that they do not depend on how the records came."""

    def stem(hit: Hit) -> str:
        text = f"{hit.rule}-{timezone.localtime(hit.occurred_at):%Y%m%d}-{hit.customer_id}"
        return text if len(text) <= 190 else f"{text[:170]}-{sha256(text.encode()).hexdigest()[:16]}"

    stems = list(map(stem, hits))
    alike = Alert.objects.filter(
        Q(Among("customer_id", (hit.customer_id for hit in hits))) | Q(Among("alert_id", stems))
    )
    taken, ids = set(alike.values_list("alert_id", flat=True)), []
    for text in stems:
        ids.append(next(each for n in count(1) if (each := text if n == 1 else f"{text}/{n}") not in taken))
        taken.add(ids[-1])
    return ids


def _alert(alert_id: str, hit: Hit, own: list[str]) -> Alert:
    result, description = feel.decode(hit.ruling["result"]), words_of(hit)
    if own:
        description += f" {naming_transactions(own)}"
    if others := len(hit.transactions) - len(own):
        description += f" With {wording.counted(others, 'transaction')} of other customers."
    events = [key.removeprefix("id:") for key in hit.events if key.startswith("id:")]
    return Alert(
        alert_id=alert_id,
        customer_id=hit.customer_id,
        rule_id=hit.rule,
        strategy=policy.table(hit.ruling["sha256"]).name[:300],
        priority=result["priority"] or "",
        queue_name=str(result.get("queue") or "").strip()[:_MAX_TEXT],
        description=description,
        transaction_id="" if hit.is_event else hit.key,
        extra={name: ids for name, ids in (("transactions", hit.transactions), ("events", events)) if ids},
    )


def _ask_for_notice(episode: Episode, hit: Hit) -> None:
    episode.notice = str(feel.decode(hit.ruling["result"]).get("text") or words_of(hit))
    about = {"customer_id": hit.customer_id, "rule": hit.rule, "text": episode.notice}
    audit.record(episode.notice_chain, "notice.requested", actor=None, **about, **hit.ruling)
    outbox.publish("customer.notice_requested", about | {"notice": episode.pk, "occurred_at": hit.occurred_at})


def follow_up(
    *, grown: Mapping[Episode, Sequence[Hit]], merged: Mapping[Episode, Episode], turned: Collection[Episode]
) -> None:
    """An alert never changes, so its case's trail has the rest of its episode."""
    ids = {episode.alert_id for episode in (*grown, *merged, *merged.values(), *turned)} - {None}
    alerts = Alert.objects.select_related("case").in_bulk(ids)

    def tell(episode: Episode, action: str, **what: Any) -> None:
        if alert := alerts.get(episode.alert_id):
            audit.record(alert.case.chain, action, actor=None, alert=alert.alert_id, rule=episode.rule, **what)

    writes.flush()
    for episode, hits in grown.items():
        keys = {
            name: [hit.key for hit in hits if hit.is_event == (name == "events")] for name in ("transactions", "events")
        }
        tell(episode, "monitoring.continued", **keys)
        if (alert := alerts.get(episode.alert_id)) and _outlives(episode, alert.case):
            Episode.objects.filter(pk=episode.pk).update(outlived_case=True)
            case = alert.case
            case.notify(
                outbox.holders(Role.LEAD, case.queues), f"{case}: {episode.rule} fired again after it was closed."
            )
    for other, episode in merged.items():
        tell(other, "monitoring.merged", into=str(alerts.get(episode.alert_id) or ""))
    for episode in turned:
        tell(episode, "monitoring.withdrawn" if episode.status == Episode.Status.WITHDRAWN else "monitoring.restored")


def _outlives(episode: Episode, case: Case) -> bool:
    closed_at = None if case.retired or case.closed_automatically else case.closed_at
    return closed_at is not None and episode.last_at > closed_at and not episode.outlived_case
