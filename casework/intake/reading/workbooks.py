"""Excel workbooks.

openpyxl reads them, because it streams a sheet and shows error cells and number formats: `#N/A` is not an empty
cell, and 412 formatted as 00412 is another customer's id than 412.
"""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from decimal import Decimal
from functools import partial
from typing import Any, BinaryIO

import openpyxl

from casework.intake import limits
from casework.intake.problems import UnreadableFileError, quote
from casework.intake.reading.rows import Row, Sought, Source
from casework.intake.reading.tables import Header, find_header, records_below
from casework.intake.values.text import key

_LAST_ROW = 1_048_576
_UNCALCULATED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_ESCAPED = re.compile(r"_x(00[01][0-9A-F])_")
_EXACT_BELOW = 10**15

# openpyxl warns about drawings, validations and styles that it would lose on saving, which intake never does.
warnings.filterwarnings("ignore", module=r"openpyxl\.")


@contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        yield
    except UnreadableFileError:
        raise
    except Exception as error:  # A damaged workbook fails in zipfile, zlib, expat or openpyxl, each in its own way.
        raise UnreadableFileError(
            "The file is a damaged workbook, or another kind of ZIP archive. Save it as .xlsx or CSV."
        ) from error


def _value(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), value).replace("\r\n", "\n")
    if isinstance(value, datetime):
        return value.date() if value.time() == time() else value
    if isinstance(value, timedelta):
        return str(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    # Excel keeps 15 digits and fills up with zeros. Spelled as Excel shows it, such an id is known to be damaged.
    if abs(value) >= _EXACT_BELOW and (isinstance(value, float) or value % 10 == 0):
        return f"{Decimal(value):.14E}"
    if value != int(value):
        return Decimal(f"{value:.15g}")
    pattern = cell.number_format
    return str(int(value)).zfill(len(pattern)) if len(pattern) > 1 and not pattern.strip("0") else int(value)


class WorkbookSource(Source):
    """The sheet asked for, else the one named after the records, else all that share the best-fitting header."""

    may_have_decimal_commas = True

    def __init__(self, file: BinaryIO, sought: Sought, *, sheet: str) -> None:
        super().__init__()
        with _damage_explained():
            has_uncalculated = self._inspect(file)
            load = partial(openpyxl.load_workbook, file, read_only=True, keep_links=False)
            self._book = load(data_only=True)
            self._formulas = load(data_only=False) if has_uncalculated else None
        titles = [page.title for page in self._book.worksheets]
        found = {title: header for title in titles if (header := find_header(self._lines(title), sought))}
        if not found:
            raise UnreadableFileError("The workbook is empty. Export it again.")
        self._sheets = {title: found[title] for title in self._choose(found, sought, sheet)}
        for title in found.keys() - self._sheets.keys():
            self.note(f"The sheet {quote(title)} was not loaded. To load it, name it with --sheet.")
        self.headers = [Row(header.number, header.columns) for header in self._sheets.values()]
        self.description = f"Excel workbook, sheet {', '.join(map(quote, self._sheets))}"

    @staticmethod
    def _inspect(file: BinaryIO) -> bool:
        """Refuse a workbook that unpacks too large, and say whether it has formulas with no stored result."""
        with zipfile.ZipFile(file) as archive:
            if sum(part.file_size for part in archive.infolist()) > limits.WORKBOOK_BYTES:
                raise UnreadableFileError(
                    f"The workbook unpacks to more than {limits.WORKBOOK_BYTES // limits.MB} MB. Save it as CSV."
                )
            for name in archive.namelist():
                if name.startswith("xl/worksheets/"):
                    with archive.open(name) as part:
                        if any(map(_UNCALCULATED.search, iter(partial(part.read, limits.MB), b""))):
                            return True
        return False

    def _choose(self, found: dict[str, Header], sought: Sought, asked: str) -> list[str]:
        if asked:
            chosen = [title for title in found if title == asked] or [t for t in found if key(t) == key(asked)]
            if not chosen:
                raise UnreadableFileError(f"No sheet {quote(asked)} holds data. These do: {', '.join(found)}.")
            return chosen[:1]
        shown = [title for title in found if self._book[title].sheet_state == "visible"] or list(found)
        best = max(shown, key=lambda t: (found[t].fit.complete, sought.is_named(t), found[t].fit, found[t].named))
        return [title for title in shown if set(found[title].columns) == set(found[best].columns)]

    def _cells(self, book: Any, title: str) -> Iterator[tuple[Any, ...]]:
        page = book[title]
        # The size that a sheet claims for itself is often wrong.
        page.reset_dimensions()
        yield from page.iter_rows()

    def _lines(self, title: str, place: str = "") -> Iterator[Row]:
        with _damage_explained():
            formulas = self._cells(self._formulas, title) if self._formulas else None
            for number, cells in enumerate(self._cells(self._book, title), 1):
                if number > _LAST_ROW:
                    raise UnreadableFileError(f"The sheet {quote(title)} has more rows than Excel allows.")
                values = [_value(cell) for cell in cells]
                if formulas:
                    # Text that starts with "=" is often saved as a formula that nothing ever calculated.
                    for position, (cell, formula) in enumerate(zip(cells, next(formulas), strict=True)):
                        if cell.value is None and cell.data_type == "n" and isinstance(formula.value, str):
                            values[position] = formula.value
                while values and values[-1] is None:
                    values.pop()
                yield Row(number, values=values, place=place)

    def rows(self) -> Iterator[Row]:
        for title, header in self._sheets.items():
            lines = self._lines(title, place=f"sheet {quote(title)}" if len(self._sheets) > 1 else "")
            yield from records_below(header, lines, note=self.note, is_text=False)
