"""What a file is, told from its bytes. Its name, and what the browser said of it, count for nothing."""

import hashlib
import unicodedata
from contextlib import suppress
from typing import Any

from django.core.files import File
from PIL import Image
from tinytag import TinyTag, TinyTagException

UNKNOWN = "application/octet-stream"
_IMAGES = {"PNG": "image/png", "JPEG": "image/jpeg", "GIF": "image/gif", "WEBP": "image/webp"}
_AUDIO = ("audio/mpeg", "audio/wav", "audio/ogg", "audio/flac", "audio/mp4")
_LONGEST_NAME = 150


def sha256_of(content: "File[Any]") -> str:
    digest = hashlib.sha256()
    for chunk in content.chunks():
        digest.update(chunk)
    return digest.hexdigest()


def type_of(content: "File[Any]") -> str:
    """A raster image or audio that parses as such, a PDF, or UNKNOWN."""
    content.seek(0)
    start = content.read(12)
    if start.startswith(b"%PDF-"):
        return "application/pdf"
    # The mark that starts UTF-16 text also reads as the start of MPEG audio, and any MP4 but M4A may be a video.
    if start.startswith(b"\xff\xfe") or (start[4:8] == b"ftyp" and start[8:] != b"M4A "):
        return UNKNOWN
    return _image_type(content) or _audio_type(content) or UNKNOWN


def _image_type(content: Any) -> str:
    content.seek(0)
    # Pillow has no one exception for a damaged file.
    with suppress(Exception):
        image = Image.open(content, formats=list(_IMAGES))
        image.verify()
        # Phones save JPEGs with a second picture inside, which Pillow calls MPO.
        return _IMAGES["JPEG" if image.format == "MPO" else str(image.format)]
    return ""


def _audio_type(content: Any) -> str:
    content.seek(0)
    with suppress(TinyTagException):
        audio = TinyTag.get(file_obj=content, tags=False)
        media_type = (audio.mime_type or "").partition(";")[0]
        if media_type in _AUDIO and audio.samplerate and audio.channels:
            return media_type
    return ""


def safe_name(name: str) -> str:
    """The name without folders, and without the unseen characters that break a header or disguise an ending."""
    name = name.replace("\\", "/").rpartition("/")[2]
    name = "".join(each for each in " ".join(name.split()) if unicodedata.category(each) not in ("Cc", "Cf", "Cs"))
    name = name.strip(". ") or "file"
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 21]}…{name[-20:]}"
