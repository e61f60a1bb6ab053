from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from casework.audit import commandline
from casework.common.commands import CaseworkCommand
from casework.common.errors import Refused
from casework.packs.checking import MAX_MEGABYTES, check_pack


class Command(CaseworkCommand):
    help = "Check the database's audit trail and seals; or one evidence pack, with no database."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("pack", nargs="?", type=Path, metavar="PACK.pdf")
        commandline.add_options(parser)

    def needs_database(self, options: dict[str, Any]) -> bool:
        return options["pack"] is None

    def handle(self, *, pack: Path | None, seals: Any, trust: Any, **options: Any) -> None:
        if pack is None:
            commandline.check_trail(seals=seals, trust=trust, write=self.stdout.write)
            return
        if seals:
            raise CommandError("--seals is for the database's trail, not for a pack.", returncode=2)
        try:
            with pack.open("rb") as file:
                content = file.read(MAX_MEGABYTES * 2**20 + 1)
            if len(content) > MAX_MEGABYTES * 2**20:
                raise Refused(f"{pack} is larger than {MAX_MEGABYTES} MB, which no pack is.")
            report = check_pack(content, trusted=trust)
        except OSError as error:
            raise CommandError(f"Cannot read {pack}: {error.strerror}.") from error
        lines = [report.about] if report.about else []
        for check in report.checks:
            lines += [f"FAILED  {check.name}: {fault}" for fault in check.faults] or [
                f"held    {check.name}: {check.summary}"
            ]
        advice = " Use --trust CERTIFICATE." if report.holds and not report.signature.trusted else ""
        # A file's names may hold terminal control characters.
        for line in (*lines, report.verdict + advice):
            self.stdout.write("".join(sign if sign.isprintable() else "?" for sign in line))
        if not report.holds:
            raise CommandError(f"{pack} failed its checks.")
