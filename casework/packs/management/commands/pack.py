import os
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from casework.common.commands import CaseworkCommand
from casework.packs.models import Audience
from casework.packs.services import issue_pack


class Command(CaseworkCommand):
    help = "Write a case's evidence pack as a signed PDF, and record its hash in the case's audit trail."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("reference", help="such as CW-000001")
        parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE")
        parser.add_argument("--audience", choices=Audience.values, default="audit")

    def handle(self, *, reference: str, output: Path, audience: str, **options: Any) -> None:
        # First, so that no pack goes on record that could not be written.
        _check_writable(output)
        pack = issue_pack(reference=reference, audience=audience, actor=None)
        output.write_bytes(pack.content)
        self.stderr.write(f"Wrote {output}, with SHA-256 {pack.sha256}.", style_func=str)


def _check_writable(file: Path) -> None:
    if file.is_dir():
        raise CommandError(f"{file} is a folder. Give the name of a file, such as {file / 'pack.pdf'}.")
    if not file.parent.is_dir():
        raise CommandError(f"There is no folder {file.parent}. Make it first, or choose another.")
    if not os.access(file if file.exists() else file.parent, os.W_OK):
        raise CommandError(f"You may not write {file}. Choose another place.")
