"""Comparing cases with what their trails say of them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from hashlib import sha256
from operator import attrgetter

from casework.audit.models import Entry
from casework.audit.queries import with_trails
from casework.audit.verdicts import Fault
from casework.cases.models import Call, Case, Interview
from casework.cases.vocabulary import ENDINGS
from casework.ledger import repeats

_ALERTS_IN = ("case.took_over", "case.split_off")
_ALERTS_OUT = ("case.merged", "case.split")
_SAID = {
    "call.recorded": ("direction", "number", "result", "checks", "checked_elsewhere", "note"),
    "call.interviewed": ("finished", "answers", "indicators", "scam_types", "note"),
}
_ACTIONS = ("case.opened", "alert.received", "alert.triaged", *ENDINGS, *_ALERTS_IN, *_ALERTS_OUT, *_SAID)
# A row and its entry each read the clock.
_MOMENTS = timedelta(minutes=1)


def case_faults() -> Iterator[Fault]:
    parts = ("alerts__triages", "merged_into", "closed_by", "calls__made_by", "interviews__made_by")
    for case, entries in with_trails(Case.objects.prefetch_related(*parts).order_by("id"), actions=_ACTIONS):
        try:
            yield from (Fault(case.chain, message) for message in disagreements(case, entries))
        except (KeyError, TypeError, ValueError):
            yield Fault(case.chain, "an entry can no longer be read")


def vouched_for(entries: list[Entry]) -> tuple[dict[str, str], dict[str, list[str]]]:
    """By alert id, for the alerts that a trail says its case has now: their hashes, and those of their triages."""
    received: dict[str, str] = {}
    triaged: dict[str, list[str]] = defaultdict(list)
    for entry in entries:
        if entry.action == "alert.received":
            received[entry.data["alert"]] = entry.data["sha256"]
        elif entry.action == "alert.triaged":
            triaged[entry.data["alert"]].append(entry.data["record_sha256"])
        elif entry.action in _ALERTS_IN:
            received |= entry.data["alerts"]
            triaged |= {alert_id: list(hashes) for alert_id, hashes in entry.data["triages"].items()}
        elif entry.action in _ALERTS_OUT:
            received = {alert_id: each for alert_id, each in received.items() if alert_id not in entry.data["alerts"]}
    return received, triaged


def disagreements(case: Case, entries: list[Entry]) -> Iterator[str]:
    """Where the case differs from what these entries of its trail say."""
    if not entries:
        yield "the case has no trail"
        return
    last = next((entry for entry in reversed(entries) if entry.action in ENDINGS), None)
    ending = last.data if last else {}
    outcome, into = ending.get("outcome", ""), ending.get("into", "")
    if (case.outcome, case.is_open) != (outcome, not (outcome or into)):
        told = f"merged into {into}" if into else outcome or "open"
        yield f"the case is {case.status} with outcome {case.outcome or 'none'}, but its trail says {told}"
    elif (successor := str(case.merged_into or "")) != into:
        yield f"the case is merged into {successor or 'none'}, but its trail says {into or 'none'}"
    elif last and outcome:
        yield from _closing_faults(case, last)
    yield from _call_faults(list(case.calls.all()), entries, "call.recorded", "calls")
    yield from _call_faults(list(case.interviews.all()), entries, "call.interviewed", "interviews")
    received, triaged = vouched_for(entries)
    for alert in case.alerts.all():
        if received.pop(alert.alert_id, None) != repeats.digest([alert]):
            yield f"alert {alert} is not as it was received"
        for triage in alert.triages.all():
            if sha256(triage.record.encode()).hexdigest() not in triaged[alert.alert_id]:
                yield f"triage {triage.number} of alert {alert} is not as it was made"
    yield from (f"alert {alert_id} is missing" for alert_id in received)


def _closing_faults(case: Case, closing: Entry) -> Iterator[str]:
    closer = case.closed_by.username if case.closed_by else ""
    if (closer, case.closed_role) != (closing.actor, closing.role):
        yield f"the case is not closed by {closing.actor or 'Casework'} in the role that its trail gives"
    if case.closed_at != datetime.fromisoformat(closing.data["closed_at"]):
        yield "the case is not closed at the time that its trail gives"
    # A late record can still move the deadline of a case that closed itself.
    if closer and case.resolve_due_at != datetime.fromisoformat(closing.data["due_at"]):
        yield "the case's deadline is not the one in its trail"
    if case.scam_types != closing.data["scam_types"]:
        yield "the case's scam types are not those in its trail"


def _call_faults(rows: Sequence[Call | Interview], entries: list[Entry], action: str, name: str) -> Iterator[str]:
    def agrees(row: Call | Interview, entry: Entry) -> bool:
        same = all(getattr(row, field) == entry.data[field] for field in _SAID[action])
        return same and row.made_by.username == entry.actor and abs(entry.at - row.made_at) < _MOMENTS

    told = [entry for entry in entries if entry.action == action]
    if len(rows) != len(told) or not all(map(agrees, sorted(rows, key=attrgetter("pk")), told)):
        yield f"its {name} are not those in its trail"
