"""Dates, times and durations: reading, writing, and arithmetic in elapsed time."""

import calendar
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from typing import TypeVar
from zoneinfo import ZoneInfo

from casework.engine.feel.limits import UnreadableText

MICROSECOND = timedelta(microseconds=1)
_MAX_MONTHS = 12 * 999_999_999
_UTC_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_EPOCH = _UTC_EPOCH.replace(tzinfo=None)

_YEARS_MONTHS = re.compile(r"(-?)P(?=.)(?:(\d{1,9})Y)?(?:(\d{1,9})M)?", re.ASCII)
_DAYS_TIME = re.compile(
    r"(-?)P(?=.)(?:(\d{1,9})W)?(?:(\d{1,9})D)?"
    r"(?:T(?=.)(?:(\d{1,12})H)?(?:(\d{1,12})M)?(?:(\d{1,14})(?:\.(\d*))?S)?)?",
    re.ASCII,
)
_DATE = r"\d{4}-\d\d-\d\d"
_CLOCK = r"\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d(?::\d\d)?)?"
_ZONE = r"[A-Za-z][\w+-]{0,30}(?:/[\w+-]{1,30}){0,2}"

Day = TypeVar("Day", bound=date)
Clock = TypeVar("Clock", time, datetime)
Read = TypeVar("Read", bound=date | time)


@dataclass(frozen=True, order=True)
class YearsMonths:
    """A duration in calendar months, which has no fixed length in days."""

    months: int

    def __post_init__(self) -> None:
        if abs(self.months) > _MAX_MONTHS:
            raise OverflowError("too many months")

    def __neg__(self) -> "YearsMonths":
        return YearsMonths(-self.months)

    def __abs__(self) -> "YearsMonths":
        return YearsMonths(abs(self.months))


Temporal = date | time | timedelta | YearsMonths


def parse_duration(text: str) -> timedelta | YearsMonths:
    """Read an ISO 8601 duration such as PT30M, P2D or P1Y6M. Raises FeelError for anything else."""
    try:
        if match := _YEARS_MONTHS.fullmatch(text):
            months = YearsMonths(int(match[2] or 0) * 12 + int(match[3] or 0))
            return -months if match[1] else months
        if match := _DAYS_TIME.fullmatch(text):
            weeks, days, hours, minutes, seconds = (int(part or 0) for part in match.groups()[1:6])
            fraction = int((match[7] or "")[:6].ljust(6, "0"))
            length = timedelta(days, seconds, fraction, minutes=minutes, hours=hours, weeks=weeks)
            return -length if match[1] else length
    except OverflowError:
        raise UnreadableText(f'The duration "{text}" is too long.') from None
    raise UnreadableText(f'"{text}" is not a duration. Write days and time like P2D or PT1H30M, or months like P1Y6M.')


def parse_date(text: str) -> date:
    try:
        if re.fullmatch(_DATE, text):
            return date.fromisoformat(text)
    except ValueError:
        pass
    raise UnreadableText(f'"{text}" is not a date. Write it like 2026-07-03.')


def parse_time(text: str) -> time:
    return _parse_clock(text, time, _CLOCK, "a time. Write it like 09:30:00")


def parse_datetime(text: str) -> datetime:
    advice = "a date and time. Write it like 2026-07-03T09:30:00+10:00"
    return _parse_clock(text, datetime, f"{_DATE}(?:[T ]{_CLOCK})?", advice)


def _parse_clock(text: str, kind: type[Clock], pattern: str, advice: str) -> Clock:
    written, has_zone, zone = text.partition("@")
    try:
        value = kind.fromisoformat(written) if re.fullmatch(pattern, written) else None
    except ValueError:
        value = None
    if value is None:
        raise UnreadableText(f'"{text}" is not {advice}.')
    return in_zone(value, parse_zone(zone)) if has_zone else value


def parse_temporal(text: str) -> Temporal:
    """Read whichever of a duration, date, time, or date and time the text looks like."""
    if text.lstrip("-").startswith("P"):
        return parse_duration(text)
    if text[2:3] == ":":
        return parse_time(text)
    return parse_datetime(text) if len(text) > len("2026-07-03") else parse_date(text)


def parse_zone(name: str) -> tzinfo:
    try:
        if re.fullmatch(_ZONE, name, re.ASCII):
            return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        pass
    raise UnreadableText(f'"{name}" is not a time zone. Write it like Australia/Sydney.')


def in_zone(value: Clock, zone: tzinfo) -> Clock:
    """The same instant in `zone`; a value with no zone keeps its reading and is taken to be there."""
    if isinstance(value, datetime) and value.tzinfo is not None:
        try:
            return value.astimezone(zone)
        except OverflowError:
            # Python converts through UTC, which overflows for the 9999-12-31 that banks use to mean "never".
            if value.replace(tzinfo=zone).utcoffset() != value.utcoffset():
                raise UnreadableText(f"{value.isoformat()} is outside the years 1 to 9999 in {zone}.") from None
    return as_clocks_read(value.replace(tzinfo=zone))


def as_clocks_read(value: Read) -> Read:
    """A time that daylight saving skips, such as 02:30, becomes what the clocks showed at that instant: 03:30."""
    if isinstance(value, datetime) and isinstance(value.tzinfo, ZoneInfo):
        with suppress(OverflowError):
            return value.astimezone(UTC).astimezone(value.tzinfo)
    return value


def zone_name(value: time | datetime) -> str | None:
    return value.tzinfo.key if isinstance(value.tzinfo, ZoneInfo) else None


def iso_text(value: Temporal) -> str:
    if isinstance(value, YearsMonths):
        years, months = divmod(abs(value.months), 12)
        return f"{'-' if value.months < 0 else ''}P{_units(Y=years, M=months) or '0M'}"
    if isinstance(value, timedelta):
        length = abs(value)
        clock = _units(H=length.seconds // 3600, M=length.seconds // 60 % 60)
        if length.seconds % 60 or length.microseconds or not length:
            clock += f"{length.seconds % 60}.{length.microseconds:06}".rstrip("0").rstrip(".") + "S"
        return f"{'-' if value.days < 0 else ''}P{_units(D=length.days)}{'T' if clock else ''}{clock}"
    return value.isoformat()


def _units(**amounts: int) -> str:
    return "".join(f"{amount}{unit}" for unit, amount in amounts.items() if amount)


def zoned_text(value: Temporal) -> str:
    """ISO text, then `@` and the zone's name if the value has one. `parse_temporal` reads it back."""
    zone = zone_name(value) if isinstance(value, time | datetime) else None
    return f"{iso_text(value)}@{zone}" if zone else iso_text(value)


def elapsed(left: Clock, right: Clock) -> timedelta | None:
    """The time from `right` to `left`, or None where their zones leave it unknown."""
    if (left.tzinfo is None) != (right.tzinfo is None):
        return None
    if isinstance(left, datetime):
        # Python subtracts and compares wall clocks when both sides share a zone, so measure each from UTC.
        epoch = _EPOCH if left.tzinfo is None else _UTC_EPOCH
        return (left - epoch) - (right - epoch)
    if left.tzinfo != right.tzinfo and None in (left.utcoffset(), right.utcoffset()):
        return None  # A named zone has no offset without a date.
    return datetime.combine(_EPOCH, left) - datetime.combine(_EPOCH, right)


def add_elapsed(moment: datetime, length: timedelta) -> datetime:
    if moment.tzinfo is None:
        return moment + length
    return (moment.astimezone(UTC) + length).astimezone(moment.tzinfo)


def add_to_time(clock: time, length: timedelta) -> time:
    return (datetime.combine(_EPOCH, clock) + length % timedelta(days=1)).timetz()


def add_months(day: Day, length: YearsMonths) -> Day:
    """The same day and time of a later month, or that month's last day if it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + length.months, 12)
    last = calendar.monthrange(year, month + 1)[1]
    return as_clocks_read(day.replace(year=year, month=month + 1, day=min(day.day, last)))


def microseconds(length: timedelta) -> Decimal:
    return Decimal(length // MICROSECOND)
