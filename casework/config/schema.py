"""Bringing the database up to date before a command uses it."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder

from casework.embedded.home import StartupError
from casework.operations.releases import unknown_migration
from casework.studio.upgrades import install_shipped

_LOCK = int.from_bytes(b"casework")


@contextmanager
def locked() -> Iterator[None]:
    """Every command that starts meanwhile waits."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [_LOCK])
    try:
        yield
    finally:
        # This releases the lock in whatever state the connection was left.
        connection.close()


def bring_up_to_date() -> None:
    """Create or upgrade the schema and publish the shipped workflows."""
    with locked():
        executor = MigrationExecutor(connection)
        _refuse_a_later_release(executor)
        if not _is_current(executor):
            call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
            with connection.cursor() as cursor:
                cursor.execute(f"COMMENT ON TABLE django_migrations IS '{_finished_mark()}'")
        install_shipped()


def _refuse_a_later_release(executor: MigrationExecutor) -> None:
    if unknown := unknown_migration(executor.loader.applied_migrations, executor.loader):
        raise StartupError(
            f"A later release has upgraded this database: this one lacks the migration {unknown}. "
            "Install that release again, or restore a backup from before the upgrade."
        )


def _is_current(executor: MigrationExecutor) -> bool:
    with connection.cursor() as cursor:
        cursor.execute("SELECT obj_description(to_regclass('django_migrations'), 'pg_class')")
        if cursor.fetchone() != (_finished_mark(),):
            return False
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


def _finished_mark() -> str:
    # Django makes permissions after it has recorded the last migration. Without a mark of our own, a command killed
    # in between would leave a database that looks finished.
    return f"Finished after {len(MigrationRecorder(connection).applied_migrations())} migrations"
