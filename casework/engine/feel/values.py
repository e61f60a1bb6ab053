"""FEEL values as Python objects, and the ways in and out."""

import decimal
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any, Protocol

from casework.engine.feel.temporal import Temporal, YearsMonths, iso_text

# FEEL's numbers are IEEE decimal128. A context of our own keeps results the same whatever the thread's context is.
NUMBERS = decimal.Context(
    prec=34,
    rounding=decimal.ROUND_HALF_EVEN,
    Emin=-6143,
    Emax=6144,
    traps=[decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow],
)
# The types whose values `to_feel` leaves as they are.
READY = frozenset({type(None), bool, str, date, time, datetime, timedelta, YearsMonths})
_MAX_PLAIN_ZEROS = 100
_MAX_EXACT_JSON_INTEGER = 2**53


class Variables(Protocol):
    """Anything that looks names up, as a Mapping does. It is never iterated or copied."""

    def get(self, name: str, /) -> Any: ...


Evaluator = Callable[[Variables], Any]


class Scope:
    """Local names in front of other variables."""

    __slots__ = ("local", "outer")

    def __init__(self, local: dict[str, Any], outer: Variables) -> None:
        self.local = local
        self.outer = outer

    def get(self, name: str, /) -> Any:
        return self.local[name] if name in self.local else self.outer.get(name)


def to_feel(value: Any) -> Any:
    """Turn ints and floats into Decimals, inside lists and dicts too. NaN and infinity become None."""
    if type(value) in READY:
        return value
    if isinstance(value, Decimal):
        return value if value.is_finite() else None
    if isinstance(value, int):
        return Decimal(value)
    if isinstance(value, float):
        return to_feel(Decimal(str(value)))
    if isinstance(value, str):
        return str.__str__(value)  # The plain text of a subclass, such as a member of a StrEnum.
    if isinstance(value, list | tuple):
        return [to_feel(item) for item in value]
    if isinstance(value, dict):
        return {str(key): to_feel(item) for key, item in value.items()}
    return value


def to_json(value: Any) -> Any:
    """Plain JSON data for display. Use `encode` for what must be read back.

    A number written without decimals becomes an int, and any other a string, so no digit is lost. Dates, times and
    durations become ISO 8601 strings.
    """
    value = to_feel(value)
    if isinstance(value, list):
        return [to_json(item) for item in value]
    if isinstance(value, dict):
        return {key: to_json(item) for key, item in value.items()}
    if isinstance(value, Decimal):
        text = number_text(value)
        return int(text) if text.lstrip("-").isdigit() and value.copy_abs() <= _MAX_EXACT_JSON_INTEGER else text
    if isinstance(value, Temporal):
        return iso_text(value)
    return value if value is None or isinstance(value, bool) else str(value)


def number_text(number: Decimal) -> str:
    """Digits without an exponent, unless that would take a page of zeros."""
    number = number if number else number.copy_abs()
    return format(number, "f") if abs(number.adjusted()) <= _MAX_PLAIN_ZEROS else str(number)


def whole(number: Decimal) -> int:
    """The number as an int, for use as a position or count. Raises ValueError if it has a fraction or is huge."""
    if number.copy_abs() > _MAX_EXACT_JSON_INTEGER or number != number.to_integral_value():
        raise ValueError("not a whole number")
    return int(number)


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
