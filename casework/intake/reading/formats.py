"""Tells formats apart by content, since a file's name proves nothing."""

import io
import re
from typing import BinaryIO

from casework.intake import limits
from casework.intake.options import Options
from casework.intake.problems import UnreadableFileError
from casework.intake.reading.delimited import DelimitedSource
from casework.intake.reading.documents import JsonLinesSource, JsonSource, is_json_lines
from casework.intake.reading.encodings import TextFile
from casework.intake.reading.rows import Sought, Source

_FORMATS = "Casework reads CSV, TSV, XLSX, JSON and JSON Lines."
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (.xls) or one with a password. Save it as .xlsx, with no password",
    b"%PDF-": "a PDF",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"PAR1": "a Parquet file",
}
_OTHER_TEXTS = {
    re.compile(r"\s*<[?!a-zA-Z]"): "XML or HTML",
    re.compile(r"\s*```"): "wrapped in a Markdown code fence (```). Remove its first and last line",
    re.compile(r"\s*(//.*|/\*.*\*/)\s*[\[{]"): "JSON with a comment, which JSON does not allow. Remove the comment",
    re.compile(r"([^\x01-\x08\x0e-\x19]{0,60}[\x01-\x08\x0e-\x19]){8}"): "not text",
}
# A title such as "[Draft] Alerts" also starts with a bracket.
_JSON = re.compile(r'\s*(\{|\[\s*([\[\]{"]|-?[\d.]+\s*(,|\]\s*$)|null|true|false|$))')


def open_source(file: BinaryIO, sought: Sought, options: Options, *, json_only: bool = False) -> Source:
    """The reader for a seekable file. Raises UnreadableFileError."""
    if file.seek(0, io.SEEK_END) > limits.FILE_BYTES:
        raise UnreadableFileError(f"The file is larger than {limits.FILE_BYTES // limits.MB:,} MB. Split it.")
    file.seek(0)
    start = file.read(8)
    if start.startswith(b"PK\x03\x04") and not json_only:
        # Imported here because openpyxl takes a fifth of a second, which most commands need not pay.
        from casework.intake.reading.workbooks import WorkbookSource

        return WorkbookSource(file, sought, sheet=options.sheet)
    for magic, what in _OTHER_FORMATS.items():
        if start.startswith(magic):
            raise UnreadableFileError(f"The file is {what}. {_FORMATS}")

    notes: list[str] = []
    text = TextFile(file, encoding=options.encoding, note=notes.append)
    with text.open() as content:
        head = content.read(limits.RECORD_CHARACTERS)
    source: Source
    if _JSON.match(head):
        source = JsonLinesSource(text) if is_json_lines(head) else JsonSource(text, sought)
    elif json_only:
        raise UnreadableFileError("Send JSON: one record as an object, or a list of them.")
    else:
        for pattern, what in _OTHER_TEXTS.items():
            if pattern.match(head[:2000]):
                raise UnreadableFileError(f"The file is {what}. {_FORMATS}")
        source = DelimitedSource(text, sought)
    source.notes[:0] = notes
    return source
