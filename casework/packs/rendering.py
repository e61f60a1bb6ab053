"""From a case's record to its PDF."""

from django.template.loader import render_to_string

from casework.common import pdf
from casework.packs.trail import Data


def render_pdf(record: Data) -> bytes:
    return pdf.render(render_to_string("packs/pack.html", record))
