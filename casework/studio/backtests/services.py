"""Asking for a back-test."""

from datetime import date
from hashlib import sha256
from typing import Any

from django.db.models import Count, Max, Min
from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require
from casework.audit import services as audit
from casework.common import writes
from casework.common.errors import Invalid, Refused
from casework.processes import checks
from casework.processes.policy import Policy
from casework.studio.backtests import queries, working
from casework.studio.models import Backtest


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
    if refusal := queries.why_not(found.key):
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
    for table, rows in working.replay_for(found.key).tables(backtest).items():
        span = rows.aggregate(count=Count("id"), first=Min("id", default=1), last=Max("id", default=0))
        backtest.expected += span["count"]
        backtest.left[table] = [span["first"] - 1, span["last"]]
    with writes.batch():
        backtest.save()
        what: dict[str, Any] = {"backtest": backtest.pk, "name": found.name, "sha256": backtest.sha256}
        audit.record(backtest.chain, "backtest.started", actor=actor, since=since_date, until=until_date, **what)
    if backtest.expected <= working.SLICE:
        working.work_on(backtest)
        backtest.refresh_from_db()
    return backtest
