"""Asking for a back-test, and working through it a slice at a time."""

import logging
from collections import Counter
from dataclasses import asdict
from datetime import date, datetime, time, timedelta
from hashlib import sha256
from time import monotonic
from typing import Any

from django.db.models import Count, Max, QuerySet
from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import can, require
from casework.audit import services as audit
from casework.cases.models import Alert, Case
from casework.common import bulk, writes
from casework.common.errors import Invalid, Refused
from casework.processes import checks
from casework.processes.policy import LiveVersion, Policy
from casework.studio.backtests import replays
from casework.studio.models import Backtest, BacktestChange

SLICE = 2000
_TURN_SECONDS = 5
_log = logging.getLogger(__name__)


def why_not(key: str) -> str:
    """Why past alerts say nothing about this definition, or "" if they do."""
    if key in replays.KEYS:
        return ""
    return "New alerts do not pass through this file, so there is nothing to replay. Try it with sample facts."


def request_backtest(
    *, content: bytes, actor: User, since_date: date | None = None, until_date: date | None = None
) -> Backtest:
    """Replay the actor's alerts that were raised on these days. A small one is done on return; a worker does the rest.

    Raises DefinitionError for a file that cannot run. Failing examples do not stop it.
    """
    require(actor, "policy.edit")
    if since_date and until_date and since_date > until_date:
        raise Invalid({"until_date": ["This is before the first day."]})
    live, found = Policy(), checks.runnable(content)
    if refusal := why_not(found.key):
        raise Refused(refusal)
    now = timezone.now()
    backtest = Backtest(
        key=found.key,
        name=found.name,
        content=content,
        sha256=sha256(content).hexdigest(),
        live_versions={key: asdict(version) for key, version in live.versions.items()},
        since_date=since_date,
        until_date=until_date,
        requested_by=actor,
        requested_at=now,
        updated_at=now,
    )
    span = _alerts(backtest).aggregate(count=Count("id"), last=Max("id", default=0))
    backtest.expected, backtest.last_alert = span["count"], span["last"]
    with writes.batch():
        backtest.save()
        what: dict[str, Any] = {"backtest": backtest.pk, "name": found.name, "sha256": backtest.sha256}
        audit.record(backtest.chain, "backtest.started", actor=actor, since=since_date, until=until_date, **what)
    if backtest.expected <= SLICE:
        _work_on(backtest, seconds=_TURN_SECONDS)
        backtest.refresh_from_db()
    return backtest


def visible_to(user: User) -> QuerySet[Backtest]:
    backtests = Backtest.objects.defer("content").select_related("requested_by")
    return backtests if can(user, "backtests.view") else backtests.none()


def changes_visible_to(backtest: Backtest, user: User) -> QuerySet[BacktestChange]:
    return backtest.changes.filter(alert__case__in=Case.visible_to(user)).select_related("alert__case")


def is_waiting() -> bool:
    return Backtest.objects.filter(status=Backtest.Status.RUNNING).exists()


def take_turn() -> None:
    """Work a while on the back-test that has waited longest."""
    if backtest := Backtest.objects.filter(status=Backtest.Status.RUNNING).order_by("updated_at").first():
        _work_on(backtest, seconds=_TURN_SECONDS)


def _alerts(backtest: Backtest) -> QuerySet[Alert]:
    def start_of(day: date) -> datetime:
        return datetime.combine(day, time(), timezone.get_default_timezone())

    user = backtest.requested_by
    sees_all = user.all_queues and can(user, "retention.view")
    alerts = Alert.objects.all() if sees_all else Alert.objects.filter(case__in=Case.visible_to(user))
    if backtest.since_date:
        alerts = alerts.filter(raised_at__gte=start_of(backtest.since_date))
    if backtest.until_date and backtest.until_date < date.max:
        alerts = alerts.filter(raised_at__lt=start_of(backtest.until_date + timedelta(days=1)))
    return alerts


def _work_on(backtest: Backtest, *, seconds: float) -> None:
    until = monotonic() + seconds
    try:
        versions = {key: LiveVersion(**fields) for key, fields in backtest.live_versions.items()}
        replay = replays.Replay(backtest.key, bytes(backtest.content), versions)
        while _do_slice(backtest.pk, replay) and monotonic() < until:
            pass
    except Exception:
        # Or the worker would try it again every second, for ever.
        _log.exception("Back-test %s failed", backtest.pk)
        failure = "It stopped with a fault. The worker's log says why."
        Backtest.objects.filter(pk=backtest.pk).update(status=Backtest.Status.FAILED, failure=failure)


@writes.batch()
def _do_slice(backtest_id: int, replay: replays.Replay) -> bool:
    """Returns whether there is more to do."""
    running = Backtest.objects.filter(pk=backtest_id, status=Backtest.Status.RUNNING).defer("content")
    if (backtest := running.select_for_update(skip_locked=True).first()) is None:
        return False
    left = _alerts(backtest).filter(id__gt=backtest.done_up_to, id__lte=backtest.last_alert)
    ids = list(left.order_by("id").values_list("id", flat=True)[:SLICE])
    tally = Counter({(aspect, was, now): n for aspect, rows in backtest.tally.items() for was, now, n in rows})
    changes = []
    for alert, was, now in replay(replays.past_alerts(ids)):
        tally.update((aspect, was[aspect], now[aspect]) for aspect in now)
        missed = alert.is_scam and replays.lets_through(now)
        newly_missed = missed and not replays.lets_through(was)
        backtest.alerts += 1
        backtest.changed += was != now
        backtest.scams += alert.is_scam
        backtest.missed += missed
        backtest.newly_missed += newly_missed
        if missed or was != now:
            told = {"was": _told(was), "now": _told(now), "missed": missed, "newly_missed": newly_missed}
            changes.append(BacktestChange(backtest_id=backtest.pk, alert_id=alert.id, **told))
    bulk.insert(changes)
    backtest.tally = {}
    for (aspect, *results), count in sorted(tally.items()):
        backtest.tally.setdefault(aspect, []).append([*results, count])
    backtest.done_up_to, backtest.updated_at = max(ids, default=0), timezone.now()
    if len(ids) < SLICE:
        backtest.status = Backtest.Status.DONE
        counts = {name: getattr(backtest, name) for name in ("alerts", "changed", "missed", "newly_missed")}
        audit.record(backtest.chain, "backtest.finished", actor=None, backtest=backtest.pk, **counts)
    backtest.save()
    return backtest.status == Backtest.Status.RUNNING


def _told(outcome: replays.Outcome) -> str:
    return " · ".join(outcome[aspect] for aspect in replays.ASPECTS if aspect in outcome)
