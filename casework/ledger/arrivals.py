"""Telling higher apps that records have come in, within the transaction that stores them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from casework.ledger.models import Customer, Event, ListEntry, Transaction


@dataclass(frozen=True)
class Arrival:
    """The new or changed records of one batch."""

    customers: Sequence[Customer] = ()
    transactions: Sequence[Transaction] = ()
    events: Sequence[Event] = ()
    list_entries: Sequence[ListEntry] = ()
    # For listeners that would each ask the database the same.
    looked_up: dict[str, list[Any]] = field(default_factory=dict)


_listeners: list[Callable[[Arrival], None]] = []


def listen(listener: Callable[[Arrival], None]) -> None:
    _listeners.append(listener)


def announce(arrival: Arrival) -> None:
    for listener in _listeners:
        listener(arrival)
