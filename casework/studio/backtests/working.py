"""Working through a back-test. A slice and its results are one transaction, so a worker may die at any time."""

import logging
from time import monotonic

from django.utils import timezone

from casework.audit import services as audit
from casework.common import outages, writes
from casework.common.errors import Refused
from casework.monitoring import rules
from casework.processes.policy import LiveVersion
from casework.studio.backtests.alerts import AlertReplay
from casework.studio.backtests.ledger import LedgerReplay
from casework.studio.models import Backtest

SLICE = 2000
_TURN_SECONDS = 5
_log = logging.getLogger(__name__)


def is_waiting() -> bool:
    return Backtest.objects.filter(status=Backtest.Status.RUNNING).exists()


def take_turn() -> None:
    """Work a while on the back-test that has waited longest."""
    if backtest := Backtest.objects.filter(status=Backtest.Status.RUNNING).order_by("updated_at").first():
        work_on(backtest)


def replay_for(key: str) -> type[AlertReplay | LedgerReplay]:
    return LedgerReplay if rules.is_rule(key) else AlertReplay


def work_on(backtest: Backtest) -> None:
    until = monotonic() + _TURN_SECONDS
    try:
        versions = {key: LiveVersion(**fields) for key, fields in backtest.live_versions.items()}
        replay = replay_for(backtest.key)(backtest, versions)
        while _do_slice(backtest.pk, replay) and monotonic() < until:
            pass
    except Exception as error:
        outages.raise_if_passing(error)
        # Or the worker would try it again every second, for ever.
        failure = str(error)
        if not isinstance(error, Refused):
            _log.exception("Back-test %s failed", backtest.pk)
            failure = "It stopped with a fault. The worker's log says why."
        ours = Backtest.objects.filter(pk=backtest.pk)
        ours.update(status=Backtest.Status.FAILED, failure=failure, updated_at=timezone.now())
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
