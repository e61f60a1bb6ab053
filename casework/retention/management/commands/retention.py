import json
from collections import Counter
from typing import Any

from django.core.management.base import CommandError, CommandParser

from casework.common import wording
from casework.common.commands import CaseworkCommand
from casework.retention import sweeps
from casework.retention.models import Discard


class Command(CaseworkCommand):
    help = "Delete call audio and records that are past their period, and say what is kept and why."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--dry-run", action="store_true", help="only say what would go")
        parser.add_argument("--json", action="store_true", dest="as_json", help="print JSON Lines")

    def handle(self, *, dry_run: bool, as_json: bool, **options: Any) -> None:
        gone = "would_go" if dry_run else "deleted"
        counts: Counter[str] = Counter()
        for kind, finding in sweeps.run(dry_run=dry_run):
            result = "failed" if finding.failure else "kept" if finding.keepers else gone
            reasons = [finding.failure] if finding.failure else [keeper.text for keeper in finding.keepers]
            counts[result] += 1
            if as_json:
                about = {"kind": kind.name, "name": finding.name, "due_at": finding.due_at.isoformat()}
                self.stdout.write(json.dumps(about | {"result": result, "reasons": reasons}))
            else:
                what = f"{kind.label}: {finding.name}, due on {wording.day(finding.due_at)}"
                line = f"{wording.words(result):<10}{'. '.join([what, *reasons])}."
                self.stdout.write("".join(sign if sign.isprintable() else " " for sign in line))
        if not as_json:
            summary = f"{wording.words(gone)}: {counts[gone]:,}. Kept: {counts['kept']:,}."
            self.stdout.write(summary if counts else "Nothing is past its period.")
        if counts["failed"]:
            raise CommandError(f"{wording.counted(counts['failed'], 'item')} failed, and stayed as before.")
        if not dry_run and (left := Discard.objects.count()):
            raise CommandError(
                f"The storage still has {wording.counted(left, 'deleted file')}: it failed, or `casework verify` is "
                "reading it. The scheduler keeps trying, or run this again."
            )
