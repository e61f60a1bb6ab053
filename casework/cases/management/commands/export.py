import json
from collections.abc import Iterator
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from casework.cases import queries
from casework.cases.models import Alert, Case
from casework.cases.serializers import AlertSerializer, CaseSerializer
from casework.common.spreadsheet import csv_lines

_TRIAGE_COLUMNS = ("decision", "mandatory", "reason", "tier", "facts")


class Command(BaseCommand):
    help = "Print every case or alert as the API gives it, oldest first."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("kind", choices=["cases", "alerts"])
        parser.add_argument("--format", choices=["jsonl", "csv"], default="jsonl")

    def handle(self, *args: Any, **options: Any) -> None:
        rows: Any
        serializer: Any
        if options["kind"] == "cases":
            rows, serializer = queries.cases_for_api(Case.objects.all()), CaseSerializer()
        else:
            rows, serializer = queries.alerts_for_api(Alert.objects.all()), AlertSerializer()
        records = map(serializer.to_representation, rows.iterator(chunk_size=1000))
        if options["format"] == "csv":
            lines = _csv(list(serializer.fields), records)
        else:
            lines = (json.dumps(record, ensure_ascii=False) for record in records)
        for line in lines:
            self.stdout.write(line)


def _csv(columns: list[str], records: Iterator[dict[str, Any]]) -> Iterator[str]:
    if "triage" in columns:
        columns.remove("triage")
        columns += [f"triage.{name}" for name in _TRIAGE_COLUMNS]
        records = (record | {f"triage.{name}": value for name, value in record["triage"].items()} for record in records)
    return csv_lines(columns, records)
