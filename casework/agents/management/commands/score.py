import argparse
import json
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandError

from casework import shipped
from casework.agents.colleagues import availability
from casework.agents.indicators import indicators_of
from casework.common.commands import CaseworkCommand
from casework.processes.policy import Policy


class Command(CaseworkCommand):
    help = "Score the configured model, as risk assessor, on labelled conversations. It makes one request for each."

    def add_arguments(self, parser: argparse.ArgumentParser) -> None:
        parser.add_argument(
            "file", nargs="?", type=Path, help="JSON Lines (default: the shipped, invented and model-labelled set)"
        )
        parser.add_argument("--json", action="store_true", dest="as_json", help="print JSON instead of a table")

    def handle(self, *, file: Path | None, as_json: bool, **options: Any) -> None:
        if lack := availability.missing():
            raise CommandError(lack)
        from casework.agents.colleagues import prompts, scoring

        indicators = indicators_of(Policy())
        conversations = scoring.read(file or shipped.folder("fixtures") / "conversations.jsonl", indicators)
        score = scoring.score(conversations, indicators)
        report = {
            "model": settings.MODEL_NAME,
            "prompt_version": prompts.RISK_ASSESSOR.version,
            "labels": str(file or "model-labelled"),
            "conversations": len(conversations),
            "failures": {name: failure.label for name, failure in score.failures.items()},
            "dropped": score.dropped,
            "input_tokens": sum(each.input_tokens for each in score.transcripts),
            "output_tokens": sum(each.output_tokens for each in score.transcripts),
            "indicators": {key: score.of([key]) for key in indicators},
            "all": score.of(indicators),
        }
        self.stdout.write(json.dumps(report, indent=2) if as_json else _table(report))
        if score.failures:
            raise CommandError(f"{len(score.failures)} of {len(conversations)} conversations got no answer.")


def _table(report: dict[str, Any]) -> str:
    rows = [("Indicator", "Labelled", "Found", "Precision", "Recall")]
    for name, row in (*report["indicators"].items(), ("All", report["all"])):
        precision, recall = ("-" if row[key] is None else f"{row[key]:.0%}" for key in ("precision", "recall"))
        rows.append((name, str(row["labelled"]), str(row["found"]), precision, recall))
    width = max(len(row[0]) for row in rows)
    return "\n".join(
        [
            "{model}, prompt version {prompt_version}, on {conversations} conversations ({labels})".format_map(report),
            *(name.ljust(width) + "".join(cell.rjust(11) for cell in cells) for name, *cells in rows),
            "Signs dropped as unfounded: {dropped}. Tokens: {input_tokens} in, {output_tokens} out.".format_map(report),
            *(f"{name}: {cause}." for name, cause in report["failures"].items()),
        ]
    )
