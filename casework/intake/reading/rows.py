"""What every reader gives, and what it must be told."""

from collections.abc import Callable, Container, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

# A column's name; for nested JSON, the names that lead to it.
Path = tuple[str, ...]
Columns = tuple[Path, ...]


class Row(NamedTuple):
    """One record as the file has it.

    `place` helps to find the row where its number is not enough. A row with a `fault` could not be taken apart;
    one with a `doubt` could, but deserves a warning. One that is `left_out` is only a warning, with its field.
    """

    number: int
    columns: Columns = ()
    values: Sequence[Any] = ()
    place: str = ""
    fault: str = ""
    doubt: str = ""
    left_out: tuple[str, str] | None = None


class Fit(NamedTuple):
    """How well some column names suit the kind of record being loaded. A better fit compares greater."""

    complete: bool
    matched: int


class Sought(Protocol):
    """The kind of record that a reader looks for among a file's rows, sheets and lists."""

    def fit(self, columns: Columns) -> Fit:
        """Judge a possible header."""

    def is_named(self, name: str) -> bool:
        """Whether a sheet or list with this name says that it holds such records."""


class Source:
    """A file's rows. They can be gone through more than once, and are never all in memory."""

    description = ""
    # Whether a number such as 8.500 may as well come from a place that writes decimal commas.
    may_have_decimal_commas = False
    # Whether the file is one bare record and not a list.
    is_single_record = False

    def __init__(self) -> None:
        self.notes: list[str] = []
        # A table's header rows. JSON has none: each record names its own fields.
        self.headers: list[Row] = []

    def note(self, message: str) -> None:
        """Tell the user, once, about something that was assumed or left out."""
        if message not in self.notes and len(self.notes) < 50:
            self.notes.append(message)

    def rows(self) -> Iterator[Row]:
        """The rows from the first on. Raises UnreadableFileError."""
        raise NotImplementedError


Note = Callable[[str], None]


def label(path: Path) -> str:
    """A column's name as users see and type it."""
    return ".".join(path)


def unused_name(name: str, taken: Container[str]) -> str:
    """The name itself, or `name (2)` and so on where it is taken, so that a repeated name loses no value."""
    candidate, count = name, 1
    while candidate in taken:
        count += 1
        candidate = f"{name} ({count})"
    return candidate
