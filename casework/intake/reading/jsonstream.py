"""Walks through JSON of any size, one record in memory at a time.

The standard decoder reads each record, so errors come with a line and column, numbers stay exact, and the NaN that
Python and pandas write costs one value and not the file.
"""

import json
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NoReturn, TextIO

from casework.intake import limits
from casework.intake.problems import UnreadableFileError
from casework.intake.reading.rows import unused_name

_SPACE = re.compile(r"\s*")
_CHUNK = 256 * 1024
TOO_DEEP = f"The record is nested more than {limits.NESTING} levels deep."


def _keep_repeated_names(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        if len(pairs) > limits.FIELDS:
            raise ValueError("too many fields")
        members = {}
        for name, value in pairs:
            members[unused_name(name, members)] = value
    return members


def _number(text: str) -> Decimal | str:
    # Text keeps an absurd number from costing time, or from overflowing.
    return Decimal(text) if len(text) < 100 and len(text.lower().partition("e")[2]) < 5 else text


def _whole_number(text: str) -> int | str:
    return int(text) if len(text) < 100 else text


DECODER = json.JSONDecoder(
    parse_float=_number,
    parse_int=_whole_number,
    parse_constant=str,
    object_pairs_hook=_keep_repeated_names,
    strict=False,
)


class JsonStream:
    """A position in a JSON text. Every method raises UnreadableFileError where the text is not JSON."""

    def __init__(self, text: TextIO) -> None:
        self._text = text
        self._buffer = ""
        self._at = 0
        self._lines_before = 0
        self._columns_before = 0

    def peek(self) -> str:
        """The next character that is not a space, or "" at the end."""
        while True:
            self._at = _SPACE.match(self._buffer, self._at).end()  # type: ignore[union-attr]
            if self._at < len(self._buffer) or not self._read_on():
                return self._buffer[self._at : self._at + 1]

    def value(self) -> Any:
        """Read the next value whole."""
        self.peek()
        while True:
            try:
                value, end = DECODER.raw_decode(self._buffer, self._at)
            except json.JSONDecodeError as error:
                cut_off = error.msg.startswith("Unterminated") or error.pos > len(self._buffer) - 20
                if cut_off and len(self._buffer) - self._at > limits.RECORD_CHARACTERS:
                    self._refuse(f"a record is longer than {limits.RECORD_CHARACTERS:,} characters")
                ahead = error.pos - self._at
                if not (cut_off and self._read_on()):
                    self._fail(error.msg.lower().removesuffix(" at"), ahead)
            except RecursionError:
                self._refuse(f"it is nested more than {limits.NESTING} levels deep")
            except ValueError:
                self._refuse(f"a record has more than {limits.FIELDS:,} fields")
            else:
                # A number near the end of the buffer may go on in the next chunk.
                if end < len(self._buffer) - 5 or not self._read_on():
                    self._at = end
                    return value

    def items(self) -> Iterator[Any]:
        """Read the list that comes next, item by item."""
        for _ in self._entries("]"):
            yield self.value()

    def names(self) -> Iterator[str]:
        """Enter the object that comes next. After each name, the caller reads its value."""
        for _ in self._entries("}"):
            if self.peek() != '"':
                self._fail("expecting a name in double quotes")
            name = self.value()
            self._expect(":")
            yield name

    def _entries(self, closer: str) -> Iterator[None]:
        self._at += 1
        while self.peek() != closer:
            yield
            if self.peek() != closer:
                self._expect(",")
        self._at += 1

    def _expect(self, character: str) -> None:
        if self.peek() != character:
            self._fail(f"expecting '{character}'")
        self._at += 1

    def _read_on(self) -> bool:
        chunk = self._text.read(_CHUNK)
        if chunk:
            self._lines_before, self._columns_before = self._position(self._at)
            self._buffer, self._at = self._buffer[self._at :] + chunk, 0
        return bool(chunk)

    def _position(self, at: int) -> tuple[int, int]:
        lines = self._buffer.count("\n", 0, at)
        columns = at - self._buffer.rfind("\n", 0, at) - 1 if lines else self._columns_before + at
        return self._lines_before + lines, columns

    def _fail(self, cause: str, ahead: int = 0) -> NoReturn:
        line, column = self._position(self._at + ahead)
        if not self._buffer[self._at + ahead :].strip():
            cause = "it ends too early, as if cut off"
        raise UnreadableFileError(f"The JSON is broken at line {line + 1}, column {column + 1}: {cause}.")

    def _refuse(self, cause: str) -> NoReturn:
        raise UnreadableFileError(f"The JSON is refused at line {self._position(self._at)[0] + 1}: {cause}.")
