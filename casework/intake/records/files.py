"""Reads a file's records in two passes: the first learns how the file spells things, the second checks each row."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import Any, BinaryIO, NamedTuple
from zoneinfo import ZoneInfo

from casework.intake import limits
from casework.intake.options import DAY_FIRST, MONTH_FIRST, POINT, Options
from casework.intake.problems import (
    LeftOutError,
    Problem,
    RejectedRowError,
    UnreadableFileError,
    UnusableValueError,
    quote,
)
from casework.intake.reading.formats import open_source
from casework.intake.reading.rows import Columns, Row, label
from casework.intake.records.checking import Checker, Conventions
from casework.intake.records.matching import FACT_PREFIX, TIMES, Matcher, Plan, find_column
from casework.intake.records.schema import Bank, Draft, Schema, Size, Type
from casework.intake.values import numbers, times
from casework.intake.values.evidence import Evidence
from casework.intake.values.text import clean, key

_REMEMBERED_SHAPES = 500
_LISTED_COLUMNS = 300
_DATE_LIKE = re.compile("date|time|(at|on)$")


class Checked(NamedTuple):
    """A row's record, or why it has none."""

    number: int
    place: str
    outcome: Draft | RejectedRowError

    def problem(self, field: str, message: str) -> Problem:
        """A problem with this row, saying where to find it."""
        return Problem(
            self.number, field, f"{message} ({self.place[0].upper()}{self.place[1:]}.)" if self.place else message
        )


class _Shape(NamedTuple):
    plan: Plan
    dates: list[int]
    numbers: list[int]
    # The amount, if only its sign can tell the direction.
    signed: int | None


def check_options(options: Options, schema: Schema, bank: Bank) -> None:
    """Raise ValueError, with a message for the user, at a field or zone that does not exist."""
    names = [field.name for field in schema.fields]
    facts = [FACT_PREFIX + name for name in bank.facts] if "facts" in names else []
    for name in options.columns.keys() - {*names, *facts}:
        raise ValueError(f"There is no field {quote(name)}. The fields are {', '.join(names)}.")
    try:
        times.read_zone(options.time_zone or "UTC")
    except UnusableValueError as error:
        raise ValueError(f"{quote(options.time_zone)} {error}.") from None


class RecordFile:
    """A file of one kind of record. Whatever makes the whole file unreadable is raised on opening it.

    Afterwards `total` is the number of rows, `columns` their names, and `matched` maps each field to its column.
    `written` is the number of records in the file, where one of them can give several rows.
    """

    def __init__(
        self,
        file: BinaryIO,
        schema: Schema,
        *,
        bank: Bank,
        sizes: Mapping[str, Size],
        options: Options,
        json_only: bool = False,
        on_row: Callable[[int], None] | None = None,
    ) -> None:
        self._schema = schema
        self._bank = bank
        self.options = options
        self._matcher = Matcher(schema, bank, options.columns)
        self._shapes: dict[Columns, _Shape] = {}
        self._unseen_choices = {name: column for name, column in options.columns.items() if column}
        self.columns: dict[str, None] = {}
        self.matched: dict[str, str] = {}
        self.total = self.written = 0
        self.source = open_source(file, self._matcher, options, json_only=json_only)
        if (layout := schema.layout) and any(layout.recognises(row.columns) for row in islice(self.source.rows(), 5)):
            self.source = layout.convert(self.source)
        self._conventions = Conventions(
            date_order=Evidence(
                stated=options.date_order, default=DAY_FIRST, option="--date-order day-first or month-first"
            ),
            decimal_mark=Evidence(
                stated=options.decimal_mark,
                default="" if self.source.may_have_decimal_commas else POINT,
                option="--decimal-mark point or comma",
            ),
            zone=times.read_zone(options.time_zone) if options.time_zone else ZoneInfo(bank.time_zone),
            positive_amounts=options.positive_amounts,
        )
        self._checker = Checker(schema, bank=bank, sizes=sizes, matcher=self._matcher, conventions=self._conventions)
        for header in self.source.headers:
            self._check_header(header)
        self._survey(on_row)

    @property
    def notes(self) -> list[str]:
        """What was assumed or left out so far."""
        return self.source.notes

    def records(self, *, skip: int = 0) -> Iterator[Checked]:
        """Every row after the first `skip`."""
        for row in islice(self.source.rows(), skip, None):
            try:
                if row.fault:
                    raise RejectedRowError("", row.fault)
                if row.left_out:
                    raise LeftOutError(*row.left_out)
                yield Checked(row.number, row.place, self._checker.check(row, self._shape(row).plan))
            except RejectedRowError as error:
                yield Checked(row.number, row.place, error)
        if self._conventions.date_order.default_was_used:
            self.source.note(
                "Dates such as 03/07/2026 were read day-first, as 3 July. If not, use --date-order month-first."
            )

    def _shape(self, row: Row) -> _Shape:
        if shape := self._shapes.get(row.columns):
            return shape
        if len(self._shapes) >= _REMEMBERED_SHAPES:
            self._shapes.clear()
        plan = self._matcher.plan(row.columns[: limits.FIELDS])
        self._learn(plan, row.number)
        matches = plan.matches.values()
        dates = [match.position for match in matches if match.field.type in TIMES]
        dates += [position for position in plan.unknown if _DATE_LIKE.search(key(row.columns[position][-1]))]
        sums = [match.position for match in matches if match.field.type is Type.MONEY]
        sums += [position for position, fact in plan.facts.items() if self._bank.facts[fact] == "number"]
        has_direction = any(field.name == "direction" for field in self._schema.fields)
        amount = plan.matches.get("amount") if has_direction and "direction" not in plan.matches else None
        shape = self._shapes[row.columns] = _Shape(plan, dates, sums, amount.position if amount else None)
        return shape

    def _learn(self, plan: Plan, number: int) -> None:
        labels = [clean(label(path))[:200] for path in plan.columns]
        self.columns.update(dict.fromkeys(labels[: max(0, _LISTED_COLUMNS - len(self.columns))]))
        for name, match in plan.matches.items():
            self.matched.setdefault(name, labels[match.position])
            if match.date_order:
                self._conventions.date_order.observe(match.date_order, value=labels[match.position], row=number)
        for position, fact in plan.facts.items():
            self.matched.setdefault(FACT_PREFIX + fact, labels[position])
        for name, column in list(self._unseen_choices.items()):
            if find_column(plan.columns, column) is not None:
                del self._unseen_choices[name]
        names = {key(path[0]) for path in plan.columns}
        for telltale, message in self._schema.not_this.items():
            if names.issuperset(map(key, telltale.split())) and not self.options.columns:
                raise UnreadableFileError(message)

    def _check_header(self, header: Row) -> None:
        missing = self._shape(header).plan.missing
        self._check_choices()
        if missing:
            raise UnreadableFileError(
                f"No column was found for {', '.join(missing)}. The header, in row {header.number}, has "
                f"{self._some_columns()}. If the file holds another kind of record, choose that kind. "
                f"Otherwise say which column is meant with --map {missing[0]}=COLUMN.",
                row=header.number,
                field=missing[0],
                columns=list(self.columns),
            )

    def _check_choices(self) -> None:
        for name, column in self._unseen_choices.items():
            message = f"There is no column {quote(column)}. The file has {self._some_columns()}."
            raise UnreadableFileError(message, field=name, columns=list(self.columns))

    def _some_columns(self) -> str:
        return ", ".join(map(quote, islice(self.columns, 25))) + (" and more" if len(self.columns) > 25 else "")

    def _survey(self, on_row: Callable[[int], None] | None) -> None:
        negative: Counter[bool] = Counter()
        previous = None
        for row in self.source.rows():
            self.total += 1
            if (row.number, row.place) != previous:
                previous = (row.number, row.place)
                self.written += 1
                if on_row and self.written % 1000 == 0:
                    on_row(self.written)
            if row.fault or row.left_out:
                continue
            shape = self._shape(row)
            _observe(self._conventions.date_order, times.proves_date_order, row, shape.dates)
            _observe(self._conventions.decimal_mark, numbers.proves_decimal_mark, row, shape.numbers)
            if shape.signed is not None:
                negative[numbers.looks_negative(row.values[shape.signed])] += 1
        if self.total:
            self._check_choices()
        else:
            self.source.note("The file holds no records.")
        self._explain(self._conventions.date_order.proof, negative)

    def _explain(self, date_proof: Mapping[str, str], negative: Counter[bool]) -> None:
        if date_proof.keys() == {MONTH_FIRST} and not self.options.date_order:
            self.source.note(f"Dates were read month-first, because of {date_proof[MONTH_FIRST]}.")
        if not (negative[True] and negative[False]) or self.options.positive_amounts:
            return
        # On a statement most lines are payments, and negative. A few negative lines among many prove nothing.
        if negative[True] >= negative[False]:
            self._conventions.positive_amounts = "in"
        self.source.note(
            "Amounts have both signs and there is no direction column. Negative ones were read as money out, and "
            f"positive ones as money {self._conventions.positive_amounts or 'out too'}. "
            "To change that, use --positive-amounts in or out."
        )


def _observe(evidence: Evidence, proves: Callable[[str], str | None], row: Row, positions: list[int]) -> None:
    for position in positions:
        value: Any = row.values[position]
        if isinstance(value, str) and value and (convention := proves(clean(value[:100]))):
            evidence.observe(convention, value=value, row=row.number)
