"""Facts that PostgreSQL works out: one statement for all the records, with one scan of each one's window."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.conf import settings
from django.db import connection

from casework.common.jsontext import canonical
from casework.ledger import normalise
from casework.monitoring.facts.own import words_in
from casework.monitoring.facts.terms import Fact, Source, Term, Thresholds, Window
from casework.monitoring.records import Record

MOST_BEHIND = 100

_as_text = lru_cache(maxsize=64)(datetime.isoformat)
# What a query may know of the record `a`. Only those that it names are sent.
_ABOUT: dict[str, tuple[str, Callable[[Record], Any]]] = {
    "at": ("timestamptz", lambda record: record.at_text),
    "today": ("timestamptz", lambda record: _as_text(record.midnight())),
    "yesterday": ("timestamptz", lambda record: _as_text(record.midnight(-1))),
    "customer": ('text COLLATE "C"', lambda record: record.row.customer_id),
    "holder": ("text", lambda record: normalise.name(record.row.customer_name or "") or None),
    "value": ("numeric", lambda record: record.row.amount),
    "own": ('text COLLATE "C"', lambda record: record.own_key or None),
    "receiver": ('text COLLATE "C"', lambda record: record.row.to_key or None),
    "payee_id": ("text", lambda record: record.row.payee_id),
    "payee_account": ("text", lambda record: record.row.payee_account_key),
    "payee_name": ("text", lambda record: record.row.payee_name_key),
    "bin": ("text", lambda record: record.row.card_bin or None),
    "phone": ('text COLLATE "C"', lambda record: record.row.phone_key or None),
    "any_phone": ('text COLLATE "C"', lambda record: phone_of(record) or None),
    "staff": ("text", lambda record: record.row.staff_id or None),
    "platform": ('text COLLATE "C"', lambda record: normalise.word(record.row.platform) or None),
    "category": ('text COLLATE "C"', lambda record: normalise.word(record.row.category) or None),
}


def phone_of(record: Record) -> str:
    return record.row.phone_key or normalise.phone_key(record.row.phone_on_file or "")


@dataclass(frozen=True)
class Scan:
    """A query that gives the rows `t` for a record `a`. {since}, {until} and {length} stand for the window."""

    sql: str
    # For any other record its facts are unknown.
    applies: Callable[[Record], object] = lambda record: True
    # Its rows have `occurred_at` and do not depend on the window's length, so one scan serves all windows.
    is_shared: bool = False


@dataclass(frozen=True)
class Measure:
    """`value` aggregates a scan's rows, with {only} standing for the FILTER of those that count."""

    term: Term
    scan: Scan
    value: str
    where: str = "true"
    # The order in which the rows are named as the records behind it, and how many. With none, it names no record.
    order: str = "t.occurred_at DESC"
    most: int = MOST_BEHIND

    def only(self, window: Window | None) -> str:
        within = (
            f" AND t.occurred_at BETWEEN {window.since} AND {window.until}" if window and self.scan.is_shared else ""
        )
        return f"FILTER (WHERE {self.where}{within})"


class Queried(Source):
    def __init__(self, measures: Mapping[str, Measure]) -> None:
        self.measures = measures
        self.terms = {stem: measure.term for stem, measure in measures.items()}

    def read_with(self, fact: Fact) -> object:
        return id(self.measures[fact.stem].scan)

    def learn(self, records: Sequence[Record], facts: Sequence[Fact], thresholds: Thresholds) -> None:
        unknown = dict.fromkeys(fact.name for fact in facts)
        for record in records:
            record.facts |= unknown
        for record, name, value in self._ask(records, facts, thresholds, _value):
            record.facts[name] = Decimal(value) if type(value) is int else value

    def explain(self, records: Sequence[Record], facts: Sequence[Fact], thresholds: Thresholds) -> None:
        naming = [fact for fact in facts if self.measures[fact.stem].most]
        for record, name, value in self._ask(records, naming, thresholds, _behind):
            record.behind[name] = value or []

    def _ask(
        self,
        records: Sequence[Record],
        facts: Sequence[Fact],
        thresholds: Thresholds,
        column: Callable[[Measure, Window | None], str],
    ) -> list[tuple[Record, str, Any]]:
        scans: dict[tuple[Scan, Window | None], list[Fact]] = defaultdict(list)
        for fact in facts:
            scan = self.measures[fact.stem].scan
            scans[scan, None if scan.is_shared else fact.window].append(fact)
        answers = []
        for (scan, _), together in scans.items():
            if asked := [record for record in records if scan.applies(record)]:
                columns = ", ".join(column(self.measures[fact.stem], fact.window) for fact in together)
                names = [fact.name for fact in together]
                for place, *values in _run(f"SELECT {columns} FROM ({_filled(scan, together)}) t", asked, thresholds):
                    answers += [(asked[place], name, value) for name, value in zip(names, values, strict=True)]
        return answers


def _value(measure: Measure, window: Window | None) -> str:
    return measure.value.format(only=measure.only(window))


def _behind(measure: Measure, window: Window | None) -> str:
    return f"(array_agg(t.record ORDER BY {measure.order}, t.record) {measure.only(window)})[1:{measure.most}]"


def _filled(scan: Scan, facts: Sequence[Fact]) -> str:
    windows = [fact.window for fact in facts if fact.window]
    if not windows:
        return scan.sql
    since = f"least({', '.join(sorted({window.since for window in windows}))})"
    until = "a.at" if scan.is_shared else windows[0].until
    return scan.sql.format(since=since, until=until, length=windows[0].interval)


def _run(query: str, records: Sequence[Record], thresholds: Thresholds) -> list[tuple[Any, ...]]:
    about = {name: how for name, how in _ABOUT.items() if f"a.{name}" in query}
    # A list for each column, which is several times quicker to write than an object for each record.
    parameters: dict[str, Any] = {f"a_{name}": canonical(list(map(read, records))) for name, (_, read) in about.items()}
    parameters["currency"] = settings.BASE_CURRENCY
    for name in (name for name in thresholds if f"%({name})s" in query):
        parameters[name] = sorted(words_in(thresholds[name])) if name.endswith("_words") else thresholds[name]
    lists = ", ".join(f"json_array_elements_text(%(a_{name})s)" for name in about)
    columns = ", ".join(f"{name}::{kind} AS {name}" for name, (kind, _) in about.items())
    asked = f"SELECT n - 1 AS place, {columns} FROM ROWS FROM ({lists}) WITH ORDINALITY a({', '.join(about)}, n)"
    with connection.cursor() as cursor:
        # OFFSET has each text read once, and not once for each row that it is compared with.
        cursor.execute(f"SELECT a.place, s.* FROM ({asked} OFFSET 0) a, LATERAL ({query}) s", parameters)
        return list(cursor.fetchall())
