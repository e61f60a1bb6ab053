from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError, CommandParser

from casework.audit.models import Seal
from casework.common import wording
from casework.common.commands import CaseworkCommand
from casework.operations.backups.making import back_up
from casework.signing import keys


class Command(CaseworkCommand):
    help = "Write the database, the stored files, the keys and the seals to one new file. Work can go on meanwhile."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *, file: Path, **options: Any) -> None:
        backup = back_up(file=file)
        held = f"{wording.counted(backup.rows, 'row')} and {wording.counted(backup.files, 'file')}"
        self.stdout.write(f"Wrote {file}, with {held}. Its SHA-256 is {backup.sha256}.")
        self.stderr.write(f"It holds customers' data and the keys of {settings.HOME}, unencrypted.", style_func=str)
        if Seal.objects.exists() and not keys.known_certificates():
            raise CommandError(
                "The backup lacks the key that signed the seals: this home has none. Check CASEWORK_HOME."
            )
        if backup.missing:
            lost = wording.counted(len(backup.missing), "file")
            raise CommandError("\n  ".join([f"The backup lacks {lost} that the storage has lost:", *backup.missing]))
