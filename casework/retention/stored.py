"""The tables that name content in a storage. A backup copies what they name, and retention spares it."""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet

from casework.evidence.models import EvidenceFile
from casework.intake.models import Upload
from casework.packs.models import Bundle, Pack


def tables() -> list[tuple[str, QuerySet[Any], str]]:
    """Each as its storage, its rows and the column of the key. Uploads come first, as their files do not stay."""
    return [
        ("default", Upload.objects.all(), "file"),
        ("evidence", EvidenceFile.objects.filter(deletion=None), "storage_key"),
        ("evidence", Pack.objects.all(), "storage_key"),
        ("evidence", Bundle.objects.all(), "storage_key"),
    ]


def everything() -> Iterator[tuple[str, str]]:
    """The storage and key of all content."""
    for storage, rows, column in tables():
        keys = rows.exclude(**{column: ""}).values_list(column, flat=True)
        yield from ((storage, key) for key in keys.iterator())


def is_named(key: str) -> bool:
    return any(rows.filter(**{column: key}).exists() for _, rows, column in tables())
