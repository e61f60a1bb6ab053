"""What a pack carries besides its pages. All of it is immutable, so a frozen record says exactly which."""

import json
from base64 import b64encode
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO

from casework.audit.queries import trail
from casework.cases.models import Triage
from casework.common.jsontext import plain
from casework.common.pdf import Attachment
from casework.evidence.models import EvidenceFile
from casework.evidence.services import open_intact
from casework.intervention.models import Assessment
from casework.packs import format
from casework.packs.agents import transcripts_of
from casework.packs.format import Data
from casework.processes.models import Version

_ENTRY = ("number", "at", "actor", "role", "action", "payload", "hash")
_PREVIEWS, _PREVIEW_PIXELS = 24, (560, 420)


def as_json(value: object) -> bytes:
    return json.dumps(plain(value), indent=1, ensure_ascii=False).encode()


def attachments_of(text: str, record: Data) -> Iterator[Attachment]:
    yield Attachment(format.RECORD, text.encode(), "The case record")
    for_staff = "chains" in record
    schema = format.schema() if for_staff else format.customer_schema()
    yield Attachment(format.SCHEMA, schema, "The JSON Schema of the record")
    if not for_staff:
        return
    chains = {
        each["chain"]: list(trail(each["chain"]).filter(number__lte=each["length"]).values(*_ENTRY))
        for each in record["chains"]
    }
    yield Attachment(format.TRAIL, as_json(chains), "The audit trail")
    counts = {alert["alert_id"]: alert["triages"] for alert in record["alerts"]}
    triages = Triage.objects.filter(alert__alert_id__in=counts).values_list("alert__alert_id", "number", "record")
    stored = [
        {"alert": alert, "number": number, "record": text} for alert, number, text in triages if number <= counts[alert]
    ]
    yield Attachment(format.TRIAGES, as_json(stored), "The facts and rulings of each triage")
    if references := [each["reference"] for each in record["assessments"]]:
        records = Assessment.objects.filter(reference__in=references).order_by("id").values("reference", "record")
        yield Attachment(format.ASSESSMENTS, as_json(list(records)), "The decision record of each assessment")
    if record.get("agents", {}).get("visits"):
        yield Attachment(format.TRANSCRIPTS, as_json(transcripts_of(record["agents"])), "What agents asked and saw")
    contents = dict(
        Version.objects.filter(sha256__in=[v["sha256"] for v in record["versions"]]).values_list("sha256", "content")
    )
    for version in record["versions"]:
        yield Attachment(version["attachment"], bytes(contents[version["sha256"]]), version["name"])
    embedded = {file["file"]: file for file in record["files"] if file["attachment"]}
    for file in EvidenceFile.objects.filter(key__in=embedded).order_by("id"):
        with open_intact(file.storage_key, file.sha256, name=f"“{file}”") as opened:
            content = opened.read()
        yield Attachment(embedded[str(file.key)]["attachment"], content, file.description)


def previews(record: Data, attachments: list[Attachment]) -> dict[str, str]:
    """Small copies of the embedded images, as data addresses, by the file's id."""
    from PIL import Image, ImageOps

    contents, found = {each.name: each.content for each in attachments}, {}
    images = [
        file for file in record.get("files", ()) if file["attachment"] and file["content_type"].startswith("image/")
    ]
    for file in images[:_PREVIEWS]:
        # An image that cannot be drawn is still listed and attached.
        with (
            suppress(OSError, ValueError, Image.DecompressionBombError),
            Image.open(BytesIO(contents[file["attachment"]])) as image,
        ):
            image.thumbnail(_PREVIEW_PIXELS)
            upright = ImageOps.exif_transpose(image).convert("RGBA")
            small, jpeg = Image.alpha_composite(Image.new("RGBA", upright.size, "white"), upright), BytesIO()
            small.convert("RGB").save(jpeg, "JPEG", quality=80)
            found[file["file"]] = f"data:image/jpeg;base64,{b64encode(jpeg.getvalue()).decode()}"
    return found
