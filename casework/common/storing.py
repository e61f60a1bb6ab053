"""Putting content into a storage, which takes no part in the database's transactions.

The content goes first, so that no row ever names a missing file. A crash or a rollback can therefore leave content that
no row names. A note in the home, kept from before the writing until after the commit, lets retention find it.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from django.conf import settings
from django.core.files import File
from django.core.files.storage import FileSystemStorage, storages
from django.db import transaction

from casework.embedded.home import private_folder

_NOTES = "unrecorded"


class DurableStorage(FileSystemStorage):
    """A folder whose files are on the disk, as the database's rows are, before anyone is told that they are kept."""

    def _save(self, name: str, content: "File[Any]") -> str:
        name = super()._save(name, content)  # type: ignore[misc]
        # Its folders too, which may be as new as it is.
        for each in (name, *Path(name).parents):
            descriptor = os.open(self.path(str(each)), os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
        return name


def save(storage: str, key: str, content: "File[Any]") -> str:
    """Returns the key that it got. Call `recorded` in the transaction that writes the row."""
    key = storages[storage].get_available_name(key)
    private_folder(settings.HOME, _NOTES)
    _note(storage, key).touch()
    return storages[storage].save(key, content)


def recorded(storage: str, key: str) -> None:
    transaction.on_commit(lambda: _note(storage, key).unlink(missing_ok=True), robust=True)


def unrecorded(*, before: datetime) -> Iterator[tuple[str, str]]:
    """The storage and key of whatever was saved before then, and is not known to have got its row."""
    for note in list((settings.HOME / _NOTES).glob("*+*")):
        with suppress(FileNotFoundError):
            if note.stat().st_mtime < before.timestamp():
                storage, _, key = note.name.partition("+")
                yield storage, unquote(key)


def _note(storage: str, key: str) -> Path:
    return settings.HOME / _NOTES / f"{storage}+{quote(key, safe='')}"
