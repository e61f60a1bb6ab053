import argparse
import os
import sys
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from casework.audit.seals import exporting, making, statements
from casework.common import wording
from casework.common.commands import CaseworkCommand


class Command(CaseworkCommand):
    help = "Sign the heads of all chains that changed since they were last sealed, or export the seals."

    def add_arguments(self, parser: CommandParser) -> None:
        instead = parser.add_mutually_exclusive_group()
        instead.add_argument(
            "--export", metavar="FILE", help="only write the seals to a new file; - is standard output"
        )
        instead.add_argument(
            "--accept-restore",
            metavar="REASON",
            help="declare that the seals which the database lacks were lost by restoring a backup",
        )
        parser.add_argument("--after", type=_number, metavar="N", help="export only the seals after this one")

    def handle(self, *, export: str | None, accept_restore: str | None, after: int | None, **options: Any) -> None:
        if after is not None and export is None:
            raise CommandError("--after goes with --export.", returncode=2)
        if export is not None:
            self._export(export, after or 0)
        elif accept_restore is not None:
            lost = making.accept_restore(reason=accept_restore)
            self.stdout.write(f"Accepted the loss of {statements.named(lost)}. `casework verify` will mention it.")
        else:
            self._seal()

    def _seal(self) -> None:
        seal = None
        for seal in making.seal_changes():
            self.stdout.write(f"Made {seal}, over {wording.counted(seal.chains, 'chain')}.")
        if seal is None:
            self.stdout.write("Everything is sealed already.")

    def _export(self, name: str, after: int) -> None:
        if name == "-":
            sys.stdout.buffer.writelines(exporting.export(actor=None, after=after))
            return
        try:
            # An earlier export may be the only proof of what was changed since.
            descriptor = os.open(name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        except FileExistsError as error:
            raise CommandError(f"{name} exists, and an export never replaces a file. Choose another name.") from error
        try:
            with open(descriptor, "wb") as file:
                file.writelines(exporting.export(actor=None, after=after))
        except BaseException:
            Path(name).unlink()
            raise
        self.stderr.write(f"Wrote {name}. Keep it out of reach of those who run Casework.", style_func=str)


def _number(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"'{text}' is not a seal's number")
    return int(text)
