from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from casework.common.commands import CaseworkCommand
from casework.insights.models import PeriodicReview
from casework.insights.periodic import make_review


class Command(CaseworkCommand):
    help = "Make the periodic review of a finished period, unless it exists, and write its PDF."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("kind", choices=PeriodicReview.Kind.values)
        parser.add_argument(
            "--date", type=date.fromisoformat, dest="day", help="any day of the period, such as 2026-07-31"
        )
        parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="by default, named for the period")

    def handle(self, *, kind: str, day: date | None, output: Path | None, **options: Any) -> None:
        review = make_review(kind=kind, day=day)
        output = output or Path(review.filename)
        output.write_bytes(review.content)
        self.stderr.write(f"Wrote {output}, with SHA-256 {review.sha256}.", style_func=str)
