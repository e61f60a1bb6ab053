"""One story of a case: what the customer's account saw, and what people and Casework did."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from casework.audit.models import Entry
from casework.audit.queries import describe, trail
from casework.cases.models import Case
from casework.cases.queries import story
from casework.common import wording
from casework.ledger.models import Event, PastCall, Transaction

# Bookkeeping. It is in the audit trail and the evidence pack, but would drown the story.
_QUIET = (
    "process.started", "process.moved", "process.decided", "process.stopped", "case.opened", "call.requested",
    "file.viewed", "file.downloaded", "pack.downloaded", "agent.served", "agent.refused",
)  # fmt: skip
_LEAD_UP = timedelta(days=7)
_MOST = 20


@dataclass(frozen=True)
class Moment:
    at: datetime
    text: str
    who: str
    note: str = ""
    answers: Sequence[Mapping[str, str]] = ()
    # A colleague's reasons or question, which whoever has the case next should read first.
    is_handover: bool = False
    # The reference of the case on which it happened, before a merge or a split.
    elsewhere: str = ""


def timeline(case: Case, entries: Iterable[Entry] | None = None) -> list[Moment]:
    """Newest first. `entries` stand in for the case's trail."""
    entries = story(case).exclude(action__in=_QUIET) if entries is None else entries
    # A merge is in both cases' trails.
    entries = [entry for entry in entries if entry.action != "case.merged" or entry.chain == case.chain]
    moments = [*_from_ledger(case), *_from_trail(entries, case.chain)]
    return sorted(moments, key=lambda moment: moment.at)[::-1]


def story_of(chain: str, entries: Iterable[Entry] | None = None) -> list[Moment]:
    """The timeline of a process with a trail of its own, newest first."""
    return _from_trail(trail(chain) if entries is None else entries, chain)[::-1]


def _from_trail(entries: Iterable[Entry], chain: str) -> list[Moment]:
    return [_from_entry(entry, chain) for entry in entries if entry.action not in _QUIET and not entry.data.get("told")]


def _from_entry(entry: Entry, chain: str) -> Moment:
    data, is_task = entry.data, entry.action == "task.completed"
    note = "" if entry.action == "case.closed" else (data["answers"] if is_task else data).get("note")
    who = f"{entry.actor}{f' ({entry.role})' if entry.role not in ('', entry.actor) else ''}"
    answers = data["answers"] if entry.action.endswith(".interviewed") else ()
    is_handover = is_task and bool(note) and data["process"] == Case.kind
    if entry.action == "case.reopened":
        return Moment(entry.at, "Reopened", who or "Casework", data["reason"], is_handover=True)
    elsewhere = "" if entry.chain == chain else entry.chain.partition(":")[2]
    return Moment(entry.at, describe(entry), who or "Casework", note or "", answers, is_handover, elsewhere)


def _from_ledger(case: Case) -> list[Moment]:
    period = {"customer_id": case.customer_id, "occurred_at__gte": case.raised_at - _LEAD_UP}
    until = {"occurred_at__lte": case.closed_at} if case.closed_at else {}
    events = Event.objects.filter(**period, **until).exclude(kind=Event.Kind.LOGIN).order_by("-occurred_at")[:_MOST]
    calls = PastCall.objects.filter(customer_id=case.customer_id, **until).order_by("-occurred_at")[:_MOST]
    return [
        *(Moment(event.occurred_at, wording.words(event.get_kind_display()), "Account") for event in events),
        *(Moment(call.occurred_at, _past_call(call), "Call history", call.memo) for call in calls),
        *(Moment(payment.occurred_at, _payment(payment), "Account") for payment in case.payments),
    ]


def _past_call(call: PastCall) -> str:
    details = ", ".join(part.replace("_", " ") for part in (call.direction, call.outcome) if part)
    return f"Earlier call: {details}" if details else "Earlier call"


def _payment(payment: Transaction) -> str:
    way = "to" if payment.direction == Transaction.Direction.OUT else "from"
    return f"Payment of {wording.money(payment.amount, payment.currency)} {way} {payment.payee or 'an unnamed party'}"
