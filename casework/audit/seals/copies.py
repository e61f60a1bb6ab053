"""The home's copy of each seal, which someone with power over the database alone cannot remove.

A copy is written after its seal is committed. A home that is behind the database is therefore normal.
"""

from collections.abc import Iterator
from pathlib import Path

from django.conf import settings

from casework.embedded.home import private_folder
from casework.signing import files

_IN_A_FOLDER = 1000


def file_of(number: int) -> Path:
    return settings.HOME / "seals" / str(number // _IN_A_FOLDER) / f"{number}.jsonl"


def keep(number: int, line: bytes) -> None:
    file = file_of(number)
    private_folder(private_folder(settings.HOME, "seals"), file.parent.name)
    files.write(file, line + b"\n", replace=False)


def read(number: int) -> bytes:
    return file_of(number).read_bytes().strip()


def numbers() -> Iterator[int]:
    """Newest first."""
    root = settings.HOME / "seals"
    for folder in _numbered(root, ""):
        yield from _numbered(root / str(folder), ".jsonl")


def last() -> int:
    return next(numbers(), 0)


def _numbered(folder: Path, ending: str) -> list[int]:
    names = (each.name.removesuffix(ending) for each in folder.glob(f"*{ending}"))
    return sorted((int(name) for name in names if name.isdecimal()), reverse=True)
