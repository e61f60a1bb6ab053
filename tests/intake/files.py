"""Reads a file's bytes as far as the checked values, with no database."""

import io
import json
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from casework.intake.options import Options
from casework.intake.problems import UnreadableFileError
from casework.intake.records import catalogue
from casework.intake.records.files import RecordFile
from casework.intake.records.schema import Bank, Draft, Size, Type

EXAMPLES = Path(__file__).parent / "examples"
BANK = Bank(
    time_zone="Australia/Sydney",
    currency="AUD",
    facts={"payee_known": "flag", "list_hit": "flag", "balance_share": "number", "payee_type": "text"},
)
_SIZES = {Type.MONEY: Size(None, 16, 8), Type.TEXT: Size(200), Type.IDENTIFIER: Size(200)}


@dataclass
class Read:
    values: list
    extras: list
    rows: list
    warnings: list
    rejected: list
    notes: list

    def column(self, name):
        return [record.get(name) for record in self.values]


def read(content, schema=catalogue.ALERT, **options):
    """`content` is bytes, text, or something to write as JSON."""
    if not isinstance(content, bytes):
        content = (content if isinstance(content, str) else json.dumps(content)).encode()
    sizes = {field.name: _SIZES.get(field.type, Size()) for field in schema.fields if not field.part_of}
    file = RecordFile(io.BytesIO(content), schema, bank=BANK, sizes=sizes, options=Options(**options))
    rows = list(file.records())
    good = [row for row in rows if isinstance(row.outcome, Draft)]
    assert file.total == len(rows)
    return Read(
        values=[row.outcome.values for row in good],
        extras=[row.outcome.extra for row in good],
        rows=[row.number for row in good],
        warnings=[row.problem(*warning) for row in good for warning in row.outcome.warnings],
        rejected=[row.problem(row.outcome.field, str(row.outcome)) for row in rows if row not in good],
        notes=file.notes,
    )


def refusal(content, schema=catalogue.ALERT, **options):
    with pytest.raises(UnreadableFileError) as raised:
        read(content, schema, **options)
    return str(raised.value)


def alert(alert_id="A-1", **fields):
    return {"alert_id": alert_id, "customer_id": "K-1", "rule_id": "R-1", **fields}


def payment(transaction_id="T-1", **fields):
    usual = {"customer_id": "K-1", "occurred_at": "2026-07-03 09:05", "amount": "10.00"}
    return {"transaction_id": transaction_id, **usual, **fields}


def sydney(*parts):
    return datetime(*parts, tzinfo=ZoneInfo("Australia/Sydney"))


def workbook(adjust=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if adjust:
        adjust(book)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()
