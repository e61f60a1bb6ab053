"""Finds the header and the records among the rows of a table, be it text or a sheet."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from casework.intake import limits
from casework.intake.problems import UnreadableFileError, quote
from casework.intake.reading.rows import Columns, Fit, Note, Row, Sought, unused_name
from casework.intake.values.text import clean, key

_TOTAL = re.compile(r"(?i)(grand |sub-? ?)?totals?:?")
_WORD = re.compile(r"[^\W\d]{4}")


class Header(NamedTuple):
    """A table's header row, how well it fits, and how many cells the rows below it usually have."""

    fit: Fit
    named: int
    number: int
    columns: Columns
    usual_width: int


def _filled(cells: Sequence[Any]) -> list[Any]:
    return [cell for cell in cells if _has_content(cell)]


def _has_content(cell: Any) -> bool:
    return bool(cell.strip(" \t\n\0\xa0\x1a\ufeff")) if isinstance(cell, str) else cell is not None


def _columns(cells: Sequence[Any]) -> Columns:
    names: dict[str, None] = {}
    for position, cell in enumerate(cells, 1):
        name = clean(str(cell))[:200] if _has_content(cell) else f"Column {position}"
        names[unused_name(name, names)] = None
    return tuple((name,) for name in names)


def find_header(lines: Iterable[Row], sought: Sought) -> Header | None:
    """The row near the top that names the most fields. None for a table with nothing in it."""
    top = list(islice((line for line in lines if any(map(_has_content, line.values))), limits.ROWS_ABOVE_HEADER))
    if not top:
        return None
    if len(top[0].values) > limits.FIELDS:
        raise UnreadableFileError(f"The table has more than {limits.FIELDS:,} columns.", row=top[0].number)
    fits = {line.number: sought.fit(_columns(line.values[: limits.FIELDS])) for line in top}
    best = max(fits.values())
    if best.complete or best.matched > 1:
        line = next(line for line in top if fits[line.number] == best)
    else:
        # A stray word that happens to name a field does not make a header; the first full row is a better guess.
        widest = max(len(_filled(line.values)) for line in top)
        line = next(line for line in top if len(_filled(line.values)) * 2 > widest)
    widths = Counter([len(line.values)] + [len(other.values) for other in top if other.number > line.number] * 2)
    usual = max(widths, key=lambda width: (widths[width], width == len(line.values)))
    return Header(fits[line.number], len(_filled(line.values)), line.number, _columns(line.values), usual)


def records_below(header: Header, lines: Iterable[Row], *, note: Note, is_text: bool) -> Iterator[Row]:
    """The rows that hold records. In a text file, a row with too many or too few cells is suspect."""
    columns, width = header.columns, len(header.columns)
    names = [key(path[0]) for path in columns]
    for line in lines:
        cells = line.values
        if line.fault:
            yield line
            continue
        first = next(filter(_has_content, cells), None)
        if first is None or line.number == header.number:
            continue
        where = f"Row {line.number} ({line.place})" if line.place else f"Row {line.number}"
        if line.number < header.number:
            note(f"{where}, {quote(first)}, is above the header and was not loaded.")
        elif isinstance(first, str) and _TOTAL.fullmatch(first.strip()) and _holds_only_sums(cells):
            note(f"{where} holds totals and was not loaded.")
        elif isinstance(first, str) and _repeats_header(cells, first, names):
            continue
        elif len(cells) == width:
            yield Row(line.number, columns, cells, line.place)
        else:
            yield _uneven(line, header, is_text=is_text)


def _holds_only_sums(cells: Sequence[Any]) -> bool:
    return not any(_WORD.search(str(cell)) for cell in _filled(cells)[1:])


def _repeats_header(cells: Sequence[Any], first: str, names: list[str]) -> bool:
    return (
        key(first[:200]) in names
        and all(key(str(cell)[:200]) == name for cell, name in zip(cells, names, strict=False) if _has_content(cell))
        and (len(_filled(cells)) > 1 or len(names) == 1)
    )


def _uneven(line: Row, header: Header, *, is_text: bool) -> Row:
    cells, width = list(line.values), len(header.columns)
    counts = f"The row has {len(cells)} cells and the header has {width}"
    if len(cells) > width:
        if not is_text:
            unnamed = tuple((f"Column {position + 1}",) for position in range(width, len(cells)))
            return line._replace(columns=header.columns + unnamed)
        if len(cells) != header.usual_width or _filled(cells[width:]):
            return line._replace(fault=f"{counts}. Put quotes around a value that holds the separator.")
        return line._replace(columns=header.columns, values=cells[:width])
    if is_text and len(cells) == 1 and header.named > 2:
        return line._replace(fault=f"{quote(cells[0])} is not a record: the header has {width} cells, and it has one.")
    doubt = f"{counts}. The last ones were taken as empty." if is_text and len(cells) < header.named else ""
    return line._replace(columns=header.columns, values=cells + [None] * (width - len(cells)), doubt=doubt)
