"""Deadlines as the policy words them, such as "3 business days"."""

import re
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import cache

from django.conf import settings
from django.utils import timezone

_SPAN = re.compile(r"\s*(\d{1,4})\s+(second|minute|hour|business day|calendar day|day)s?\s*", re.IGNORECASE)
SPAN_EXAMPLES = '"15 minutes", "4 hours", "1 business day" or "30 days"'


def days(count: Decimal) -> timedelta:
    """A threshold that is a number of days."""
    return timedelta(days=float(count))


def is_span(text: object) -> bool:
    return isinstance(text, str) and (found := _SPAN.fullmatch(text)) is not None and int(found[1]) > 0


@cache
def _holidays(country: str, state: str, year: int) -> frozenset[date]:
    # Here, because importing it is slow and most commands have no use for it.
    import holidays

    return frozenset(holidays.country_holidays(country, subdiv=state or None, years=year))


def is_business_day(day: date) -> bool:
    return day.weekday() < 5 and day not in _holidays(settings.HOME_COUNTRY, settings.HOME_STATE, day.year)


def after(start: datetime, span: str) -> datetime:
    """Seconds, minutes and hours are elapsed time. Days end at the same time of day in the bank's zone."""
    found = _SPAN.fullmatch(span)
    if found is None:
        raise ValueError(f"“{span}” is no length of time. Write one such as {SPAN_EXAMPLES}.")
    count, unit = int(found[1]), found[2].lower()
    if unit in ("second", "minute", "hour"):
        return start.astimezone(UTC) + timedelta(**{f"{unit}s": count})
    end = start.astimezone(timezone.get_default_timezone())
    while count:
        end += timedelta(days=1)
        count -= unit != "business day" or is_business_day(end.date())
    return end.astimezone(UTC)
