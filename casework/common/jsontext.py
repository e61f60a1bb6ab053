"""JSON with exact numbers, in one spelling so that it can be hashed."""

import json
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any
from uuid import UUID


def _as_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, UUID):
        return str(value)
    raise TypeError(f"{type(value).__name__} cannot be written as JSON")


_encoder = json.JSONEncoder(sort_keys=True, separators=(",", ":"), ensure_ascii=False, default=_as_text)


def canonical(value: Any) -> str:
    """Sorted keys, no spaces, decimals as strings and times in UTC."""
    return _encoder.encode(value)


def plain(value: Any) -> Any:
    """The value as it will read back from a JSON column."""
    return json.loads(canonical(value))


def money_text(amount: Decimal) -> str:
    """Two decimal places, or more where the amount has them."""
    return f"{amount:.2f}" if amount == round(amount, 2) else format(amount.normalize(), "f")
