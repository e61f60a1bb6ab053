from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.db import transaction

from casework.audit.services import record
from casework.common import wording
from casework.common.commands import CaseworkCommand
from casework.config import schema
from casework.operations.backups.archive import CHAIN
from casework.operations.backups.restoring import restore


class Command(CaseworkCommand):
    help = "Put a backup into a new home or an empty database, and upgrade it to this release."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *, file: Path, **options: Any) -> None:
        with schema.locked():
            manifest = restore(file=file)
        schema.bring_up_to_date()
        with transaction.atomic():
            record(CHAIN, "backup.restored", actor=None, made_at=manifest.made_at, release=manifest.release)
        self.stdout.write(f"Restored the backup of {wording.moment(manifest.made_at)}. Now run `casework verify`.")
