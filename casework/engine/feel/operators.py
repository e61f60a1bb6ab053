"""What FEEL's operators do. Null, or operands that do not fit each other, give null."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from casework.engine.feel import temporal
from casework.engine.feel.limits import spend, weighed
from casework.engine.feel.temporal import YearsMonths
from casework.engine.feel.values import NUMBERS, as_list, to_feel

Operator = Callable[[Any, Any], Any]
Comparison = Callable[[Any, Any], bool | None]

# Most specific first: a datetime is also a date.
_KINDS = (bool, Decimal, str, datetime, date, time, timedelta, YearsMonths, list, dict)
_EXACT_KINDS = frozenset(_KINDS)
_SELF_ORDERED = frozenset({Decimal, str, date, timedelta, YearsMonths})
_POWER_STEPS = 20

# What `instance of` calls each kind.
TYPES: dict[str, tuple[type, ...]] = {
    "boolean": (bool,),
    "number": (Decimal,),
    "string": (str,),
    "date": (date,),
    "time": (time,),
    "date and time": (datetime,),
    "days and time duration": (timedelta,),
    "years and months duration": (YearsMonths,),
    "list": (list,),
    "context": (dict,),
    "Any": _KINDS,
}


def kind_of(value: Any) -> type | None:
    """The FEEL type of a value, or None for null and for foreign objects."""
    if type(value) in _EXACT_KINDS:
        return type(value)
    return None if value is None else next((kind for kind in _KINDS if isinstance(value, kind)), None)


def all_true(values: Iterable[Any]) -> bool | None:
    return _combine(values, decisive=False)


def any_true(values: Iterable[Any]) -> bool | None:
    return _combine(values, decisive=True)


def _combine(values: Iterable[Any], *, decisive: bool) -> bool | None:
    result: bool | None = not decisive
    for value in values:
        if value is decisive:
            return decisive
        if not isinstance(value, bool):
            result = None
    return result


def invert(value: Any) -> bool | None:
    return not value if isinstance(value, bool) else None


def order(left: Any, right: Any) -> int | None:
    """-1, 0 or 1 as `left` is before, level with or after `right`; None if they cannot be compared."""
    kind = kind_of(left)
    if kind is not kind_of(right):
        return None
    if kind is datetime or kind is time:
        left, right = temporal.elapsed(left, right), timedelta()
        if left is None:
            return None
    elif kind not in _SELF_ORDERED:
        return None
    return -1 if left < right else int(left > right)


def equal(left: Any, right: Any) -> bool | None:
    if left is None or right is None:
        return left is right
    kind = kind_of(left)
    if kind is None or kind is not kind_of(right):
        return None
    if kind is list:
        spend(len(left))
        return len(left) == len(right) and all_true(map(equal, left, right))
    if kind is dict:
        spend(len(left))
        return left.keys() == right.keys() and all_true(equal(item, right[key]) for key, item in left.items())
    if kind is datetime or kind is time:
        return _level(left, right)
    return bool(left == right)


def contains(items: list[Any], value: Any) -> bool:
    spend(len(items))
    return any(equal(item, value) for item in items)


def _ordered(*accepted: int) -> Comparison:
    def compare(left: Any, right: Any) -> bool | None:
        result = order(left, right)
        return None if result is None else result in accepted

    return compare


_level = _ordered(0)

COMPARISONS: dict[str, Comparison] = {
    "=": equal,
    "!=": lambda left, right: invert(equal(left, right)),
    "<": _ordered(-1),
    "<=": _ordered(-1, 0),
    ">": _ordered(1),
    ">=": _ordered(0, 1),
}


def negate(value: Any) -> Any:
    if isinstance(value, Decimal):
        return value.copy_negate() if value else value
    return multiply(value, Decimal(-1))


def _by_kinds(cases: dict[tuple[type, type], Operator], *, commutes: bool = False) -> Operator:
    table: dict[tuple[type | None, type | None], Operator] = {}
    for (first, second), case in cases.items():
        if commutes:
            table[second, first] = _swapped(case)
        table[first, second] = case

    def apply(left: Any, right: Any) -> Any:
        case = table.get((kind_of(left), kind_of(right)))
        try:
            return case(left, right) if case else None
        except (ArithmeticError, ValueError):
            return None

    return apply


def _swapped(case: Operator) -> Operator:
    return lambda left, right: case(right, left)


def _power(base: Decimal, exponent: Decimal) -> Decimal | None:
    spend(_POWER_STEPS)
    result = NUMBERS.power(NUMBERS.plus(base), NUMBERS.plus(exponent))
    return result if result.is_finite() else None


def _scaled_time(scale: Operator) -> Operator:
    return lambda length, factor: timedelta(microseconds=round(scale(temporal.microseconds(length), factor)))


def _scaled_months(scale: Operator) -> Operator:
    return lambda length, factor: YearsMonths(int(scale(length.months, factor)))


_SHIFTS: dict[tuple[type, type], Operator] = {
    (datetime, timedelta): temporal.add_elapsed,
    (datetime, YearsMonths): temporal.add_months,
    (date, timedelta): lambda day, length: day + length,
    (date, YearsMonths): temporal.add_months,
    (time, timedelta): temporal.add_to_time,
    (timedelta, timedelta): lambda left, right: left + right,
    (YearsMonths, YearsMonths): lambda left, right: YearsMonths(left.months + right.months),
}


def _backwards(shift: Operator) -> Operator:
    return lambda start, length: shift(start, -length)


add = _by_kinds(
    {(Decimal, Decimal): NUMBERS.add, (str, str): lambda left, right: weighed(left + right), **_SHIFTS}, commutes=True
)
subtract = _by_kinds(
    {
        (Decimal, Decimal): NUMBERS.subtract,
        (datetime, datetime): temporal.elapsed,
        (time, time): temporal.elapsed,
        (date, date): lambda left, right: left - right,
        **{kinds: _backwards(shift) for kinds, shift in _SHIFTS.items()},
    }
)
multiply = _by_kinds(
    {
        (Decimal, Decimal): NUMBERS.multiply,
        (timedelta, Decimal): _scaled_time(NUMBERS.multiply),
        (YearsMonths, Decimal): _scaled_months(NUMBERS.multiply),
    },
    commutes=True,
)
divide = _by_kinds(
    {
        (Decimal, Decimal): NUMBERS.divide,
        (timedelta, Decimal): _scaled_time(NUMBERS.divide),
        (YearsMonths, Decimal): _scaled_months(NUMBERS.divide),
        (timedelta, timedelta): lambda left, right: NUMBERS.divide(*map(temporal.microseconds, (left, right))),
        (YearsMonths, YearsMonths): lambda left, right: NUMBERS.divide(left.months, right.months),
    }
)
ARITHMETIC = {"+": add, "-": subtract, "*": multiply, "/": divide, "**": _by_kinds({(Decimal, Decimal): _power})}


def _properties(value: Any) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if isinstance(value, date):
        found |= {"year": value.year, "month": value.month, "day": value.day, "weekday": value.isoweekday()}
    if isinstance(value, time | datetime):
        found |= {"hour": value.hour, "minute": value.minute, "second": value.second}
        found |= {"time offset": value.utcoffset(), "timezone": temporal.zone_name(value)}
    if isinstance(value, timedelta):
        days, seconds = abs(value).days, abs(value).seconds
        parts = {"days": days, "hours": seconds // 3600, "minutes": seconds // 60 % 60, "seconds": seconds % 60}
        found = {name: -part if value.days < 0 else part for name, part in parts.items()}
    if isinstance(value, YearsMonths):
        parts = {"years": abs(value.months) // 12, "months": abs(value.months) % 12}
        found = {name: -part if value.months < 0 else part for name, part in parts.items()}
    return found


def member(value: Any, name: str) -> Any:
    """`value.name`: a key of a context, that key of each item in a list, or a part of a date or duration."""
    if isinstance(value, list):
        spend(len(value))
        return [member(item, name) for item in value]
    return to_feel((value if isinstance(value, Mapping) else _properties(value)).get(name))


def item_at(value: Any, position: Decimal) -> Any:
    """`value[position]`, counting from 1, or from the end if negative."""
    items = as_list(value)
    if not 1 <= position.copy_abs() <= len(items) or position != int(position):
        return None
    return items[int(position) - 1 if position > 0 else int(position)]
