"""How long things are kept, by the live thresholds."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any, Self

from django.utils import timezone

from casework.processes import checks
from casework.processes.policy import Policy

AUDIO, RECORDS = "audio_retention_days", "record_retention_years"


def register() -> None:
    for name, most in ((AUDIO, 36_500), (RECORDS, 100)):
        checks.THRESHOLD_LIMITS[name] = _whole_number(most)


def _whole_number(most: int) -> checks.Column:
    return checks.Column(
        f"a whole number from 1 to {most:,}",
        lambda value: isinstance(value, Decimal) and 1 <= value <= most and value == int(value),
    )


def years_after(start: datetime, years: int) -> datetime:
    start = start.astimezone(UTC)
    # By way of the first of the month, so that 29 February leads to 1 March.
    return start.replace(year=start.year + years, day=1) + timedelta(days=start.day - 1)


@dataclass(frozen=True)
class Periods:
    days: int
    years: int
    # The version of the thresholds.
    citation: dict[str, Any]
    now: datetime

    @classmethod
    def live(cls) -> Self:
        policy = Policy()
        days, years = (int(policy.thresholds[name]) for name in (AUDIO, RECORDS))
        return cls(days, years, policy.citation("thresholds"), timezone.now())

    def end_of(self, start: datetime) -> datetime:
        return years_after(start, self.years)

    @property
    def records_before(self) -> datetime:
        """A record of this time or earlier is past its period."""
        start = years_after(self.now, -self.years)
        return start if self.end_of(start) <= self.now else start - timedelta(days=1)

    @property
    def grounds(self) -> dict[str, Any]:
        """For the record of an erasure."""
        return {"rule": RECORDS, "years": self.years, "thresholds": self.citation}
