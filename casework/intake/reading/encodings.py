"""Finds out how a text file is encoded."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import BinaryIO, TextIO

from casework.intake import limits
from casework.intake.problems import UnreadableFileError, quote
from casework.intake.reading.rows import Note

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_STRAY = re.compile("[\udc80-\udcff]")
_HIGH_BYTES = re.compile(rb"[^\r\n]{0,30}[\x80-\xff][^\r\n]{0,200}")
# Western text has accents here and there. Other code pages, read as Windows-1252, give runs of them and rare signs.
_NOT_WESTERN = re.compile(r"[À-ÿ]{3}|[^\x00-\x7f\xa0]{4}|[\ufffdƒ†‡ˆ‰¤¦¨¬¯¸]|[a-zA-Z][³¹¿¾¼][a-z]")
_STRAY_AS_WESTERN = "casework-stray-as-western"


def _read_as_western(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_AS_WESTERN, _read_as_western)


class TextFile:
    """A file of text. `encoding` is the one stated, else what the bytes show. Raises UnreadableFileError."""

    def __init__(self, file: BinaryIO, *, encoding: str, note: Note) -> None:
        self._file = file
        self._errors = "strict"
        self.encoding = encoding or self._marked() or self._unmarked(note)

    @contextmanager
    def open(self) -> Iterator[TextIO]:
        """The text from its start, with no byte-order mark and with every kind of line end as a line feed."""
        self._file.seek(0)
        try:
            text = io.TextIOWrapper(self._file, encoding=self.encoding, errors=self._errors)
        except LookupError:
            raise UnreadableFileError(f"{quote(self.encoding)} is no encoding. Try utf-8 or windows-1252.") from None
        try:
            if text.read(1) != "\ufeff":
                text.seek(0)
            yield text
        except UnicodeError:
            raise UnreadableFileError(
                f"The file is not {self.encoding} throughout. Name its encoding with --encoding, or save it as UTF-8."
            ) from None
        finally:
            # The file is the caller's to close.
            if not self._file.closed:
                text.detach()

    def _chunks(self) -> Iterator[bytes]:
        self._file.seek(0)
        return iter(partial(self._file.read, limits.MB), b"")

    def _marked(self) -> str:
        head = next(self._chunks(), b"")[:400]
        for mark, encoding in _MARKS:
            if head.startswith(mark):
                return encoding
        even, odd = head[0::2].count(0), head[1::2].count(0)
        if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 20:
            return "utf-16-be" if even > odd else "utf-16-le"
        return ""

    def _unmarked(self, note: Note) -> str:
        decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
        sound = stray = lines = first_stray_line = 0
        sample = b""
        for chunk in self._chunks():
            if not chunk.isascii():
                text = decoder.decode(chunk)
                strays = len(text) - len(text.encode("utf-8", "ignore").decode())
                sound += len(text) - len(text.encode("ascii", "ignore")) - strays
                stray += strays
                if strays and len(sample) < 20_000:
                    sample += b"\n".join(_HIGH_BYTES.findall(chunk)[:200]) + b"\n"
                if not first_stray_line and (found := _STRAY.search(text)):
                    first_stray_line = lines + text.count("\n", 0, found.start()) + 1
            lines += chunk.count(b"\n")
        if not stray:
            return "utf-8"
        if sound >= stray:
            self._errors = _STRAY_AS_WESTERN
            note(f"The file is UTF-8 but for some bytes, first in line {first_stray_line}, read as Windows-1252.")
            return "utf-8"
        if _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
            raise UnreadableFileError(
                f"Line {first_stray_line} is neither UTF-8 nor Western European text, and the file does not say what "
                "it is. Name its encoding with --encoding (such as gb18030, big5, cp932, cp949, cp1251 or cp1252), "
                "or save it as UTF-8."
            )
        note("The file is not UTF-8 and was read as Windows-1252. If accents look wrong, use --encoding.")
        return "windows-1252"
