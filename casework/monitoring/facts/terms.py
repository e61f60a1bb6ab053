"""What a fact of the monitoring rules is made of."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from typing import Any, Literal

from casework.common import wording
from casework.monitoring.records import Record

Thresholds = Mapping[str, Any]
LONGEST_WINDOW = timedelta(days=35)
TODAY, YESTERDAY = "today", "yesterday"

_LENGTH = re.compile(r"([1-9]\d{0,4})([mhd])")
_UNITS = {"m": "minute", "h": "hour", "d": "day"}


@dataclass(frozen=True)
class Window:
    """The stretch of time before a record, both ends included: `90m`, `2h`, `10d`, `today` or `yesterday`."""

    text: str
    length: timedelta

    @property
    def in_words(self) -> str:
        found = _LENGTH.fullmatch(self.text)
        return f"in {wording.counted(int(found[1]), _UNITS[found[2]])}" if found else self.text

    def start(self, record: Record) -> datetime:
        if self.text in (TODAY, YESTERDAY):
            return record.midnight(-(self.text == YESTERDAY))
        return record.row.at - self.length

    @property
    def since(self) -> str:
        """As SQL, for the record `a`."""
        return f"a.{self.text}" if self.text in (TODAY, YESTERDAY) else f"a.at - {self.interval}"

    @property
    def until(self) -> str:
        return "a.today - interval '1 microsecond'" if self.text == YESTERDAY else "a.at"

    @property
    def interval(self) -> str:
        # In minutes, because PostgreSQL's days follow daylight saving.
        return f"interval '{self.length // timedelta(minutes=1)} minutes'"


@cache
def window_of(text: str) -> Window | None:
    # A day can have 25 hours.
    if text in (TODAY, YESTERDAY):
        return Window(text, timedelta(hours=25 if text == TODAY else 49))
    if not (found := _LENGTH.fullmatch(text)):
        return None
    length = timedelta(**{f"{_UNITS[found[2]]}s": int(found[1])})
    return Window(text, length) if length <= LONGEST_WINDOW else None


@dataclass(frozen=True)
class Term:
    """A fact, or with `has_window` a family of them, such as `senders_10d`."""

    kind: Literal["flag", "number", "text", "time"]
    label: str
    unit: Literal["", "money", "share"] = ""
    has_window: bool = False
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Fact:
    name: str
    # Its name without the window.
    stem: str
    term: Term
    window: Window | None
    source: "Source"

    @property
    def label(self) -> str:
        return self.term.label.format(self.window.in_words if self.window else "")


class Source:
    """Facts that are worked out together, for many records at once."""

    terms: Mapping[str, Term]

    def read_with(self, fact: Fact) -> object:
        """Facts that give the same are cheaper together, even if some records need only one of them."""
        return self

    def learn(self, records: Sequence[Record], facts: Sequence[Fact], thresholds: Thresholds) -> None:
        """Put each fact, None if it is unknown, into each record's `facts`."""
        raise NotImplementedError

    def explain(self, records: Sequence[Record], facts: Sequence[Fact], thresholds: Thresholds) -> None:
        """Fill each record's `behind`, where `learn` has not."""
