"""Turns a row into a record's values, or says why it cannot."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, tzinfo
from typing import Any

from casework.intake import limits
from casework.intake.problems import AmbiguousValueError, RejectedRowError, UnusableValueError, quote
from casework.intake.reading.documents import is_too_deep
from casework.intake.reading.jsonstream import DECODER
from casework.intake.reading.rows import Path, Row, label, unused_name
from casework.intake.records.catalogue import PAYEE_TYPES
from casework.intake.records.matching import FACT_PREFIX, Match, Matcher, Plan
from casework.intake.records.schema import Bank, Draft, Schema, Size, Type
from casework.intake.values import codes, numbers, text, times
from casework.intake.values.evidence import Evidence
from casework.intake.values.text import NOTHING, clean, json_safe

KEPT = " It is kept among the other fields."
_REMEMBERED_VALUES, _REMEMBERED_LENGTH = 5000, 50


@dataclass(kw_only=True)
class Conventions:
    """How a file spells what could be read in two ways."""

    date_order: Evidence
    decimal_mark: Evidence
    zone: tzinfo
    positive_amounts: str


def _keep(extra: dict[str, Any], path: Path, value: Any) -> None:
    """Put a value among the unknown fields, where the file had it."""
    for parent in path[:-1]:
        parent = clean(parent)
        if not isinstance(extra.get(parent, {}), dict):
            parent = unused_name(parent, extra)
        extra = extra.setdefault(parent, {})
    extra[unused_name(clean(path[-1]), extra)] = json_safe(value)


def _read_lines(value: Any) -> str:
    if isinstance(value, list) and all(isinstance(line, str) for line in value):
        return ", ".join(filter(None, map(clean, value)))
    return text.read_text(value)


_READERS: dict[Any, Callable[[Any], Any]] = {
    Type.IDENTIFIER: text.read_identifier,
    Type.TEXT: _read_lines,
    Type.HINT: str,
    Type.FLAG: text.read_flag,
    Type.COUNTRY: codes.read_country,
    Type.CURRENCY: codes.read_currency,
}


class Checker:
    """Checks the rows of one file."""

    def __init__(
        self, schema: Schema, *, bank: Bank, sizes: Mapping[str, Size], matcher: Matcher, conventions: Conventions
    ) -> None:
        self._schema = schema
        self._bank = bank
        self._sizes = sizes
        self._lengths = {name: size.length for name, size in sizes.items() if size.length}
        self._matcher = matcher
        self._conventions = conventions
        # Most columns repeat a few values.
        self._read_before: dict[tuple[str, str], str] = {}
        # A field that can come in parts is left for the schema's `finish` to miss.
        in_parts = {field.part_of for field in schema.fields if field.type is Type.MONEY and field.part_of}
        self._required = [field.name for field in schema.fields if field.required and field.name not in in_parts]
        self._essential = {field.name for field in schema.fields if field.required or field.part_of in in_parts}
        self._joined = {field.part_of for field in schema.fields if field.type is Type.TEXT} & self._lengths.keys()

    def check(self, row: Row, plan: Plan) -> Draft:
        """Raises RejectedRowError. An unusable optional value only adds a warning."""
        draft = Draft(positive_amounts=self._conventions.positive_amounts)
        cells = self._cleaned(row, plan)
        if row.doubt:
            draft.warnings.append(("", row.doubt))
        for rival in plan.rivals:
            self._check_rival(draft, cells, plan, rival)
        for name, match in plan.matches.items():
            value = cells[match.position]
            if value is None or (isinstance(value, str) and value in NOTHING and self._is_absent(value, match)):
                continue
            if type(value) is str and (known := self._read_before.get((name, value))):
                draft.values[name] = known
                continue
            try:
                self._read(draft, cells, plan, match)
            except UnusableValueError as error:
                self._set_aside(draft, name, plan.columns[match.position], value, error)
                if match.field.if_unusable:
                    draft.values[name] = match.field.if_unusable
                    draft.warnings[-1] = (name, f"{draft.warnings[-1][1]} The {name} is {match.field.if_unusable}.")
        for position, fact in plan.facts.items():
            self._state_fact(draft, fact, plan.columns[position], cells[position])
        for position in plan.unknown_facts:
            self._keep_unknown_fact(draft, plan.columns[position], cells[position])
        self._keep_lone_time(draft, cells, plan)
        for position in plan.unknown:
            if (value := cells[position]) is not None and value != "":
                _keep(draft.extra, plan.columns[position], value)
        self._finish(draft, plan)
        return draft

    def _cleaned(self, row: Row, plan: Plan) -> list[Any]:
        if len(row.values) > limits.FIELDS:
            raise RejectedRowError("", f"The record has more than {limits.FIELDS:,} fields.")
        cells = [clean(value) if isinstance(value, str) else value for value in row.values]
        for position, value in enumerate(cells):
            if isinstance(value, str) and len(value) > limits.FIELD_CHARACTERS:
                names = (name for name, match in plan.matches.items() if match.position == position)
                name = next(names, json_safe(label(plan.columns[position])[:200]))
                raise RejectedRowError(name, f"The value is longer than {limits.FIELD_CHARACTERS:,} characters.")
        return cells

    @staticmethod
    def _is_absent(value: str, match: Match) -> bool:
        # Null is a surname, and a memo may say "None".
        return match.field.type is not Type.TEXT or value in ("", "NULL", "\\N")

    def _check_rival(self, draft: Draft, cells: list[Any], plan: Plan, rival: Match) -> None:
        name = rival.field.name
        winner = plan.matches.get(name)
        if winner is None or cells[rival.position] in (None, "", cells[winner.position]):
            return
        first, second = (quote(label(plan.columns[match.position])) for match in (winner, rival))
        message = f"Both {first} and {second} could be the {name}, and they differ. Choose with --map {name}=COLUMN."
        if rival.field.required or rival.field.type is Type.MONEY:
            raise RejectedRowError(name, message)
        draft.warnings.append((name, f"{message} The first was used."))

    def _set_aside(self, draft: Draft, name: str, path: Path, value: Any, error: UnusableValueError) -> None:
        if name in self._essential or isinstance(error, AmbiguousValueError):
            raise RejectedRowError(name, f"{quote(value)} {error}.") from None
        _keep(draft.extra, path, value)
        draft.unreadable.append(name)
        draft.warnings.append((name, f"{quote(value)} {error}.{KEPT}"))

    def _read(self, draft: Draft, cells: list[Any], plan: Plan, match: Match) -> None:
        name, kind, value = match.field.name, match.field.type, cells[match.position]
        if reader := kind if callable(kind) else _READERS.get(kind):
            written, value = value, reader(value)
            if (length := self._lengths.get(name)) and len(value) > length:
                raise UnusableValueError(f"is longer than {length} characters")
            if value != "":
                draft.values[name] = value
            if type(written) is type(value) is str and len(written) <= _REMEMBERED_LENGTH:
                if len(self._read_before) >= _REMEMBERED_VALUES:
                    self._read_before.clear()
                self._read_before[name, written] = value
        elif kind is Type.MONEY:
            self._read_money(draft, cells, plan, match)
        elif kind is Type.BIRTH_DATE:
            born = times.read_date(value, self._conventions.date_order, years_ahead=0)
            draft.values[name] = born.date() if isinstance(born, datetime) else born
        elif kind is Type.FACTS:
            self._read_facts(draft, plan.columns[match.position], value)
        elif kind is not Type.CLOCK:
            draft.values[name] = self._read_moment(draft, cells, plan, match)

    def _read_money(self, draft: Draft, cells: list[Any], plan: Plan, match: Match) -> None:
        name, value = match.field.name, cells[match.position]
        amount, currency, direction = numbers.read_money(value, self._conventions.decimal_mark)
        size = self._sizes[match.field.part_of or name]
        if amount.copy_abs() >= 10**size.whole_digits - 1:
            raise UnusableValueError(f"has more than {size.whole_digits} digits before the point")
        currency = currency or match.currency
        if "amount" in (name, match.field.part_of):
            self._adopt_currency(draft, cells, plan, currency)
            if direction and "direction" in self._sizes:
                draft.values.setdefault("direction", direction)
        elif name == "base_amount" and currency not in ("", self._bank.currency):
            raise UnusableValueError(f"is not in the base currency, {self._bank.currency}")
        elif direction == "out":
            amount = -abs(amount)
        if (rounded := round(amount, size.decimals)) != amount:
            draft.warnings.append((name, f"{quote(value)} was rounded to {size.decimals} decimals."))
            amount = rounded
        draft.values[name] = amount

    def _adopt_currency(self, draft: Draft, cells: list[Any], plan: Plan, currency: str) -> None:
        """Take the currency written beside the amount, unless the currency column says otherwise."""
        if not currency:
            return
        column = plan.matches.get("currency")
        try:
            stated = codes.read_currency(cells[column.position]) if column else ""
        except UnusableValueError:
            stated = ""
        if stated and currency not in (stated, codes.UNKNOWN_CURRENCY):
            raise UnusableValueError(f"is in {currency}, but the currency is given as {stated}")
        draft.values.setdefault("currency", currency)

    def _read_moment(self, draft: Draft, cells: list[Any], plan: Plan, match: Match) -> datetime:
        written: date = times.read_date(cells[match.position], self._conventions.date_order)
        zone = match.zone or self._conventions.zone
        clock = plan.matches.get("time")
        value = cells[clock.position] if clock else None
        if clock and value is not None and not (isinstance(value, str) and value in NOTHING):
            if isinstance(written, datetime) and written.time() != time():
                _keep(draft.extra, plan.columns[clock.position], value)
            else:
                written = self._with_clock(written, value)
                zone = clock.zone or zone
        elif match.field.type is Type.DEADLINE and not isinstance(written, datetime):
            written = datetime.combine(written, time(23, 59, 59))
        return times.to_moment(written, zone=zone)

    def _with_clock(self, day: date, value: Any) -> date:
        try:
            return datetime.combine(day, times.read_clock(value))
        except UnusableValueError as error:
            try:
                # Some files repeat the date in the time column.
                whole = times.read_date(value, self._conventions.date_order)
            except UnusableValueError:
                whole = None
            if isinstance(whole, datetime):
                return whole
            raise UnusableValueError(f"comes with {quote(value)}, which {error}") from None

    def _keep_lone_time(self, draft: Draft, cells: list[Any], plan: Plan) -> None:
        clock = plan.matches.get("time")
        if clock and clock.field.part_of not in draft.values and cells[clock.position] not in (None, ""):
            error = UnusableValueError("is of no use without a readable date and time")
            self._set_aside(draft, clock.field.name, plan.columns[clock.position], cells[clock.position], error)

    def _read_facts(self, draft: Draft, path: Path, value: Any) -> None:
        try:
            facts = DECODER.decode(value) if isinstance(value, str) else value
        except (ValueError, RecursionError):
            facts = None
        if not isinstance(facts, dict) or is_too_deep(facts):
            raise UnusableValueError('is not a JSON object such as {"payee_known": true}')
        for name, stated in facts.items():
            if fact := self._matcher.fact_named(name):
                self._state_fact(draft, fact, (*path, name), clean(stated) if isinstance(stated, str) else stated)
            else:
                self._keep_unknown_fact(draft, (*path, name), stated)

    def _keep_unknown_fact(self, draft: Draft, path: Path, value: Any) -> None:
        # A misspelt `list_hit` must not pass unnoticed.
        if value is not None and value != "":
            name = FACT_PREFIX + clean(path[-1].rpartition(".")[2])[:200]
            self._set_aside(draft, name, path, value, UnusableValueError("is given for an unknown fact"))

    def _state_fact(self, draft: Draft, fact: str, path: Path, value: Any) -> None:
        if value is None or (isinstance(value, str) and value in NOTHING):
            return
        try:
            match self._bank.facts[fact]:
                case "flag":
                    stated: Any = text.read_flag(value)
                case "number":
                    stated = numbers.read_number(value, self._conventions.decimal_mark)
                case _:
                    stated = PAYEE_TYPES(value) if fact == "payee_type" else text.read_text(value)
            draft.values.setdefault("facts", {})[fact] = stated
        except UnusableValueError as error:
            self._set_aside(draft, FACT_PREFIX + fact, path, value, error)

    def _finish(self, draft: Draft, plan: Plan) -> None:
        values = draft.values
        for name in self._required:
            if name not in values:
                hint = f" If it goes by another name, say so with --map {name}=COLUMN." if name in plan.missing else ""
                raise RejectedRowError(name, f"{name} is missing.{hint}")
        if self._schema.finish is None:
            return
        self._schema.finish(draft)
        for name in self._joined:
            if len(values.get(name, "")) > self._lengths[name]:
                error = UnusableValueError(f"is longer than {self._lengths[name]} characters")
                self._set_aside(draft, name, (name,), values.pop(name), error)
