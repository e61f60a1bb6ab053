"""Asking for a back-test, and working through it a slice at a time."""

import logging
from datetime import date
from hashlib import sha256
from time import monotonic
from typing import Any

from django.db.models import Count, Max, Min, QuerySet
from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import can, require
from casework.audit import services as audit
from casework.cases.models import Case
from casework.common import outages, writes
from casework.common.errors import Invalid, Refused
from casework.monitoring import queries as monitoring
from casework.monitoring import rules
from casework.processes import checks
from casework.processes.policy import LiveVersion, Policy
from casework.studio.backtests import replays
from casework.studio.backtests.alerts import AlertReplay
from casework.studio.backtests.ledger import LedgerReplay
from casework.studio.models import Backtest, BacktestChange, BacktestFinding

SLICE = 2000
_TURN_SECONDS = 5
_log = logging.getLogger(__name__)


def why_not(key: str) -> str:
    """Why past alerts say nothing about this definition, or "" if they do."""
    if key in replays.KEYS or rules.is_rule(key):
        return ""
    return "New alerts do not pass through this file, so there is nothing to replay. Try it with sample facts."


def request_backtest(
    *, content: bytes, actor: User, since_date: date | None = None, until_date: date | None = None
) -> Backtest:
    """Replay the actor's alerts of these days or, for a rule, the ledger. A small one is done on return.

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
        live_versions={key: version._asdict() for key, version in live.versions.items()},
        since_date=since_date,
        until_date=until_date,
        requested_by=actor,
        requested_at=now,
        updated_at=now,
    )
    for table, rows in _replay_for(found.key).tables(backtest).items():
        span = rows.aggregate(count=Count("id"), first=Min("id", default=1), last=Max("id", default=0))
        backtest.expected += span["count"]
        backtest.left[table] = [span["first"] - 1, span["last"]]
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


def findings_visible_to(backtest: Backtest, user: User) -> QuerySet[BacktestFinding]:
    return monitoring.of_customers_known_to(
        backtest.findings.exclude(hits=0).exclude(in_both=True, is_draft=False), user
    )


def is_waiting() -> bool:
    return Backtest.objects.filter(status=Backtest.Status.RUNNING).exists()


def take_turn() -> None:
    """Work a while on the back-test that has waited longest."""
    if backtest := Backtest.objects.filter(status=Backtest.Status.RUNNING).order_by("updated_at").first():
        _work_on(backtest, seconds=_TURN_SECONDS)


def _replay_for(key: str) -> type[AlertReplay | LedgerReplay]:
    return LedgerReplay if rules.is_rule(key) else AlertReplay


def _work_on(backtest: Backtest, *, seconds: float) -> None:
    until = monotonic() + seconds
    try:
        versions = {key: LiveVersion(**fields) for key, fields in backtest.live_versions.items()}
        replay = _replay_for(backtest.key)(backtest, versions)
        while _do_slice(backtest.pk, replay) and monotonic() < until:
            pass
    except Exception as error:
        outages.raise_if_passing(error)
        # Or the worker would try it again every second, for ever.
        failure = str(error)
        if not isinstance(error, Refused):
            _log.exception("Back-test %s failed", backtest.pk)
            failure = "It stopped with a fault. The worker's log says why."
        Backtest.objects.filter(pk=backtest.pk).update(status=Backtest.Status.FAILED, failure=failure)
        backtest.findings.all().delete()


@writes.batch()
def _do_slice(backtest_id: int, replay: AlertReplay | LedgerReplay) -> bool:
    """Returns whether there is more to do."""
    running = Backtest.objects.filter(pk=backtest_id, status=Backtest.Status.RUNNING).defer("content")
    if (backtest := running.select_for_update(skip_locked=True).first()) is None:
        return False
    table, (done, last) = next(iter(backtest.left.items()))
    rows = replay.tables(backtest)[table].filter(id__gt=done, id__lte=last)
    ids = list(rows.order_by("id").values_list("id", flat=True)[:SLICE])
    replay.step(backtest, table, ids)
    if len(ids) < SLICE:
        del backtest.left[table]
    else:
        backtest.left[table] = [ids[-1], last]
    if not backtest.left:
        replay.finish(backtest)
        backtest.status = Backtest.Status.DONE
        counts = {name: getattr(backtest, name) for name in ("replayed", "changed", "missed", "newly_missed")}
        audit.record(backtest.chain, "backtest.finished", actor=None, backtest=backtest.pk, **counts)
    backtest.updated_at = timezone.now()
    backtest.save()
    return backtest.status == Backtest.Status.RUNNING
