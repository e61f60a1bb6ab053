import json
from collections.abc import Iterator
from typing import Any

from django.core.management.base import CommandParser

from casework.cases import queries
from casework.cases.exports import REGISTERS
from casework.cases.models import Alert, Case
from casework.cases.serializers import AlertSerializer, CaseSerializer
from casework.common.commands import CaseworkCommand
from casework.common.spreadsheet import csv_lines

_TRIAGE_COLUMNS = ("decision", "mandatory", "reason", "tier", "facts")


class Command(CaseworkCommand):
    help = "Print every case or alert as the API gives it, or the complaints register, oldest first."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("kind", choices=["cases", "alerts", *REGISTERS])
        parser.add_argument("--format", choices=["jsonl", "csv"], help="By default jsonl, and csv for a register.")

    def handle(self, *args: Any, **options: Any) -> None:
        columns, records = _records(options["kind"])
        if (options["format"] or ("csv" if options["kind"] in REGISTERS else "jsonl")) == "csv":
            lines = _csv(columns, records)
        else:
            lines = (json.dumps(record, ensure_ascii=False) for record in records)
        for line in lines:
            self.stdout.write(line)


def _records(kind: str) -> tuple[list[str], Iterator[dict[str, Any]]]:
    if register := REGISTERS.get(kind):
        return list(register.columns), map(dict, register.rows())
    rows: Any
    serializer: Any
    if kind == "cases":
        rows, serializer = queries.cases_for_api(Case.objects.all()), CaseSerializer()
    else:
        rows, serializer = queries.alerts_for_api(Alert.objects.all()), AlertSerializer()
    return list(serializer.fields), map(serializer.to_representation, rows.iterator(chunk_size=1000))


def _csv(columns: list[str], records: Iterator[dict[str, Any]]) -> Iterator[str]:
    if "triage" in columns:
        columns.remove("triage")
        columns += [f"triage.{name}" for name in _TRIAGE_COLUMNS]
        records = (record | {f"triage.{name}": value for name, value in record["triage"].items()} for record in records)
    return csv_lines(columns, records)
