"""A backup's format: a ZIP that any later release opens. docs/backup.md describes it."""

import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path, PurePosixPath
from zipfile import BadZipFile, ZipFile

from casework.common.errors import Refused

FORMAT = 1
CHAIN = "backups"
# What of the home is neither the database nor a stored file.
HOME_FOLDERS = ("keys", "seals")
_MANIFEST = "casework-backup.json"


@dataclass(frozen=True)
class Manifest:
    made_at: str
    release: str
    # Each as [app, name].
    migrations: list[list[str]]
    # The columns of each table, in the order of its rows' fields.
    tables: dict[str, list[str]]
    sequences: dict[str, int]
    # The keys in each storage.
    files: dict[str, list[str]]
    # When each file of the home was written, by which certificates are ordered.
    home: dict[str, float]

    def write(self, archive: ZipFile) -> None:
        archive.writestr(_MANIFEST, json.dumps({"format": FORMAT, **asdict(self)}, indent=1))

    def members(self) -> Iterator[str]:
        yield from map(table_member, self.tables)
        yield from (file_member(storage, key) for storage, keys in self.files.items() for key in keys)
        yield from map(home_member, self.home)


def table_member(table: str) -> str:
    return f"tables/{table}.tsv"


def file_member(storage: str, key: str) -> str:
    return f"files/{storage}/{key}"


def home_member(name: str) -> str:
    return f"home/{name}"


@contextmanager
def opened(file: Path) -> Iterator[tuple[ZipFile, Manifest]]:
    """Reads all of it first, so that damage is found before anything is written."""
    if not file.is_file():
        raise Refused(f"There is no file {file}. `casework backup FILE` writes one.")
    try:
        archive = ZipFile(file)
    except (BadZipFile, NotImplementedError, ValueError) as error:
        raise Refused(f"{file} is not a Casework backup, or its end was cut off.") from error
    with archive:
        try:
            damaged = archive.testzip()
        except (BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError) as error:
            raise Refused(f"{file} is damaged. Use another copy of it.") from error
        if damaged:
            raise Refused(f"{file} is damaged, at {damaged}. Use another copy of it.")
        yield archive, _manifest(archive, file)


def _manifest(archive: ZipFile, file: Path) -> Manifest:
    try:
        fields = json.loads(archive.read(_MANIFEST))
        if fields.pop("format") > FORMAT:
            raise Refused(f"{file} was made by a later release, Casework {fields['release']}. Upgrade, then restore.")
        manifest = Manifest(**fields)
        members = set(manifest.members())
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise Refused(f"{file} is not a Casework backup: it has no readable {_MANIFEST}.") from error
    if lacking := sorted(members - set(archive.namelist())):
        raise Refused(f"{file} is incomplete: it lacks {lacking[0]}. Use another copy of it.")
    strays = [name for name in members if ".." in PurePosixPath(name).parts or "//" in name]
    strays += [name for name in manifest.home if name.partition("/")[0] not in HOME_FOLDERS]
    if strays:
        raise Refused(f"{file} was altered: {strays[0]} is no place for a backup's file.")
    return manifest
