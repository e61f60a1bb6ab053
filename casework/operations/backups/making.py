"""Taking a backup while work goes on. Every row, and the list of files, comes from one snapshot."""

import hashlib
import os
import shutil
import tempfile
from importlib.metadata import version
from pathlib import Path
from typing import IO, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

from django.conf import settings
from django.core.files.storage import storages
from django.db import connection, transaction
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone
from psycopg import sql

from casework.audit.services import record
from casework.audit.verification import steady_snapshot
from casework.common.errors import Refused
from casework.operations.backups import archive as layout
from casework.retention import stored

# Restoring writes the first anew. The second would sign people in again who have signed out since.
_LEFT_OUT = ["django_migrations", "django_session"]


class Backup(NamedTuple):
    sha256: str
    rows: int
    files: int
    # Files that the database names and the storage has lost. The backup holds everything else.
    missing: list[str]


def back_up(*, file: Path) -> Backup:
    """Write a new file that only its owner can read. It appears once it is whole and on disk."""
    if file.is_dir():
        raise Refused(f"{file} is a folder. Give the name of a file, such as {file / 'casework.zip'}.")
    if file.exists():
        raise Refused(f"{file} exists, and a backup never replaces a file. Choose another name.")
    if not file.parent.is_dir():
        raise Refused(f"There is no folder {file.parent}. Make it first, or choose another.")
    descriptor, draft = tempfile.mkstemp(dir=file.parent, prefix=f".{file.name[:40]}.")
    try:
        with open(descriptor, "w+b") as output:
            with ZipFile(output, "w", ZIP_DEFLATED, compresslevel=1) as archive:
                rows, files, absent = _fill(archive)
            output.seek(0)
            sha256 = hashlib.file_digest(output, "sha256").hexdigest()
            os.fsync(descriptor)
        os.rename(draft, file)
    finally:
        Path(draft).unlink(missing_ok=True)
    # An upload's file goes as soon as it is loaded, which is no loss.
    missing = [key for _, key in sorted(absent & set(stored.everything()))] if absent else []
    with transaction.atomic():
        record(layout.CHAIN, "backup.made", actor=None, sha256=sha256, rows=rows, files=files)
    return Backup(sha256, rows, files, missing)


def _fill(archive: ZipFile) -> tuple[int, int, set[tuple[str, str]]]:
    # Seals before the snapshot, which must hold each of them. Keys after it, since one may have signed within it.
    home = _copy_home(archive, "seals")
    files: dict[str, list[str]] = {}
    absent = set()
    with steady_snapshot():
        made_at = timezone.now()
        for storage, key in stored.everything():
            if _copy_file(archive, storage, key):
                files.setdefault(storage, []).append(key)
            else:
                absent.add((storage, key))
        tables = _tables()
        rows = sum(_copy_table(archive, table, columns) for table, columns in tables.items())
        migrations = sorted(map(list, MigrationRecorder(connection).applied_migrations()))
        sequences = _sequences(list(tables))
    home |= _copy_home(archive, "keys")
    layout.Manifest(made_at.isoformat(), version("casework"), migrations, tables, sequences, files, home).write(archive)
    return rows, sum(map(len, files.values())), absent


def _member(archive: ZipFile, name: str) -> IO[bytes]:
    return archive.open(name, "w", force_zip64=True)


def _copy_file(archive: ZipFile, storage: str, key: str) -> bool:
    try:
        content = storages[storage].open(key)
        # A remote storage fetches it now, so that its faults are told from those of our own disk.
        content.seek(0)
    except FileNotFoundError:
        return False
    except Exception as error:  # Each storage has exceptions of its own.
        raise Refused(f"No backup was made, because the storage did not give back {key}: {error}") from error
    with content, _member(archive, layout.file_member(storage, key)) as member:
        shutil.copyfileobj(content, member)
    return True


def _copy_home(archive: ZipFile, folder: str) -> dict[str, float]:
    written = {}
    # A name with a leading dot is a file still being written.
    for file in sorted((settings.HOME / folder).rglob("[!.]*")):
        if file.is_file():
            name = file.relative_to(settings.HOME).as_posix()
            archive.writestr(layout.home_member(name), file.read_bytes())
            written[name] = file.stat().st_mtime
    return written


def _tables() -> dict[str, list[str]]:
    ours = set(connection.introspection.django_table_names(only_existing=True)) - set(_LEFT_OUT)
    with connection.cursor() as cursor:
        cursor.execute(
            """SELECT name, array_agg(attname::text ORDER BY attnum) FROM unnest(%s::text[]) name
            JOIN pg_attribute ON attrelid = quote_ident(name)::regclass
            WHERE attnum > 0 AND NOT attisdropped AND attgenerated = '' GROUP BY name ORDER BY name""",
            [list(ours)],
        )
        return dict(cursor.fetchall())


def _copy_table(archive: ZipFile, table: str, columns: list[str]) -> int:
    names = sql.SQL(", ").join(map(sql.Identifier, columns))
    with connection.cursor() as cursor, _member(archive, layout.table_member(table)) as member:
        # The server's own settings could give spellings that another server reads differently.
        cursor.execute("SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = postgres")
        statement = sql.SQL("COPY {} ({}) TO STDOUT").format(sql.Identifier(table), names)
        with connection.wrap_database_errors, cursor.copy(statement) as copy:
            for row in copy:
                member.write(row)
        return int(cursor.rowcount)


def _sequences(tables: list[str]) -> dict[str, int]:
    """The last id that each table gave out. It may be above its highest row, and must not be given again."""
    with connection.cursor() as cursor:
        cursor.execute(
            """SELECT owner.relname, pg_sequence_last_value(objid) FROM pg_depend
            JOIN pg_class sequence ON sequence.oid = objid AND sequence.relkind = 'S'
            JOIN pg_class owner ON owner.oid = refobjid AND refclassid = 'pg_class'::regclass
            WHERE classid = 'pg_class'::regclass AND owner.relname = ANY(%s) AND pg_table_is_visible(owner.oid)""",
            [tables],
        )
        return {table: last for table, last in cursor.fetchall() if last is not None}
