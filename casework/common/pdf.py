from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from io import BytesIO
from typing import Any, NamedTuple

from django.http import HttpResponse

from casework.common import downloads
from casework.common.errors import Refused
from casework.embedded import system

# XMP allows both ways of claiming PDF/A, but some validators see only the second.
_CLAIM = (
    b' pdfaid:part="3" pdfaid:conformance="B" />',
    b"><pdfaid:part>3</pdfaid:part><pdfaid:conformance>B</pdfaid:conformance></rdf:Description>",
)
_put_off = ContextVar("pdfs_put_off", default=False)


class CannotRender(Refused):
    """The machine lacks what WeasyPrint needs."""

    status = 503


class Attachment(NamedTuple):
    name: str
    content: bytes
    description: str


@contextmanager
def putting_off() -> Iterator[None]:
    """For work that others wait behind: a PDF that a worker can make later is left to one."""
    token = _put_off.set(True)
    try:
        yield
    finally:
        _put_off.reset(token)


def is_put_off() -> bool:
    return _put_off.get()


def render(html: str, *, attachments: Sequence[Attachment] = ()) -> bytes:
    """A page as a PDF/A-3. Nothing that it refers to is fetched, from the network or from disk."""
    try:
        # Here, because importing it takes over a second.
        import weasyprint
        from weasyprint.urls import URLFetcher
    except OSError as error:
        lacking = system.missing(system.FOR_PDFS)
        raise CannotRender(f"No PDF can be made. {system.advice(lacking) if lacking else error}") from error
    fetcher = URLFetcher(allowed_protocols={"data"})
    missing: set[int] = set()

    def finish(document: Any, pdf: Any) -> None:
        missing.update(code for font in document.fonts.values() for code in font.missing)
        if listed := pdf.catalog.get("AF"):
            # WeasyPrint lists each attachment twice.
            listed[:] = dict.fromkeys(listed)
        for each in pdf.objects:
            if isinstance(each, dict) and each.get("Type") == "/Filespec":
                # WeasyPrint files it under its name's UTF-8 bytes, which readers take for another name.
                each["F"].string = each["UF"].string
        xmp = pdf.objects[int(pdf.catalog["Metadata"].split()[0])]
        xmp.stream = [part.replace(*_CLAIM) for part in xmp.stream]

    def write(text: str) -> bytes:
        # In order of name, because readers may look one up by halving the list.
        files = [
            weasyprint.Attachment(
                file_obj=BytesIO(content), name=name, description=description or name, relationship="Data"
            )
            for name, content, description in sorted(attachments, key=lambda each: (not each.name.isascii(), each.name))
        ]
        page = weasyprint.HTML(string=text, url_fetcher=fetcher)
        return bytes(page.write_pdf(pdf_variant="pdf/a-3b", attachments=files, finisher=finish))

    content = write(html)
    # PDF/A forbids the glyph that stands for a character which no installed font has.
    return write(html.translate(dict.fromkeys(missing, "\N{REPLACEMENT CHARACTER}"))) if missing else content


def pdf_response(content: bytes, filename: str) -> HttpResponse:
    return downloads.file(filename, content, "application/pdf")
