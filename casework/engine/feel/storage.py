"""FEEL values as JSON data that reads back exactly, for decisions that must replay years later.

Stored rows depend on this format: add tags if need be, but never change these.
"""

from decimal import Decimal
from typing import Any

from casework.engine.feel.temporal import Temporal, parse_temporal, zoned_text
from casework.engine.feel.values import to_feel

_NUMBER = "$n"
_TEMPORAL = "$t"
_LOOKALIKE = "$d"


def encode(value: Any) -> Any:
    """JSON-safe data for `decode`. Raises TypeError for what is not a FEEL value."""
    if value is None or isinstance(value, bool | str):
        return to_feel(value)
    if isinstance(value, Decimal | int | float):
        number = to_feel(value)
        return None if number is None else {_NUMBER: str(number)}
    if isinstance(value, Temporal):
        # The offset is kept beside the zone's name, so the instant survives a change to the zone's rules.
        return {_TEMPORAL: zoned_text(value)}
    if isinstance(value, list | tuple):
        return [encode(item) for item in value]
    if isinstance(value, dict):
        entries = {str(key): encode(item) for key, item in value.items()}
        return {_LOOKALIKE: entries} if len(entries) == 1 and next(iter(entries)).startswith("$") else entries
    raise TypeError(f"A {type(value).__name__} is not a FEEL value and cannot be stored.")


def decode(data: Any) -> Any:
    """The value that `encode` was given, with every number as a Decimal."""
    if isinstance(data, list):
        return [decode(item) for item in data]
    if not isinstance(data, dict):
        return to_feel(data)
    if len(data) == 1:
        if _NUMBER in data:
            return Decimal(data[_NUMBER])
        if _TEMPORAL in data:
            return parse_temporal(data[_TEMPORAL])
        data = data.get(_LOOKALIKE, data)
    return {key: decode(item) for key, item in data.items()}
