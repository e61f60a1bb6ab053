"""Values as people read them, the same on pages, in PDFs and in messages."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.utils import timezone

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_REASONS = {
    "no_skip_ground": "Not shown to be safe",
    "list_hit": "On a block list",
    "new_payee_large": "Large payment to a new payee",
    "new_payee_unconverted": "Foreign payment to a new payee",
    "details_changed": "Payee's details changed",
    "mule_payee": "Payee looks like a mule",
    "safe_account": "Talk of a safe account",
}


def money(amount: Decimal | str | None, currency: str = "") -> str:
    if amount is None or amount == "":
        return "unknown"
    amount = Decimal(amount)
    figures = f"{amount:,.2f}" if amount == round(amount, 2) else f"{amount.normalize():,f}"
    if currency in ("", settings.BASE_CURRENCY):
        return f"{settings.CURRENCY_SYMBOL}{figures}"
    return f"{currency} {figures}"


def number(value: Decimal | int) -> str:
    return f"{round(Decimal(value), 2).normalize():,f}"


def moment(value: datetime | str | None) -> str:
    """A time in the bank's zone, such as "3 Jul 2026, 14:33"."""
    if not value:
        return ""
    at = datetime.fromisoformat(value) if isinstance(value, str) else value
    at = at.astimezone(timezone.get_default_timezone())
    return f"{day(at.date())}, {at.hour:02}:{at.minute:02}"


def day(value: date | str) -> str:
    if isinstance(value, str):
        value = datetime.fromisoformat(value)
    if isinstance(value, datetime):
        value = value.astimezone(timezone.get_default_timezone())
    return f"{value.day} {_MONTHS[value.month - 1]} {value.year}"


def span(length: timedelta) -> str:
    """A length of time in its two largest units, such as "2 h 5 min"."""
    days, rest = divmod(int(abs(length.total_seconds())) // 60, 1440)
    hours, minutes = divmod(rest, 60)
    parts = [(days, "d"), (hours, "h")] if days else [(hours, "h"), (minutes, "min")]
    return " ".join(f"{count} {unit}" for count, unit in parts if count) or "under 1 min"


def words(code: str) -> str:
    """A code such as `investment_scam` as "Investment scam"."""
    text = code.replace("_", " ").replace(" i ", " I ")
    return text[:1].upper() + text[1:]


def reason(code: str) -> str:
    """Why an alert needs a call, or a payment its band. Most codes read well enough as they are."""
    return _REASONS.get(code) or words(code)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[str], last: str = "and") -> str:
    names = list(items)
    return f"{', '.join(names[:-1])} {last} {names[-1]}" if len(names) > 1 else "".join(names)


def readable(value: Any) -> str:
    """Any plain value as text, without JSON's brackets and quotes."""
    if value is None:
        return "unknown"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return moment(value)
    if isinstance(value, date):
        return day(value)
    if isinstance(value, dict):
        return "; ".join(f"{words(str(name))}: {readable(part)}" for name, part in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(readable(part) for part in value)
    return str(value)


def uncapitalised(text: str) -> str:
    """A label as it reads in the middle of a sentence."""
    return text if text[:2].isupper() else text[:1].lower() + text[1:]
