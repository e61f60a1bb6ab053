"""JSON and JSON Lines."""

import json
from collections.abc import Iterator
from itertools import islice
from typing import Any

from casework.intake import limits
from casework.intake.problems import UnreadableFileError, quote
from casework.intake.reading.delimited import bounded_lines
from casework.intake.reading.encodings import TextFile
from casework.intake.reading.jsonstream import DECODER, TOO_DEEP, JsonStream
from casework.intake.reading.rows import Fit, Path, Row, Sought, Source, label
from casework.intake.values.text import key

# A list of records is looked for this far down, as in {"response": {"data": {"alerts": [...]}}}.
_WRAPPER_DEPTH = 3
_LIST_NAMES = ("data", "items", "records", "results", "rows", "value")
_NO_FIT = Fit(complete=False, matched=0)


def is_too_deep(value: Any, levels: int = limits.NESTING) -> bool:
    """Whether a value has lists or objects within each other beyond so many levels."""
    if not isinstance(value, dict | list):
        return False
    inner = value.values() if isinstance(value, dict) else value
    return levels == 0 or any(is_too_deep(item, levels - 1) for item in inner)


def _flatten(record: dict[str, Any], above: Path, columns: list[Path], values: list[Any]) -> None:
    for name, value in record.items():
        if isinstance(value, dict) and value:
            _flatten(value, (*above, name), columns, values)
        else:
            columns.append((*above, name))
            values.append(value)


def as_row(number: int, record: Any) -> Row:
    """A JSON record as a row, with a column for each value however deep it lies."""
    if not isinstance(record, dict):
        found = "a list" if isinstance(record, list) else "null" if record is None else quote(record)
        return Row(number, fault=f"A record is an object in braces, with named fields. This is {found}.")
    if any(is_too_deep(value, limits.NESTING - 1) for value in record.values() if isinstance(value, dict | list)):
        return Row(number, fault=TOO_DEEP)
    columns: list[Path] = []
    values: list[Any] = []
    _flatten(record, (), columns, values)
    return Row(number, tuple(columns), values)


def _line_as_row(number: int, line: str) -> Row:
    try:
        return as_row(number, DECODER.decode(line.strip().lstrip("\ufeff").removesuffix(",")))
    except json.JSONDecodeError as error:
        return Row(
            number, fault=f"The line is not JSON: {error.msg.lower().removesuffix(' at')} at column {error.colno}."
        )
    except RecursionError:
        return Row(number, fault=TOO_DEEP)
    except ValueError:
        return Row(number, fault=f"The record has more than {limits.FIELDS:,} fields.")


def is_json_lines(head: str) -> bool:
    """Whether a text that starts like this has one record on each line, though the first may be broken."""
    lines = [line for line in head.split("\n", 50)[:50] if line.strip()]
    if len(lines) < 2 or lines[0].lstrip().startswith("[") or lines[0].rstrip().endswith(("[", "{")):
        return False
    if not _line_as_row(1, lines[0]).fault:
        return True
    return "[" not in lines[0] and lines[1].startswith("{") and not _line_as_row(2, lines[1]).fault


class JsonLinesSource(Source):
    """One record on each line, numbered by line."""

    def __init__(self, text: TextFile) -> None:
        super().__init__()
        self._text = text
        self.description = f"JSON Lines, {text.encoding}"

    def rows(self) -> Iterator[Row]:
        with self._text.open() as text:
            for number, line in enumerate(bounded_lines(text), 1):
                if line.strip():
                    yield _line_as_row(number, line)


def _walk(stream: JsonStream, above: Path = ()) -> Iterator[tuple[Path, Iterator[Any] | None]]:
    """The members of a wrapper: each list with its items, and each other value with None."""
    for name in stream.names():
        path, opener = (*above, name), stream.peek()
        if opener == "[":
            items = stream.items()
            yield path, items
            for _ in items:
                pass
        elif opener == "{" and len(path) < _WRAPPER_DEPTH:
            yield from _walk(stream, path)
        else:
            stream.value()
            yield path, None


class JsonSource(Source):
    """A list, one record, or a list under a key beside metadata. Records are numbered by position, from 1."""

    def __init__(self, text: TextFile, sought: Sought) -> None:
        super().__init__()
        self._text = text
        self._lists: list[Path] = []
        self.description = f"JSON, {text.encoding}"
        with text.open() as content:
            stream = JsonStream(content)
            if stream.peek() == "{":
                self._lists = self._find_lists(stream, sought)
                self.is_single_record = not self._lists and not stream.peek()
        if self._lists:
            self.description += f", the list {', '.join(quote(label(path)) for path in self._lists)}"

    def _find_lists(self, stream: JsonStream, sought: Sought) -> list[Path]:
        """Where the records are in an object; nowhere if the object is itself the record."""
        fits: dict[Path, Fit] = {}
        empty: list[Path] = []
        own: list[Path] = []
        for path, items in _walk(stream):
            sample = [as_row(0, item) for item in islice(items or (), 20)]
            if items is None:
                own.append(path)
            elif not sample:
                empty.append(path)
            elif any(row.columns for row in sample):
                fits[path] = max(sought.fit(row.columns) for row in sample)
            if len(own) + len(fits) + len(empty) > limits.FIELDS:
                raise UnreadableFileError(f"The object has more than {limits.FIELDS:,} fields. Put records in a list.")
        own_fit, best = sought.fit(tuple(own)), max(fits.values(), default=_NO_FIT)
        chosen = [path for path in (*fits, *empty) if sought.is_named(path[-1])]
        if own_fit.complete:
            # The object would do as a record, but an export's own "id" must not become a customer.
            named, chosen = chosen, [path for path in empty if path in chosen and own_fit.matched == 1]
            for path, fit in fits.items():
                if fit.complete and (path in named or (key(path[-1]) in _LIST_NAMES and fit >= own_fit)):
                    chosen.append(path)
            if not chosen:
                return []
        if not chosen and best.complete:
            chosen = [path for path, fit in fits.items() if fit.complete]
        if not chosen and (best > own_fit or not own_fit.matched):
            chosen = [path for path, fit in fits.items() if fit == best][:1] or empty[:1]
        if chosen:
            for path in fits.keys() - chosen:
                self.note(f"The list {quote(label(path))} holds other records and was not loaded.")
        return chosen

    def rows(self) -> Iterator[Row]:
        with self._text.open() as text:
            for number, record in enumerate(self._records(JsonStream(text)), 1):
                yield as_row(number, record)

    def _records(self, stream: JsonStream) -> Iterator[Any]:
        # Exports that were appended to each other give several documents in one file.
        while opener := stream.peek():
            if opener == "[":
                yield from stream.items()
            elif opener == "{" and self._lists:
                yield from self._wrapped(stream)
            else:
                yield stream.value()

    def _wrapped(self, stream: JsonStream) -> Iterator[Any]:
        has_list = False
        for path, items in _walk(stream):
            if items is not None and path in self._lists:
                has_list = True
                yield from items
        if not has_list:
            raise UnreadableFileError("The file holds several JSON documents of different layouts. Load them apart.")
