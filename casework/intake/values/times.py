"""Dates, times of day and moments."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from casework.intake.options import DAY_FIRST, MONTH_FIRST
from casework.intake.problems import UnusableValueError
from casework.intake.values.evidence import Evidence
from casework.intake.values.text import plain, read_text

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:length]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for length in (3, 4, 9)}
# Only abbreviations with one meaning: EST, CST and IST each name several zones.
_ZONE_HOURS = {
    "Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "AEST": 10, "AEDT": 11, "ACST": 9.5, "ACDT": 10.5, "AWST": 8,
    "NZST": 12, "NZDT": 13, "SGT": 8, "HKT": 8, "JST": 9, "CET": 1, "CEST": 2,
}  # fmt: skip
_SPREADSHEET_EPOCH = datetime.combine(date(1899, 12, 30), time())

_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[-+]\d\d:\d\d)?)?")
_WEEKDAY = re.compile(r"(?i)^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)")
_YEAR = r"(?P<year>\d{4}(?!\d)|\d\d(?![\d:]))"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_UNAMBIGUOUS_DATES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?P<year>\d{4})[-/.年] ?(?P<month>\d\d?|[a-z]{3,9})[-/.月] ?(?P<day>\d\d?)(?!\d)日?",
        rf"{_DAY}(?: of)?[-/. ]*(?P<month>[a-z]{{3,9}})[-/., ]*{_YEAR}",
        rf"(?P<month>[a-z]{{3,9}})[-/. ]*{_DAY}[-/, ]+{_YEAR}",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)(?=$|\D|\d{4}$|\d{6}$)",
    )
]
_CTIME = re.compile(r"(?i)([a-z]{3} +\d\d?) (\d\d:.+) (\d{4})")
_BETWEEN = re.compile(r"(?i)^(?:,? +at +|[-T_:,. ]+)")
_CLOCK = re.compile(
    r"(?i)(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?:[.,:](?P<fraction>\d+))?)?)?"
    r" *(?:(?P<half>[ap])\.?m\b\.?)? *(?P<zone>(?:[-+a-z(\[].*)?)"
)
_OFFSET = re.compile(r"(?i)(?:UTC|GMT)? ?([-+])(\d\d?)(?::?([0-5]\d))?(?: *[\[(].*| +[a-z]+)?")
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
_UNIX = re.compile(r"(1\d{9}(?:\.\d+)?)|(1\d{12})|/Date\((\d{12,13})(?:[-+]\d{4})?\)/")
_DAY_FRACTION = re.compile(r"0[.,]\d+")


def proves_date_order(text: str) -> str | None:
    """The order that a date such as 13/07/2026 must have been written in, if only one fits."""
    found = _YEAR_LAST.match(_WEEKDAY.sub("", plain(text)))
    if found is None:
        return None
    first, second = int(found[1]), int(found[3])
    if 1 <= second <= 12 < first <= 31:
        return DAY_FIRST
    return MONTH_FIRST if 1 <= first <= 12 < second <= 31 else None


def read_zone(text: str) -> tzinfo:
    """Read an offset, a zone's abbreviation or its name, such as Australia/Perth."""
    name = text.strip("()[] ")
    if name.upper() in _ZONE_HOURS:
        return timezone(timedelta(hours=_ZONE_HOURS[name.upper()]))
    try:
        if offset := _OFFSET.fullmatch(text):
            span = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
            return timezone(-span if offset[1] == "-" else span)
        if "/" in name:
            return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        pass
    raise UnusableValueError("names no single time zone: write an offset such as +10:00, or Australia/Perth")


def read_clock(value: Any) -> time:
    """Read a time of day, with its zone if it has one."""
    if isinstance(value, time):
        return value
    if isinstance(value, datetime):
        return value.time()
    text = plain(read_text(value))
    if _DAY_FRACTION.fullmatch(text) and (len(text) > 4 or not isinstance(value, str)):
        return _from_serial(text).time()
    if text.isdigit() and len(text) == 5:
        text = text.zfill(6)
    found = _CLOCK.fullmatch(text)
    if found is None or not (found["minute"] or found["half"]):
        raise UnusableValueError("has no readable time of day: write it like 14:30")
    hour = int(found["hour"])
    if found["half"] and hour <= 12:
        hour = hour % 12 + (12 if found["half"] in "pP" else 0)
    zone = read_zone(found["zone"]) if found["zone"] else None
    microsecond = int((found["fraction"] or "")[:6].ljust(6, "0"))
    try:
        return time(hour, int(found["minute"] or 0), int(found["second"] or 0), microsecond, zone)
    except ValueError:
        raise UnusableValueError("has a time of day that does not exist") from None


def _from_serial(text: str) -> datetime:
    return _SPREADSHEET_EPOCH + timedelta(seconds=round(Decimal(text.replace(",", ".")) * 86_400))


def _calendar_day(year: str, month: int, day: int, *, years_ahead: int) -> date:
    number = int(year)
    if len(year) == 2:
        number += 2000 if 2000 + number <= datetime.now(UTC).year + years_ahead else 1900
    try:
        return date(number, month, day)
    except ValueError:
        raise UnusableValueError("is not a day in the calendar") from None


def _split_date(text: str, order: Evidence, years_ahead: int) -> tuple[date, str]:
    if found := _YEAR_LAST.match(text):
        day, month = int(found[1]), int(found[3])
        proven = proves_date_order(text)
        if order.stated and proven and proven != order.stated:
            raise UnusableValueError(f"is not a {order.stated} date")
        if day != month and (proven or order.settle()) == MONTH_FIRST:
            day, month = month, day
        return _calendar_day(found[4], month, day, years_ahead=years_ahead), text[found.end() :]
    for pattern in _UNAMBIGUOUS_DATES:
        if found := pattern.match(text):
            month = int(found["month"]) if found["month"].isdigit() else _MONTHS.get(found["month"].lower(), 0)
            return _calendar_day(found["year"], month, int(found["day"]), years_ahead=years_ahead), text[found.end() :]
    raise UnusableValueError("is not a date: write it like 2026-07-03 14:30")


def _read_written(text: str, order: Evidence, years_ahead: int) -> date | datetime:
    if _ISO.fullmatch(text):
        try:
            return date.fromisoformat(text) if len(text) == 10 else datetime.fromisoformat(text)
        except ValueError:
            pass
    text = _WEEKDAY.sub("", plain(text))
    if _SERIAL.fullmatch(text):
        return _from_serial(text).date() if text.isdigit() else _from_serial(text)
    if unix := _UNIX.fullmatch(text):
        return datetime.fromtimestamp(float(unix[1]) if unix[1] else int(unix[2] or unix[3]) / 1000, UTC)
    if ctime := _CTIME.fullmatch(text):
        text = f"{ctime[1]} {ctime[3]} {ctime[2]}"
    day, rest = _split_date(text, order, years_ahead)
    rest = _BETWEEN.sub("", rest)
    return datetime.combine(day, read_clock(rest)) if rest else day


def read_date(value: Any, order: Evidence, *, years_ahead: int = 30) -> date | datetime:
    """Read a date as written: with its time and zone where it has them.

    A two-digit year is the latest that lies at most `years_ahead` from now.
    """
    written = value if isinstance(value, date) else _read_written(read_text(value)[:100], order, years_ahead)
    if not 1900 < written.year < 2200:
        raise UnusableValueError("is not between the years 1901 and 2199")
    return written


def to_moment(written: date | datetime, *, zone: tzinfo) -> datetime:
    """The moment in UTC. With no zone it is `zone`'s; an hour that daylight saving repeats is the earlier one."""
    moment = written if isinstance(written, datetime) else datetime.combine(written, time())
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).astimezone(UTC)
