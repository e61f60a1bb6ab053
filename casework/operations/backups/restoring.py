"""Putting a backup into an empty database. The tables are made as they were then, and upgraded afterwards."""

import os
import shutil
from functools import reduce
from pathlib import Path
from zipfile import ZipFile

from django.conf import settings
from django.core.files import File
from django.core.files.storage import storages
from django.db import DataError, IntegrityError, ProgrammingError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from psycopg import sql

from casework.common.errors import Refused
from casework.embedded.home import private_folder
from casework.evidence.content import sha256_of
from casework.operations.backups import archive as layout
from casework.operations.backups.archive import Manifest
from casework.operations.releases import unknown_migration
from casework.signing import files

# A command makes one on its first start, and an empty database owes it nothing.
_SECRET_KEY = "keys/secret-key"


def restore(*, file: Path) -> Manifest:
    """All of the database or none of it. The caller keeps other commands out, and then upgrades the schema."""
    with layout.opened(file) as (archive, manifest), transaction.atomic():
        _refuse_a_used_database()
        _refuse_anothers_seals(archive, manifest)
        _make_tables(manifest)
        try:
            _fill_tables(archive, manifest)
        except (DataError, IntegrityError, ProgrammingError) as error:
            cause = str(error).partition("\n")[0]
            raise Refused(f"Nothing was restored, because the backup's rows do not fit its tables: {cause}") from error
        for storage, keys in manifest.files.items():
            for key in keys:
                _store(archive, storage, key)
        for name, written_at in manifest.home.items():
            _put_in_home(name, archive.read(layout.home_member(name)), written_at)
    return manifest


def _refuse_a_used_database() -> None:
    if "django_migrations" in connection.introspection.table_names():
        instead = "Set CASEWORK_HOME to a new folder" if settings.EMBEDDED_DATABASE else "Give DATABASE_URL a new one"
        raise Refused(
            f"This database is in use, and a restore never overwrites one. {instead}, "
            "and restore before any other command."
        )


def _refuse_anothers_seals(archive: ZipFile, manifest: Manifest) -> None:
    for name in manifest.home:
        own = settings.HOME / name
        if name.startswith("seals/") and own.exists() and own.read_bytes() != archive.read(layout.home_member(name)):
            raise Refused(f"{own} seals another history than the backup's. Set CASEWORK_HOME to a new folder.")


def _make_tables(manifest: Manifest) -> None:
    executor = MigrationExecutor(connection)
    graph = executor.loader.graph
    applied = {(app, name) for app, name in manifest.migrations}
    if unknown := unknown_migration(applied, executor.loader):
        raise Refused(
            f"The backup is of a later release, Casework {manifest.release}: this one lacks the migration "
            f"{unknown}. Upgrade, then restore."
        )
    whole = executor.migration_plan(graph.leaf_nodes(), clean_start=True)
    plan = [(migration, False) for migration, _ in whole if (migration.app_label, migration.name) in applied]
    executor.migrate(None, plan=plan)


def _fill_tables(archive: ZipFile, manifest: Manifest) -> None:
    with connection.cursor() as cursor, connection.wrap_database_errors:
        # A migration may have added rows, which the backup has as well.
        cursor.execute(f"TRUNCATE {', '.join(map(connection.ops.quote_name, manifest.tables))}")
        # Migrations make some of them immediate for the rest of the transaction.
        cursor.execute("SET CONSTRAINTS ALL DEFERRED")
        for table, columns in manifest.tables.items():
            names = sql.SQL(", ").join(map(sql.Identifier, columns))
            statement = sql.SQL("COPY {} ({}) FROM STDIN").format(sql.Identifier(table), names)
            with cursor.copy(statement) as copy, archive.open(layout.table_member(table)) as rows:
                shutil.copyfileobj(rows, copy)
        for table, last in manifest.sequences.items():
            cursor.execute("SELECT setval(pg_get_serial_sequence(quote_ident(%s), 'id'), %s)", [table, last])
        connection.check_constraints()
        for table in manifest.tables:
            cursor.execute(f"ANALYZE {connection.ops.quote_name(table)}")


def _store(archive: ZipFile, storage: str, key: str) -> None:
    """A storage that outlived the database has the file already."""
    member = layout.file_member(storage, key)
    try:
        if storages[storage].exists(key):
            with storages[storage].open(key) as kept, archive.open(member) as content:
                is_same = sha256_of(kept) == sha256_of(File(content))
        else:
            with archive.open(member) as content:
                is_same = storages[storage].save(key, File(content)) == key
    except Exception as error:  # Each storage has exceptions of its own.
        raise Refused(f"Nothing was restored, because the storage did not take {key}: {error}") from error
    if not is_same:
        raise Refused(f"Nothing was restored, because the storage has another file as {key}. Move that one away.")


def _put_in_home(name: str, content: bytes, written_at: float) -> None:
    """A signing key that the home has is kept: it is the backup's, or a later one."""
    *folders, last = name.split("/")
    file = reduce(private_folder, folders, settings.HOME) / last
    if name == _SECRET_KEY or not file.exists():
        files.write(file, content, replace=True)
        os.utime(file, (written_at, written_at))
