"""Numbers and sums of money."""

import re
from decimal import Decimal
from typing import Any, NamedTuple

from casework.intake.options import COMMA, POINT
from casework.intake.problems import UnusableValueError
from casework.intake.values.codes import currency_of
from casework.intake.values.evidence import Evidence
from casework.intake.values.text import plain

_ORDINARY = re.compile(r"-?[0-9]+(?:\.[0-9]{1,2})?")
_DECORATED = re.compile(
    r"(?P<before>[^0-9.,]{0,12})(?P<digits>[.,]?[0-9](?:[0-9.,' ]{0,60}[0-9])?)"
    r"(?P<exponent>[eE][-+]?[0-9]{1,3})?(?P<after>[^0-9]{0,12})"
)
_SIDE = re.compile(r"(?i)(?<![a-z])(CR|DR)\.?$")
_SIGNS = re.compile(r"[-+()]")
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2010\u2019", "---'")


def _spelling(decimal: str, group: str) -> re.Pattern[str]:
    # Groups of two are the Indian lakh and crore.
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"(?:\d*|{grouped})(?:[{decimal}]\d+)?")


_SPELLINGS = {POINT: _spelling(".", ","), COMMA: _spelling(",", ".")}
_TO_DECIMAL = {POINT: str.maketrans("", "", ",' "), COMMA: str.maketrans(",", ".", ".' ")}


class Money(NamedTuple):
    """A signed amount, with the currency and the direction (from CR or DR) written beside it, if any."""

    amount: Decimal
    currency: str = ""
    direction: str = ""


def _marks(digits: str) -> list[str]:
    return [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(digits)]


def proves_decimal_mark(text: str) -> str | None:
    """The decimal mark that a number must have been written with, if only one fits."""
    if _ORDINARY.fullmatch(text):
        return POINT if "." in text else None
    found = _DECORATED.fullmatch(plain(text).translate(_TYPOGRAPHY))
    marks = _marks(found["digits"]) if found else []
    return marks[0] if len(marks) == 1 else None


def looks_negative(value: Any) -> bool:
    """Whether an amount carries a minus sign or an accountant's brackets."""
    text = str(value).translate(_TYPOGRAPHY)
    found = _DECORATED.fullmatch(plain(text))
    return found is not None and _is_negative(found)


def _is_negative(found: re.Match[str]) -> bool:
    return "".join(_SIGNS.findall(found["before"] + _after(found))) in ("-", "()")


def _after(found: re.Match[str]) -> str:
    # "50.-" is a round sum, not a negative one.
    return re.sub(r"^[.,]-*", "", found["after"]).strip()


def _read_digits(digits: str, evidence: Evidence) -> str:
    marks = _marks(digits)
    if "." not in digits and "," not in digits:
        marks = marks[:1]
    elif evidence.stated:
        marks = [mark for mark in marks if mark == evidence.stated]
    elif len(marks) == 2:
        # Money has no third decimal, so 8,500 is thousands unless the file shows decimal commas.
        marks = [POINT if "," in digits and not evidence.proof else evidence.settle()]
    if not marks:
        stated = f" with a decimal {evidence.stated}" if evidence.stated else ""
        raise UnusableValueError(f"is not a number{stated}")
    return digits.translate(_TO_DECIMAL[marks[0]])


def _split(value: Any, evidence: Evidence) -> tuple[Decimal, str]:
    """The signed number in a value, and what is written around it."""
    if isinstance(value, str):
        if evidence.stated != COMMA and _ORDINARY.fullmatch(value):
            return Decimal(value), ""
        found = _DECORATED.fullmatch(plain(value).translate(_TYPOGRAPHY))
        around = found["before"] + _after(found) if found else ""
        if found and "".join(_SIGNS.findall(around)) in ("", "+", "-", "()"):
            number = Decimal(_read_digits(found["digits"], evidence) + (found["exponent"] or ""))
            unit = _SIGNS.sub("", f"{found['before']} {_after(found)}").strip()
            return number.copy_negate() if _is_negative(found) else number, unit
    elif isinstance(value, int | Decimal) and not isinstance(value, bool) and Decimal(value).is_finite():
        return Decimal(value), ""
    raise UnusableValueError("is not a number")


def read_number(value: Any, evidence: Evidence) -> Decimal:
    """Read a count, a share or a sum whose currency does not matter. 80% is 0.8."""
    number, unit = _split(value, evidence)
    if unit not in ("", "%") and currency_of(unit) is None:
        raise UnusableValueError("is not a number")
    if abs(number.adjusted()) > 30:
        raise UnusableValueError("has too many digits")
    return number / 100 if unit == "%" else number


def read_money(value: Any, evidence: Evidence) -> Money:
    """Read a sum such as `$8,500.00`, `1.234,50 €`, `(45.00)` or `USD 20 CR`."""
    number, unit = _split(value, evidence)
    if not unit:
        return Money(number)
    side = _SIDE.search(unit)
    unit = _SIDE.sub("", unit).strip()
    currency = currency_of(unit) if unit else ""
    if currency is None:
        raise UnusableValueError("is not a sum of money")
    return Money(number, currency, {"CR": "in", "DR": "out"}[side[1].upper()] if side else "")
