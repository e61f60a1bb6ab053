from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

from django.db.models import QuerySet
from django.http import StreamingHttpResponse
from django.utils import timezone

from casework.access.models import User
from casework.common import downloads
from casework.common.spreadsheet import csv_lines
from casework.ledger.models import Event
from casework.monitoring.lists import entries, trusted


def of_entries(register: entries.Register, found: QuerySet[Any], user: User) -> StreamingHttpResponse:
    rows = entries.shown(register, found.defer("extra").order_by("id").iterator(), user)
    return _download(register.name, register.columns, rows)


def of_trusts(found: QuerySet[Event]) -> StreamingHttpResponse:
    return _download("trusted", trusted.COLUMNS, trusted.shown(found.order_by("id").iterator()))


def _download(name: str, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> StreamingHttpResponse:
    return downloads.streamed_csv(
        f"{name}.csv", csv_lines(columns, ({column: _cell(row[column]) for column in columns} for row in rows))
    )


def _cell(value: Any) -> Any:
    return timezone.localtime(value).isoformat(timespec="seconds") if isinstance(value, datetime) else value
