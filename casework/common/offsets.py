"""Python reads offsets of up to a day. No zone has such a one, and PostgreSQL refuses them from 16 hours."""

from datetime import datetime, timedelta

from django.core.exceptions import ValidationError


def is_possible(moment: datetime) -> bool:
    return abs(moment.utcoffset() or timedelta()) < timedelta(hours=16)


def validate(moment: datetime) -> None:
    if not is_possible(moment):
        raise ValidationError("No time zone has that offset. Give one such as +10:00.")
