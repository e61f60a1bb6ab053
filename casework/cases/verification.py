"""Comparing cases with what their trails say of them."""

import json
from collections.abc import Iterator
from hashlib import sha256
from itertools import islice

from casework.audit.models import Entry
from casework.audit.verification import Fault
from casework.cases.models import Case
from casework.ledger import repeats

_ACTIONS = ("case.opened", "case.closed", "case.reopened", "alert.received", "alert.triaged")


def case_faults() -> Iterator[Fault]:
    cases = Case.objects.prefetch_related("alerts__triages").order_by("id").iterator(chunk_size=500)
    while batch := {case.chain: case for case in islice(cases, 500)}:
        told: dict[str, list[Entry]] = {chain: [] for chain in batch}
        for entry in Entry.objects.filter(chain__in=batch, action__in=_ACTIONS).order_by("chain", "number"):
            told[entry.chain].append(entry)
        for chain, case in batch.items():
            try:
                yield from (Fault(chain, message) for message in disagreements(case, told[chain]))
            except (json.JSONDecodeError, KeyError, TypeError, ValueError):
                yield Fault(chain, "an entry can no longer be read")


def disagreements(case: Case, entries: list[Entry]) -> Iterator[str]:
    """Where the case differs from what these entries of its trail say."""
    if not entries:
        yield "the case has no trail"
        return
    endings = [entry for entry in entries if entry.action in ("case.closed", "case.reopened")]
    outcome = endings[-1].data.get("outcome", "") if endings else ""
    if (case.outcome, case.is_open) != (outcome, not outcome):
        yield f"the case is {case.status} with outcome {case.outcome or 'none'}, but its trail says {outcome or 'open'}"
    received = {entry.data["alert"]: entry.data["sha256"] for entry in entries if entry.action == "alert.received"}
    triaged = {entry.data["record_sha256"] for entry in entries if entry.action == "alert.triaged"}
    for alert in case.alerts.all():
        if received.pop(alert.alert_id, None) != repeats.digest([alert]):
            yield f"alert {alert} is not as it was received"
        for triage in alert.triages.all():
            if sha256(triage.record.encode()).hexdigest() not in triaged:
                yield f"triage {triage.number} of alert {alert} is not as it was made"
    yield from (f"alert {alert_id} is missing" for alert_id in received)
