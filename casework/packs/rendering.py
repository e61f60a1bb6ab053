"""From a case's record to its PDF."""

from django.template.loader import render_to_string

from casework.common.errors import Refused
from casework.embedded import system
from casework.packs.trail import Data


class CannotRender(Refused):
    """The machine lacks what WeasyPrint needs."""

    status = 503


def render_pdf(record: Data) -> bytes:
    try:
        # Here, because importing it takes over a second.
        from weasyprint import HTML
        from weasyprint.urls import URLFetcher
    except OSError as error:
        lacking = system.missing(system.FOR_PDFS)
        raise CannotRender(f"No PDF can be made. {system.advice(lacking) if lacking else error}") from error
    page = HTML(string=render_to_string("packs/pack.html", record), url_fetcher=URLFetcher(allowed_protocols=()))
    return bytes(page.write_pdf())
