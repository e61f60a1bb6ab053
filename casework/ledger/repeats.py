"""Comparing a record with the one that was stored under the same id."""

from collections.abc import Iterable
from decimal import Decimal
from functools import cache
from hashlib import sha256
from typing import Any

from django.db import models

from casework.common import wording
from casework.common.jsontext import canonical, plain
from casework.common.receipts import Receipt

# Field name to (stored value, new value). A field that Casework does not know is named "extra.NAME".
Differences = dict[str, tuple[Any, Any]]


@cache
def stated_fields(model: type[models.Model]) -> tuple[str, ...]:
    """The fields that come from the bank, as against those that Casework works out."""
    return tuple(field.name for field in model._meta.concrete_fields if field.editable and not field.primary_key)


def is_absent(value: Any) -> bool:
    return value is None or value == ""


def content(record: models.Model) -> dict[str, Any]:
    """What the bank stated, spelled the same before and after a trip to the database."""
    return {
        name: value.normalize() if isinstance(value, Decimal) else value
        for name in stated_fields(type(record))
        if (value := getattr(record, name)) or value not in (None, "", {})
    }


def digest(records: Iterable[models.Model]) -> str:
    return sha256(canonical([content(record) for record in records]).encode()).hexdigest()


def differences(stored: models.Model, new: models.Model) -> Differences:
    found: Differences = {}
    for name in stated_fields(type(stored)):
        before, after = getattr(stored, name), getattr(new, name)
        if name == "extra":
            before, after = plain(before), plain(after)
            changed = (key for key in {**before, **after} if before.get(key) != after.get(key))
            found |= {f"extra.{key}": (before.get(key), after.get(key)) for key in changed}
        elif before != after:
            found[name] = (before, after)
    return found


def apply(stored: models.Model, changes: Differences) -> None:
    for name, (_, value) in changes.items():
        if name.startswith("extra."):
            vars(stored)["extra"][name.removeprefix("extra.")] = value
        else:
            setattr(stored, name, value)


def rejection(what: str, changes: Differences, *, names: dict[str, str] | None = None) -> Receipt:
    """Refuse a repeat with other content. The stored value is not told: the sender may not be allowed to see it."""
    fields = [(names or {}).get(name, name.removeprefix("extra.")) for name in changes]
    return Receipt(
        "rejected",
        field=fields[0],
        message=f"{what} was loaded before with a different {wording.listed(fields)}. A new record needs a new id.",
    )
