from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from casework.common.commands import CaseworkCommand
from casework.signing import certificates, keys


class Command(CaseworkCommand):
    help = "Show the certificates that sign packs and seals, export them, or rotate the key."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--rotate", action="store_true", help="sign with a new key from now on")
        parser.add_argument(
            "--export", metavar="FILE", help="write them all as PEM, for `verify --trust`; - is standard output"
        )

    def needs_database(self, options: dict[str, Any]) -> bool:
        return False

    def handle(self, *args: Any, rotate: bool, export: str | None, **options: Any) -> None:
        if rotate:
            keys.rotate()
        self._report(export)

    def _report(self, export: str | None) -> None:
        in_use = None
        try:
            in_use = keys.current().certificate
        finally:
            # Also when the key has expired: what it signed must still be checked.
            known = keys.known_certificates()
            if export == "-":
                self.stdout.write(certificates.pem(known).decode(), ending="")
            elif known:
                if export:
                    Path(export).write_bytes(certificates.pem(known))
                for each in known:
                    end = each.not_valid_after_utc
                    self.stdout.write(
                        f"{'In use ' if each == in_use else 'Earlier'}  {certificates.fingerprint(each)}  "
                        f"{each.subject.rfc4514_string()}" + (f"  until {end:%Y-%m-%d}" if end.year < 9999 else "")
                    )
