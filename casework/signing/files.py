"""Small private files that are whole and on disk, or else not there."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path


def write(file: Path, content: bytes, *, replace: bool) -> None:
    """Without `replace`, the first of several writers wins."""
    descriptor, draft = tempfile.mkstemp(dir=file.parent, prefix=".")
    try:
        with open(descriptor, "wb") as output:
            output.write(content)
            output.flush()
            os.fsync(descriptor)
        with suppress(FileExistsError):
            (os.replace if replace else os.link)(draft, file)
    finally:
        Path(draft).unlink(missing_ok=True)
    folder = os.open(file.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
