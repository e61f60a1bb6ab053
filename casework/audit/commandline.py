"""The part of `casework verify` that checks the database's trail."""

from collections.abc import Callable, Sequence
from pathlib import Path

from django.core.management.base import CommandError, CommandParser

from casework.audit.verification import verify_trail
from casework.common import wording
from casework.signing.certificates import trust_argument


def add_options(parser: CommandParser) -> None:
    """Adds `trust`, a list of files' contents, and `seals`, a list of paths."""
    parser.add_argument(
        "--trust",
        action="append",
        default=[],
        type=trust_argument,
        metavar="CERT",
        help="a PEM or DER file of certificates to trust; may be repeated",
    )
    parser.add_argument(
        "--seals",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="also compare the trail with seals exported earlier; may be repeated",
    )


def check_trail(*, seals: Sequence[Path], trust: Sequence[bytes], write: Callable[[str], None]) -> None:
    """Write the verdict, and raise `CommandError` if there are faults."""
    for file in seals:
        # Before the long part.
        if not file.exists() or file.is_dir():
            raise CommandError(f"There is no file {file}. `casework seal --export FILE` writes one.")
    verdict = verify_trail(seal_files=seals, trusted=trust)
    for line in verdict.lines():
        write(line)
    if verdict.faults:
        raise CommandError(f"The audit trail is not intact: {wording.counted(len(verdict.faults), 'fault')}.")
