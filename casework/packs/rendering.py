"""From a frozen record to its signed PDF."""

import json
from base64 import b64encode

from django.template.loader import render_to_string

from casework.common import pdf
from casework.engine import drawing
from casework.packs.attachments import attachments_of, previews
from casework.packs.models import Audience
from casework.signing.pdfs import sign_pdf


def pages_and_attachments(text: str) -> tuple[str, list[pdf.Attachment]]:
    record = json.loads(text)
    attachments = list(attachments_of(text, record))
    if record["issue"]["audience"] == Audience.CUSTOMER:
        return render_to_string("packs/customer.html", record), attachments
    pictures = previews(record, attachments)
    shown: dict[str, object] = {"files": [file | {"preview": pictures.get(file["file"])} for file in record["files"]]}
    if path := record["path"]:
        diagram = next(each.content for each in attachments if each.name == path["diagram"])
        # As an image, still a vector: written into the page, each of its shapes would go through the style sheet.
        picture = drawing.draw(diagram, path=path["passed"], waiting_at=path["waiting_at"])
        shown["picture"] = f"data:image/svg+xml;base64,{b64encode(picture.encode()).decode()}"
    return render_to_string("packs/pack.html", record | shown), attachments


def render_pdf(text: str) -> bytes:
    html, attachments = pages_and_attachments(text)
    return sign_pdf(pdf.render(html, attachments=attachments), reason="Evidence pack")
