import pytest
from django.core.files.base import ContentFile

from casework.evidence.content import UNKNOWN, safe_name, type_of
from tests.evidence.samples import PAGE, audio, image

CONTENTS = {
    "png": (image("PNG"), "image/png"),
    "jpeg": (image("JPEG"), "image/jpeg"),
    "gif": (image("GIF"), "image/gif"),
    "webp": (image("WEBP"), "image/webp"),
    "wav": (audio(), "audio/wav"),
    "mp3": ((b"\xff\xfb\x90\x00" + bytes(413)) * 40, "audio/mpeg"),
    "pdf": (b"%PDF-1.7\n", "application/pdf"),
    "html": (PAGE, UNKNOWN),
    "svg": (b'<svg xmlns="http://www.w3.org/2000/svg"/>', UNKNOWN),
    "tiff, which browsers do not show": (image("TIFF"), UNKNOWN),
    "a png cut short": (image()[:100], UNKNOWN),
    "only the start of a png": (image()[:8] + PAGE, UNKNOWN),
    "only the start of a wav": (audio()[:12] + PAGE, UNKNOWN),
    "only the start of an mp3": (b"ID3" + PAGE, UNKNOWN),
    "utf-16 text": (b"\xff\xfe" + "Date\tAmount\n".encode("utf-16-le") * 500, UNKNOWN),
    "one byte": (b"\xff", UNKNOWN),
}


@pytest.mark.parametrize(("content", "expected"), CONTENTS.values(), ids=CONTENTS)
def test_the_type_comes_from_the_content(content, expected):
    assert type_of(ContentFile(content, "misleading.png")) == expected


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("C:\\Users\\sam\\scan.pdf", "scan.pdf"),
        ("a\r\nb\0.txt", "a b.txt"),
        ("photo\u202egnp.txt", "photognp.txt"),
        ("对账单 é.pdf", "对账单 é.pdf"),
        ("..", "file"),
        ("a" * 300 + ".pdf", "a" * 129 + "…" + "a" * 16 + ".pdf"),
    ],
)
def test_a_name_keeps_only_what_a_person_can_see(name, expected):
    assert safe_name(name) == expected
