"""Declared types, used to read JSON input: JSON has no dates, and carries money as text."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from casework.engine.dmn.table import DecisionError, not_allowed
from casework.engine.feel import FeelError, UnaryTests, temporal
from casework.engine.feel.functions import parse_number


@dataclass(frozen=True)
class ItemType:
    """An item definition, or with only `base` a plain reference to a type."""

    base: str = ""
    components: Mapping[str, "ItemType"] = field(default_factory=dict)
    allowed: UnaryTests | None = None


def _number(text: str) -> Any:
    try:
        return parse_number(text)
    except (ArithmeticError, ValueError):
        raise FeelError(f'"{text}" is not a number. Write it like 1250.50.') from None


def _boolean(text: str) -> bool:
    if text not in ("true", "false"):
        raise FeelError(f'"{text}" is neither true nor false.')
    return text == "true"


def _date(text: str) -> Any:
    # Camunda 7 gives the type `date` to a date and time as well.
    return temporal.parse_datetime(text) if "T" in text else temporal.parse_date(text)


_READERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("number", "integer", "long", "double", "decimal"), _number),
    **dict.fromkeys(("datetime", "date and time"), temporal.parse_datetime),
    **dict.fromkeys(
        ("duration", "daytimeduration", "yearmonthduration", "days and time duration", "years and months duration"),
        temporal.parse_duration,
    ),
    "boolean": _boolean,
    "date": _date,
    "time": temporal.parse_time,
}


@dataclass(frozen=True)
class Types:
    """A model's item definitions, by name."""

    definitions: Mapping[str, ItemType]

    def lineage(self, item: ItemType) -> list[ItemType]:
        """The type, then each definition that it is based on."""
        chain, seen = [item], set()
        while (base := self._plain(chain[-1].base)) in self.definitions and base not in seen:
            seen.add(base)
            chain.append(self.definitions[base])
        return chain

    def allowed_values(self, type_name: str) -> UnaryTests | None:
        return next((item.allowed for item in self.lineage(ItemType(type_name)) if item.allowed), None)

    def read(self, label: str, value: Any, item: ItemType) -> Any:
        """The value with its text turned into what the type says. Raises DecisionError if it does not fit."""
        if isinstance(value, list):
            return [self.read(label, each, item) for each in value]
        lineage = self.lineage(item)
        if isinstance(value, dict):
            parts = {name: part for each in lineage for name, part in each.components.items()}
            return {key: self.read(f"{label}.{key}", each, parts.get(key, ItemType())) for key, each in value.items()}
        reader = _READERS.get(self._plain(lineage[-1].base).lower())
        try:
            value = reader(value) if reader and isinstance(value, str) else value
            for each in lineage:
                if refusal := not_allowed(label, value, each.allowed, {}):
                    raise DecisionError(refusal)
        except FeelError as error:
            raise DecisionError(f"{label}: {error}") from None
        return value

    def _plain(self, type_name: str) -> str:
        """DMN 1.1 writes types with a prefix, as in feel:string."""
        return type_name if type_name in self.definitions else type_name.rpartition(":")[2]
