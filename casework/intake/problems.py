"""What can go wrong with a file, a row or a value."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Problem:
    """Why a row was rejected or warned about. `row` is None where the whole file is meant."""

    row: int | None
    field: str
    message: str


class UnreadableFileError(Exception):
    """Nothing in the file can be loaded. `columns` are those it was seen to have, for correcting the match."""

    def __init__(self, message: str, *, row: int | None = None, field: str = "", columns: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.problem = Problem(row, field, message)
        self.columns = list(columns)


class RejectedRowError(Exception):
    """One row cannot be loaded."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


class LeftOutError(RejectedRowError):
    """Part of a published list is of no use. Nobody here can mend it, so it is only warned of."""


class UnusableValueError(ValueError):
    """A value cannot be read. The message continues a sentence that begins with the value."""


class AmbiguousValueError(UnusableValueError):
    """A value has two readings. Its row waits for the option that settles it, even if the field is optional."""


def quote(value: object) -> str:
    """A value as messages show it: short, on one line and free of control characters."""
    text = str(value)
    shown = "".join(character if character.isprintable() else " " for character in text[:60])
    return f'"{shown}…"' if len(text) > 60 else f'"{shown}"'
