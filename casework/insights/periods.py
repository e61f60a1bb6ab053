"""Days, weeks, months and quarters, in the bank's zone."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from django.db import models
from django.utils import timezone

from casework.common import wording

DAY = timedelta(days=1)


class Step(models.TextChoices):
    DAY = "day"
    WEEK = "week"
    MONTH = "month"
    QUARTER = "quarter"


@dataclass(frozen=True, order=True)
class Period:
    """Both days are included."""

    first: date
    last: date

    @classmethod
    def around(cls, day: date, step: str) -> "Period":
        """The whole day, week (from Monday), month or calendar quarter."""
        if step == Step.DAY:
            return cls(day, day)
        if step == Step.WEEK:
            monday = day - DAY * day.weekday()
            return cls(monday, monday + DAY * 6)
        months = 1 if step == Step.MONTH else 3
        first = date(day.year, day.month - (day.month - 1) % months, 1)
        return cls(first, (first + DAY * 31 * months).replace(day=1) - DAY)

    @classmethod
    def last_days(cls, days: int) -> "Period":
        today = timezone.localdate()
        return cls(today - DAY * (days - 1), today)

    def __str__(self) -> str:
        if self.first == self.last:
            return wording.day(self.first)
        return f"{wording.day(self.first)} to {wording.day(self.last)}"

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def start(self) -> datetime:
        return datetime.combine(self.first, time(), timezone.get_default_timezone())

    @property
    def end(self) -> datetime:
        """The first moment after it."""
        return datetime.combine(self.last + DAY, time(), timezone.get_default_timezone())

    def split(self, step: str) -> list["Period"]:
        """Its steps, of which the first and the last may be cut short."""
        parts, day = [], self.first
        while day <= self.last:
            parts.append(Period(day, min(Period.around(day, step).last, self.last)))
            day = parts[-1].last + DAY
        return parts

    def short_name(self, step: str) -> str:
        """For an axis."""
        day, month, year = wording.day(self.first).split()
        if step == Step.QUARTER:
            return f"Q{(self.first.month + 2) // 3} {year}"
        return f"{month} {year}" if step == Step.MONTH else f"{day} {month}"
