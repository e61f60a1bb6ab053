"""Going through all that is due: at once for the command, and a little at a time for the scheduler."""

import logging
import time
from collections.abc import Iterator
from typing import Any

from django.utils import timezone

from casework.common import outages, writes
from casework.retention import assessments, bankdata, casefiles, discards, monitoring, orphans
from casework.retention.findings import Finding, Kind
from casework.retention.models import Sweep
from casework.retention.periods import Periods

# In this order, since the going of one can free the next.
KINDS = {
    kind.name: kind
    for kind in (
        *(casefiles.AUDIO, casefiles.CASES, casefiles.COMPLAINTS, bankdata.REPLY_FILES),
        assessments.ASSESSMENTS,
        *(bankdata.LEDGER, bankdata.LOADS, bankdata.UPLOADS, bankdata.HOLDS),
        *(monitoring.EPISODES, monitoring.MUTES),
    )
}
_AT_ONCE = 100
_log = logging.getLogger(__name__)


def go_through(kind: Kind, periods: Periods, *, act: bool, after: str = "") -> Iterator[tuple[str, Finding | None]]:
    """Each candidate's key, and what was found. Each has a transaction of its own, and a failure stops no other."""
    while batch := list(kind.candidates(periods, after)[:_AT_ONCE]):
        for key in batch:
            after = str(key)
            yield after, settle(kind, key, periods, act=act)


def settle(kind: Kind, key: Any, periods: Periods, *, act: bool) -> Finding | None:
    try:
        with writes.batch():
            return kind.settle(key, periods, act)
    except Exception as error:
        outages.raise_if_passing(error)
        # Not the key, which may be a customer's id. The sweep's page shows it.
        _log.exception("Retention failed on one of %s", kind.name)
        return Finding(f"{kind.label} {key}", periods.now, failure=str(error) or type(error).__name__)


def run(*, dry_run: bool = False) -> Iterator[tuple[Kind, Finding]]:
    """Delete all that is due and that nothing keeps, or only say what that would be."""
    periods = Periods.live()
    for kind in KINDS.values():
        yield from ((kind, finding) for _, finding in go_through(kind, periods, act=not dry_run) if finding)
    if dry_run:
        return
    orphans.discard()
    after: int | None = 0
    while after is not None:
        after = discards.carry_out(after=after)


def advance(*, seconds: float) -> None:
    """Carry on with today's sweep, and return once this long has passed. The caller makes sure that it is alone."""
    until, periods = time.monotonic() + seconds, Periods.live()
    names = list(KINDS)
    # One that midnight overtook is finished first, or the later kinds might never have their turn.
    sweep = Sweep.objects.filter(finished_at=None).first()
    sweep = sweep or Sweep.objects.get_or_create(day=timezone.localdate(), defaults={"kind": names[0]})[0]
    for name in names[names.index(sweep.kind) :] if sweep.finished_at is None else ():
        if name != sweep.kind:
            sweep.kind, sweep.after = name, ""
        for key, finding in go_through(KINDS[name], periods, act=True, after=sweep.after):
            sweep.after = key
            sweep.failures += bool(finding and finding.failure)
            if time.monotonic() >= until:
                sweep.save()
                discards.carry_out()
                return
    if sweep.finished_at is None:
        sweep.after, sweep.finished_at = "", timezone.now()
        sweep.save()
    orphans.discard(at_most=_AT_ONCE)
    after = discards.carry_out()
    while after is not None and time.monotonic() < until:
        after = discards.carry_out(after=after)
