"""The built-in functions. Each one's annotations are checked against its arguments: see `calls.from_python`."""

import decimal
import json
import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from functools import cmp_to_key, reduce
from typing import Any, TypeVar

from casework.engine.feel import operators, patterns, phrases, temporal
from casework.engine.feel.calls import Function, Ordering, from_python
from casework.engine.feel.limits import CHARACTERS_PER_STEP, spend
from casework.engine.feel.temporal import Temporal, YearsMonths
from casework.engine.feel.values import NUMBERS, as_list, number_text, whole

BUILT_IN: dict[str, Function] = {}

# Spelt out because the calendar module's names follow the machine's locale, and a decision must replay anywhere.
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)

F = TypeVar("F", bound=Callable[..., Any])


def _built_in(implementation: F) -> F:
    """Offer `_upper_case` as `upper case`."""
    BUILT_IN[implementation.__name__.replace("_", " ").strip()] = from_python(implementation)
    return implementation


# Logic and conversion


@_built_in
def _not(negand: bool) -> bool:
    return not negand


@_built_in
def _is_defined(value: Any) -> bool:
    return value is not None


@_built_in
def _get_or_else(value: Any, default: Any) -> Any:
    return default if value is None else value


@_built_in
def _get_value(m: dict[str, Any], key: str) -> Any:
    return m.get(key)


@_built_in
def _string(from_: Any) -> str | None:
    return from_ if from_ is None or isinstance(from_, str) else literal_text(from_)


def literal_text(value: Any) -> str:
    """A value as a person would write it, with text in quotes."""
    if isinstance(value, Decimal):
        return number_text(value)
    if isinstance(value, Temporal):
        return temporal.zoned_text(value)
    if isinstance(value, list):
        return f"[{', '.join(map(literal_text, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {literal_text(item)}" for key, item in value.items()) + "}"
    return json.dumps(value if isinstance(value, bool | str) else None, ensure_ascii=False)


@_built_in
def _number(
    from_: str | Decimal, grouping_separator: str | None = None, decimal_separator: str | None = None
) -> Decimal | None:
    if isinstance(from_, Decimal):
        return from_
    if grouping_separator not in (None, " ", ",", ".") or decimal_separator not in (None, ",", "."):
        return None
    if grouping_separator and grouping_separator == decimal_separator:
        return None
    return parse_number(from_.replace(grouping_separator or "", "").replace(decimal_separator or ".", "."))


def parse_number(text: str) -> Decimal:
    """Raises ValueError for what is not a number, and ArithmeticError for one that is too large."""
    if not re.fullmatch(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d{1,9})?", text.strip(), re.ASCII):
        raise ValueError("not a number")
    return NUMBERS.create_decimal(text.strip())


# Text


@_built_in
def _contains(string: str, match: str) -> bool:
    return match in string


@_built_in
def _mentions(string: str, phrase: Any, outside: Any = None) -> bool | None:
    wanted, harmless = tuple(as_list(phrase)), () if outside is None else tuple(as_list(outside))
    if not all(isinstance(each, str) for each in (*wanted, *harmless)):
        return None
    spend(len(wanted) + len(harmless) + len(string) // CHARACTERS_PER_STEP)
    return phrases.mentions(string, wanted, outside=harmless)


@_built_in
def _starts_with(string: str, match: str) -> bool:
    return string.startswith(match)


@_built_in
def _ends_with(string: str, match: str) -> bool:
    return string.endswith(match)


@_built_in
def _upper_case(string: str) -> str:
    return string.upper()


@_built_in
def _lower_case(string: str) -> str:
    return string.lower()


@_built_in
def _trim(string: str) -> str:
    return string.strip()


@_built_in
def _string_length(string: str) -> int:
    return len(string)


@_built_in
def _substring(string: str, start_position: Decimal, length: Decimal | None = None) -> str:
    return string[_span(len(string), start_position, length)]


def _span(size: int, position: Decimal, length: Decimal | None) -> slice:
    first = whole(position)
    count = size if length is None else whole(_floor(length))
    if first == 0 or count < 0:
        raise ValueError("positions count from 1")
    start = first - 1 if first > 0 else max(size + first, 0)
    return slice(start, start + count)


@_built_in
def _substring_before(string: str, match: str) -> str:
    return string[: max(string.find(match), 0)]


@_built_in
def _substring_after(string: str, match: str) -> str:
    return string.partition(match)[2] if match else string


@_built_in
def _string_join(list_: list[Any], delimiter: str | None = None) -> str | None:
    parts = [part for part in list_ if part is not None]
    spend(len(parts) * len(delimiter or "") // CHARACTERS_PER_STEP)
    return (delimiter or "").join(parts) if all(isinstance(part, str) for part in parts) else None


@_built_in
def _matches(input_: str, pattern: str, flags: str | None = None) -> bool:
    return patterns.matches(input_, pattern, flags or "")


@_built_in
def _replace(input_: str, pattern: str, replacement: str, flags: str | None = None) -> str:
    return patterns.replace(input_, pattern, replacement, flags or "")


@_built_in
def _split(string: str, delimiter: str) -> list[str]:
    return patterns.split(string, delimiter)


# Numbers


def _rounding(name: str, mode: str) -> Callable[[Decimal], Decimal]:
    def rounded(n: Decimal, scale: Decimal = Decimal(0)) -> Decimal:
        return n.quantize(NUMBERS.scaleb(1, -whole(scale)), mode, NUMBERS)

    BUILT_IN[name] = from_python(rounded)
    return rounded


_floor = _rounding("floor", decimal.ROUND_FLOOR)
_rounding("ceiling", decimal.ROUND_CEILING)
_rounding("decimal", decimal.ROUND_HALF_EVEN)
_rounding("round up", decimal.ROUND_UP)
_rounding("round down", decimal.ROUND_DOWN)
_rounding("round half up", decimal.ROUND_HALF_UP)
_rounding("round half down", decimal.ROUND_HALF_DOWN)


@_built_in
def _abs(n: Decimal | timedelta | YearsMonths) -> Any:
    return n.copy_abs() if isinstance(n, Decimal) else abs(n)


@_built_in
def _modulo(dividend: Decimal, divisor: Decimal) -> Decimal:
    rest = NUMBERS.remainder(dividend, divisor)
    return NUMBERS.add(rest, divisor) if rest and (rest < 0) != (divisor < 0) else rest


@_built_in
def _sqrt(number: Decimal) -> Decimal:
    return NUMBERS.sqrt(number)


@_built_in
def _odd(number: Decimal) -> bool:
    return _modulo(number, Decimal(2)) == 1


@_built_in
def _even(number: Decimal) -> bool:
    return _modulo(number, Decimal(2)) == 0


# Lists


def _items(arguments: tuple[Any, ...]) -> list[Any]:
    """`max([1, 2])` and `max(1, 2)` are the same call."""
    return as_list(arguments[0]) if len(arguments) == 1 else list(arguments)


def _numbers(arguments: tuple[Any, ...]) -> list[Decimal]:
    items = _items(arguments)
    if not items or not all(isinstance(item, Decimal) for item in items):
        raise ValueError("not a list of numbers")
    return items


def _sorted(items: list[Any]) -> list[Any]:
    if not items or any(operators.order(items[0], item) is None for item in items):
        raise ValueError("the items cannot be compared")
    return sorted(items, key=cmp_to_key(lambda left, right: operators.order(left, right) or 0))


@_built_in
def _sort(list_: list[Any], precedes: Ordering | None = None) -> list[Any]:
    if precedes is None:
        return list_ and _sorted(list_)
    return sorted(list_, key=cmp_to_key(lambda left, right: -precedes.precedes(left, right)))


@_built_in
def _count(list_: list[Any]) -> int:
    return len(list_)


@_built_in
def _sum(*list_: Any) -> Decimal:
    return reduce(NUMBERS.add, _numbers(list_))


@_built_in
def _product(*list_: Any) -> Decimal:
    return reduce(NUMBERS.multiply, _numbers(list_))


@_built_in
def _mean(*list_: Any) -> Decimal:
    return NUMBERS.divide(_sum(*list_), len(_items(list_)))


@_built_in
def _median(*list_: Any) -> Decimal:
    numbers = sorted(_numbers(list_))
    return _mean(numbers[(len(numbers) - 1) // 2 : len(numbers) // 2 + 1])


@_built_in
def _min(*list_: Any) -> Any:
    return _sorted(_items(list_))[0]


@_built_in
def _max(*list_: Any) -> Any:
    return _sorted(_items(list_))[-1]


@_built_in
def _all(*list_: Any) -> bool | None:
    return operators.all_true(_items(list_))


@_built_in
def _any(*list_: Any) -> bool | None:
    return operators.any_true(_items(list_))


@_built_in
def _list_contains(list_: list[Any], element: Any) -> bool:
    return operators.contains(list_, element)


@_built_in
def _index_of(list_: list[Any], match: Any) -> list[int]:
    return [position for position, item in enumerate(list_, 1) if operators.equal(item, match)]


@_built_in
def _sublist(list_: list[Any], start_position: Decimal, length: Decimal | None = None) -> list[Any]:
    return list_[_span(len(list_), start_position, length)]


@_built_in
def _append(list_: list[Any], *item: Any) -> list[Any]:
    return [*list_, *item]


@_built_in
def _concatenate(*list_: list[Any]) -> list[Any]:
    return [item for part in list_ for item in part]


@_built_in
def _reverse(list_: list[Any]) -> list[Any]:
    return list_[::-1]


@_built_in
def _flatten(list_: list[Any]) -> list[Any]:
    return [leaf for item in list_ for leaf in (_flatten(item) if isinstance(item, list) else [item])]


@_built_in
def _distinct_values(list_: list[Any]) -> list[Any]:
    distinct: list[Any] = []
    for item in list_:
        if not operators.contains(distinct, item):
            distinct.append(item)
    return distinct


@_built_in
def _union(*list_: list[Any]) -> list[Any]:
    return _distinct_values(_concatenate(*list_))


# Dates and times


@_built_in
def _date(from_: str | date | Decimal, month: Decimal | None = None, day: Decimal | None = None) -> date | None:
    if isinstance(from_, Decimal):
        return None if month is None or day is None else date(whole(from_), whole(month), whole(day))
    return temporal.parse_date(from_) if isinstance(from_, str) else date(from_.year, from_.month, from_.day)


@_built_in
def _time(
    from_: str | time | datetime | Decimal,
    minute: Decimal | None = None,
    second: Decimal | None = None,
    offset: timedelta | None = None,
) -> time | None:
    if isinstance(from_, str):
        return temporal.parse_time(from_)
    if not isinstance(from_, Decimal):
        return from_.timetz() if isinstance(from_, datetime) else from_
    if minute is None or second is None:
        return None
    seconds, fraction = divmod(whole(_floor(NUMBERS.scaleb(second, 6))), 10**6)
    return time(whole(from_), whole(minute), seconds, fraction, None if offset is None else timezone(offset))


@_built_in
def _date_and_time(date_: str | date, time_: time | str | None = None, timezone_: str | None = None) -> datetime | None:
    if isinstance(date_, str):
        return temporal.parse_datetime(date_) if time_ is None else None
    if isinstance(time_, time):
        moment = temporal.as_clocks_read(datetime.combine(date_, time_))
        return moment if timezone_ is None else temporal.in_zone(moment, temporal.parse_zone(timezone_))
    if isinstance(date_, datetime) and time_ is not None:
        return temporal.in_zone(date_, temporal.parse_zone(time_))
    return date_ if isinstance(date_, datetime) else None


@_built_in
def _duration(from_: str | timedelta | YearsMonths) -> timedelta | YearsMonths:
    return temporal.parse_duration(from_) if isinstance(from_, str) else from_


@_built_in
def _years_and_months_duration(from_: date, to: date) -> YearsMonths:
    start, end = from_.timetuple()[:6], to.timetuple()[:6]
    if end < start:
        return -_years_and_months_duration(to, from_)
    return YearsMonths((to.year - from_.year) * 12 + to.month - from_.month - (end[2:] < start[2:]))


@_built_in
def _day_of_week(date_: date) -> str:
    return _DAYS[date_.weekday()]


@_built_in
def _month_of_year(date_: date) -> str:
    return _MONTHS[date_.month - 1]


@_built_in
def _day_of_year(date_: date) -> int:
    return date_.timetuple().tm_yday


@_built_in
def _week_of_year(date_: date) -> int:
    return date_.isocalendar().week
