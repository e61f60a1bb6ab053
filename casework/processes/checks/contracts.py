"""What Casework gives its diagrams, tables and letters, and needs from them. Higher apps fill these registries."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from casework.common import calendar, wording
from casework.engine.feel.kinds import Kind


@dataclass(frozen=True)
class Column:
    """What an output column must hold."""

    wanted: str
    accepts: Callable[[Any], bool]

    def or_empty(self) -> "Column":
        return Column(f"{self.wanted}, or null", lambda value: value is None or self.accepts(value))


TEXT = Column("text in quotes", lambda value: isinstance(value, str) and bool(value.strip()))
SPAN = Column(f"a length of time such as {calendar.SPAN_EXAMPLES}", calendar.is_span)


def one_of(*values: Any) -> Column:
    choices = wording.listed((f'"{v}"' if isinstance(v, str) else str(v).lower() for v in values), last="or")
    return Column(choices, lambda got: any(got == v and isinstance(got, bool) == isinstance(v, bool) for v in values))


@dataclass(frozen=True)
class Contract:
    """What Casework gives a table that it calls itself, and what it needs back."""

    inputs: Collection[str]
    outputs: Mapping[str, Column]
    # Every matching row counts. Such a table's results must be fixed values, so that all are checked at publishing.
    many_rows: bool = False
    # The outputs of such a table that may be calculated all the same.
    calculated: Collection[str] = ()
    # For a table whose facts are too many to list in KINDS.
    kind_of: Callable[[str], Kind] | None = None
    may_give_nothing: bool = False

    def faults(self, result: Any) -> list[str]:
        """What is wrong with one row's result."""
        if result is None:
            return ["No row matched."]
        values = result if isinstance(result, dict) else dict.fromkeys(self.outputs, result)
        return [f"{name} must be {c.wanted}." for name, c in self.outputs.items() if not c.accepts(values.get(name))]


@dataclass(frozen=True)
class LetterContract:
    """The blanks that Casework fills in a letter, besides {bank} and {bank_phone}; and words that it must contain."""

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    phrases: tuple[str, ...] = ()


@dataclass(frozen=True)
class DiagramContract:
    """The permission that people need for a diagram's tasks, and the actions of which one must run before it ends."""

    permission: str
    concluding_actions: tuple[str, ...] = ()
    # In words, to follow "without".
    conclusion: str = ""


DIAGRAMS: dict[str, DiagramContract] = {}
# For each diagram and table, what the names that Casework gives it can hold.
KINDS: dict[str, Mapping[str, Kind]] = {}
# What an action's input parameter must be, by action and parameter.
ARGUMENTS: dict[tuple[str, str], Column] = {}
CONTRACTS: dict[str, Contract] = {}
# By the beginning of an id: for tables of which a bank can have any number, such as monitoring rules.
FAMILIES: dict[str, Contract] = {}
LETTERS: dict[str, LetterContract] = {}
SHARE = Column("from 0 to 1", lambda value: 0 <= value <= 1)
# What a threshold must be, where that is not simply a positive number.
THRESHOLD_LIMITS: dict[str, Column] = {"warning_share": SHARE}


def contract_of(key: str) -> Contract | None:
    return CONTRACTS.get(key) or next((each for prefix, each in FAMILIES.items() if key.startswith(prefix)), None)
