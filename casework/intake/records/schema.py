"""How a kind of record is described."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from casework.intake.reading.rows import Columns, Source


class Type(Enum):
    """How a field's value is read."""

    IDENTIFIER = auto()
    TEXT = auto()
    MONEY = auto()
    FLAG = auto()
    COUNTRY = auto()
    CURRENCY = auto()
    MOMENT = auto()
    # A moment for which a bare date means the end of that day.
    DEADLINE = auto()
    BIRTH_DATE = auto()
    # The time of day that goes with the moment named in `part_of`.
    CLOCK = auto()
    # Helps to work out another field, and stays among the unknown fields as well.
    HINT = auto()
    FACTS = auto()


@dataclass(frozen=True)
class Field:
    """One field of a record.

    `synonyms` are apart by spaces, the likeliest first. `type` may be a function that reads the value. A field that
    is `part_of` another is not stored itself. `if_unusable` stands in where leaving the field empty would be lenient.
    """

    name: str
    type: Type | Callable[[Any], Any] = Type.TEXT
    synonyms: str = ""
    required: bool = False
    part_of: str = ""
    if_unusable: str = ""


@dataclass
class Draft:
    """A record while its row is being checked. `warnings` pairs a field with a message."""

    values: dict[str, Any] = field(default_factory=dict)
    extra: dict[str, Any] = field(default_factory=dict)
    warnings: list[tuple[str, str]] = field(default_factory=list)
    unreadable: list[str] = field(default_factory=list)
    # Which way a positive amount goes where the file's signs tell the direction.
    positive_amounts: str = ""


@dataclass(frozen=True)
class Layout:
    """A published layout whose records are no rows of a schema, and what makes rows of them."""

    recognises: Callable[[Columns], bool]
    convert: Callable[[Source], Source]


@dataclass(frozen=True, kw_only=True)
class Schema:
    """A kind of record.

    `own_words` name the record itself, as in `alert_priority` and {"alert": {...}}. `finish` works out the fields
    that depend on each other, and may raise RejectedRowError. `not_this` maps the column names that give away
    another layout, apart by spaces, to the message that refuses it.
    """

    fields: tuple[Field, ...]
    own_words: tuple[str, ...]
    finish: Callable[[Draft], None] | None = None
    not_this: Mapping[str, str] = field(default_factory=dict)
    layout: Layout | None = None


@dataclass(frozen=True, kw_only=True)
class Bank:
    """What reading needs to know about the installation. `facts` maps a name to "flag", "number" or "text"."""

    time_zone: str
    currency: str
    facts: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Size:
    """The room that a field has in the database: characters, or digits before and after the point."""

    length: int | None = None
    whole_digits: int = 0
    decimals: int = 0
