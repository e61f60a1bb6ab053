"""Small invented files."""

import wave
from io import BytesIO

from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from casework.evidence.services import upload_files

PAGE = b"<!doctype html><script>document.title = 'ran'</script>"


def image(format="PNG"):
    Image.linear_gradient("L").convert("RGB").save(content := BytesIO(), format)
    return content.getvalue()


def audio(seconds=1):
    with wave.open(content := BytesIO(), "wb") as recording:
        recording.setparams((1, 2, 8000, 0, "NONE", ""))
        recording.writeframes(bytes(16000 * seconds))
    return content.getvalue()


def sent(content=b"A statement.", name="statement.txt", claimed="text/plain"):
    return SimpleUploadedFile(name, content, claimed)


def add(case, actor, *file, **fields):
    return upload_files(chain=case.chain, files=[sent(*file)], actor=actor, **fields)[0]
