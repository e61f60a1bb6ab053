"""Telling a database or a backup of a later release, which this one would misread."""

from collections.abc import Iterable

from django.db.migrations.loader import MigrationLoader


def unknown_migration(applied: Iterable[tuple[str, str]], loader: MigrationLoader) -> str:
    """The name of one of these that this release lacks, or ""."""
    squashed = {key for migration in loader.replacements.values() for key in migration.replaces}
    return ".".join(min(set(applied) - set(loader.disk_migrations) - squashed, default=()))
