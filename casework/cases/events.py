"""Telling higher apps what happened to cases, at the end of the transaction in which it did."""

from collections.abc import Callable
from typing import Literal

from casework.cases.models import Case
from casework.common import writes
from casework.outbox import services as outbox

# "overtaken": a late record made the triage stricter after a person had closed the case.
# "merged": its alerts went to `case.merged_into`. It is closed with no outcome, and "closed" is not announced.
# "split": it is a new case, made of some alerts of another.
Event = Literal["opened", "closed", "reopened", "overtaken", "merged", "split"]
# It gets all the batch's cases at once, locked and saved, and should take a fixed number of queries.
Listener = Callable[[list[Case]], None]

WEBHOOKS = {
    "case.opened": "An alert opened a case",
    "case.closed": "A case was closed, with its outcome",
    "case.reopened": "A closed case was opened again",
    "case.merged": "A case was merged into another, and closed with no outcome",
}

_listeners: dict[Event, list[Listener]] = {}


def listen(event: Event, listener: Listener) -> None:
    _listeners.setdefault(event, []).append(listener)


def announce(event: Event, case: Case) -> None:
    for listener in _listeners.get(event, ()):
        writes.afterwards(listener, case)
    if (name := f"case.{event}") in WEBHOOKS:
        about = {"case": case.reference, "customer_id": case.customer_id, "outcome": case.outcome or None}
        outbox.publish(name, about | ({"merged_into": case.merged_into.reference} if case.merged_into else {}))
