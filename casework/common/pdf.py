from collections.abc import Sequence
from io import BytesIO
from typing import NamedTuple

from django.http import HttpResponse
from django.utils.cache import add_never_cache_headers
from django.utils.http import content_disposition_header

from casework.common.errors import Refused
from casework.embedded import system


class CannotRender(Refused):
    """The machine lacks what WeasyPrint needs."""

    status = 503


class Attachment(NamedTuple):
    name: str
    content: bytes
    description: str


def render(html: str, *, attachments: Sequence[Attachment] = ()) -> bytes:
    """A page as a PDF/A-3. Nothing that it refers to is fetched, from the network or from disk."""
    try:
        # Here, because importing it takes over a second.
        import weasyprint
        from weasyprint.urls import URLFetcher
    except OSError as error:
        lacking = system.missing(system.FOR_PDFS)
        raise CannotRender(f"No PDF can be made. {system.advice(lacking) if lacking else error}") from error
    page = weasyprint.HTML(string=html, url_fetcher=URLFetcher(allowed_protocols={"data"}))
    files = [
        weasyprint.Attachment(
            file_obj=BytesIO(content), name=name, description=description or name, relationship="Data"
        )
        for name, content, description in attachments
    ]
    return bytes(page.write_pdf(pdf_variant="pdf/a-3b", attachments=files))


def pdf_response(content: bytes, filename: str) -> HttpResponse:
    response = HttpResponse(content, content_type="application/pdf")
    response["Content-Disposition"] = content_disposition_header(as_attachment=True, filename=filename) or ""
    add_never_cache_headers(response)
    return response
