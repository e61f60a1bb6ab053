"""Which run goes next.

Runs are done in threads, which a Celery task only starts. So however slow the model is, no worker waits for it.
"""

import logging
import threading
from datetime import timedelta

from django.conf import settings
from django.db import connection, transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from casework.agents.models import Run
from casework.common import bulk

_log = logging.getLogger(__name__)
_threads: list[threading.Thread] = []


def lease() -> timedelta:
    """Longer than a run, which asks the model twice at most. When it runs out, the worker is taken for dead."""
    return timedelta(seconds=2 * settings.MODEL_TIMEOUT + 30)


def start_threads() -> None:
    _threads[:] = [thread for thread in _threads if thread.is_alive()]
    # One more than may ask the model, to take over from any that outlasts its lease.
    room = settings.MODEL_CONCURRENCY + 1 - len(_threads)
    for _ in range(_due()[: max(room, 0)].count()):
        _threads.append(threading.Thread(target=_work_all, daemon=True))
        _threads[-1].start()


def _work_all() -> None:
    try:
        while work_next():
            pass
    except Exception:
        _log.exception("An agent's run stopped, and is taken over when its lease runs out.")
    finally:
        connection.close()


def _held() -> QuerySet[Run]:
    return Run.objects.filter(finished_at=None, leased_until__gt=timezone.now())


def _due() -> QuerySet[Run]:
    free = Run.objects.filter(Q(leased_until=None) | Q(leased_until__lte=timezone.now()), finished_at=None)
    return free.exclude(Exists(_held().filter(case=OuterRef("case"), agent=OuterRef("agent"))))


@transaction.atomic
def claim() -> Run | None:
    """The next run, unless all workers together already have as many as they may. A customer on the line goes first."""
    bulk.lock_names("agents", ["claim"])
    if _held().count() >= settings.MODEL_CONCURRENCY:
        return None
    due = _due().alias(can_wait=~Q(agent=Run.Agent.DIALOGUE)).order_by("can_wait", "id")
    if run := due.select_for_update(skip_locked=True, no_key=True).first():
        run.status, run.attempts, run.updated_at = Run.Status.RUNNING, run.attempts + 1, timezone.now()
        run.leased_until = run.updated_at + lease()
        run.save()
    return run


def work_next() -> bool:
    if (run := claim()) is None:
        return False
    from casework.agents.colleagues import running

    running.perform(run)
    return True
