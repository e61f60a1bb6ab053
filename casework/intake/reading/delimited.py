"""CSV, TSV and their relatives."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import TextIO

from casework.intake import limits
from casework.intake.problems import UnreadableFileError
from casework.intake.reading.encodings import TextFile
from casework.intake.reading.rows import Row, Sought, Source
from casework.intake.reading.tables import Header, find_header, records_below

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_DECLARATION = re.compile(r'(?i)"?sep=(.)"?[,;\t ]*')


def bounded_lines(text: TextIO) -> Iterator[str]:
    """The lines of a text. Raises UnreadableFileError at one that is too long to be a record."""
    for number, line in enumerate(iter(lambda: text.readline(limits.RECORD_CHARACTERS + 1), ""), 1):
        if len(line) > limits.RECORD_CHARACTERS:
            raise UnreadableFileError(f"The line is longer than {limits.RECORD_CHARACTERS:,} characters.", row=number)
        yield line


class _Lines:
    """Feeds the csv module, and can take back the lines that a stray quote made it swallow."""

    def __init__(self, text: TextIO) -> None:
        self._fresh = bounded_lines(text)
        self.again: deque[str] = deque()
        self.taken: list[str] = []

    def __iter__(self) -> "_Lines":
        return self

    def __next__(self) -> str:
        line = self.again.popleft() if self.again else next(self._fresh)
        self.taken.append(line)
        return line


def _split(text: TextIO, separator: str) -> Iterator[Row]:
    """Rows numbered as a spreadsheet shows them. Once a cell has spanned lines, `place` gives the editor's line."""
    lines = _Lines(text)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ", strict=True)
    number, line_number = 0, 1
    while True:
        number += 1
        place = f"line {line_number} in a text editor" if line_number != number else ""
        try:
            row = Row(number, values=next(reader), place=place)
        except StopIteration:
            return
        except csv.Error:
            lines.again.extendleft(reversed(lines.taken[1:]))
            del lines.taken[1:]
            row = _with_stray_quotes(lines.taken[0], separator)._replace(number=number, place=place)
        line_number += len(lines.taken)
        lines.taken.clear()
        yield row


def _with_stray_quotes(line: str, separator: str) -> Row:
    """Split a line such as `a,"Sure thing" he said,"b" ,c`, in which quotes are not always around a whole cell."""
    if line.count('"') % 2 and separator != "\t":
        return Row(0, fault='A quote (") is opened and never closed. Close it, or write it twice to keep it as text.')
    mark = re.escape(separator)
    cell = re.compile(rf'(?: *"((?:[^"]|"")*+)" *|([^{mark}]*)){mark}')
    return Row(
        0, values=[bare or quoted.replace('""', '"') for quoted, bare in cell.findall(line.rstrip("\n") + separator)]
    )


class DelimitedSource(Source):
    """A table in a text file. Its separator is the one declared, else the one that gives the best header."""

    def __init__(self, text: TextFile, sought: Sought) -> None:
        super().__init__()
        self._text = text
        with text.open() as lines:
            declared = _DECLARATION.fullmatch(lines.readline(100).rstrip("\n"))
        self._skip = 1 if declared else 0
        headers: dict[str, Header] = {}
        for separator in [declared[1]] if declared and declared[1] != '"' else _SEPARATORS:
            with text.open() as lines:
                if header := find_header(islice(_split(lines, separator), self._skip, None), sought):
                    headers[separator] = header
        if not headers:
            raise UnreadableFileError("The file is empty. Export it again.")
        self._separator = max(headers, key=lambda separator: (headers[separator].fit, headers[separator].named))
        self._header = headers[self._separator]
        self.headers = [Row(self._header.number, self._header.columns)]
        self.may_have_decimal_commas = self._separator != ","
        self.description = f"Text with {_SEPARATORS.get(self._separator, self._separator)}, {text.encoding}"

    def rows(self) -> Iterator[Row]:
        with self._text.open() as text:
            lines = islice(_split(text, self._separator), self._skip, None)
            yield from records_below(self._header, lines, note=self.note, is_text=True)
