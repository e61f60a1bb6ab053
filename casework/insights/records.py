"""The rows behind a figure: the very ones that it counted."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db import connection
from django.urls import reverse

from casework.access.permissions import require
from casework.common import wording
from casework.common.errors import Invalid, Refused
from casework.insights.figures import Figure, Measure, Unit, all_of
from casework.insights.reading import rows_of, why_senseless
from casework.insights.scanning import fetch
from casework.insights.scope import Scope
from casework.intervention.models import Assessment
from casework.processes.models import Version
from casework.processes.subjects import SUBJECTS

_PAGES = {"funds": "admin:funds_fundsorder_page", "legal_hold": "admin:retention_legalhold_page"}


@dataclass(frozen=True)
class Record:
    case: str | None
    # What it is, and its reference, unless it is the case itself.
    kind: str | None
    reference: str | None
    at: datetime
    amount: Decimal | None
    outcome: str | None
    # What it brings to the figure.
    value: Decimal | None

    @property
    def name(self) -> str:
        """A bare number says nothing by itself."""
        kind = wording.words(self.kind or "").replace("Funds", "Order")
        return f"{kind} {self.reference}" if (self.reference or "").isdecimal() else self.reference or ""

    @property
    def url(self) -> str:
        """Of its own page, if it has one."""
        if self.kind in _PAGES:
            return reverse(_PAGES[self.kind], args=[self.reference])
        if self.kind == "version":
            return Version.objects.only("number", "definition").get(pk=self.reference or 0).get_absolute_url()
        model: Any = Assessment if self.kind == "assessment" else SUBJECTS.get(self.kind or "")
        return str(model(reference=self.reference).get_absolute_url()) if model else ""


RECORD_COLUMNS = [field.name for field in fields(Record)]


def get_figure(measure: Measure, key: str) -> Figure | None:
    """None, for no key, stands for all the measure's rows."""
    figures = {figure.key: figure for figure in measure.figures}
    if key and key not in figures:
        raise Invalid({"figure": [f"Choose {wording.listed(figures, last='or')}."]})
    return figures.get(key)


class Records:
    """The latest first. Slice it for a page, or iterate over them all."""

    def __init__(self, measure: Measure, figure: Figure | None, scope: Scope) -> None:
        require(scope.user, measure.permission)
        if why := why_senseless(measure, scope):
            raise Refused(why)
        # A row's own amount can differ from what it brings to a sum, so the headline's sum always shows.
        headline = measure.figures[0]
        valued = figure or (headline if headline.unit == Unit.MONEY else None)
        self.scope, self.unit = scope, valued.value_unit if valued else None
        value = f"CASE WHEN {valued.where} THEN {valued.value} END" if valued and self.unit else "NULL"
        wanted = all_of(measure.where, figure.where if figure else "true")
        self._rows = f"{rows_of(measure.population, scope)} AND {wanted}"
        columns = f"case_reference, kind, record, at, amount, nullif(outcome, ''), {value}"
        self._sql = f"SELECT {columns} {self._rows} ORDER BY at DESC, kind, id DESC"

    def count(self) -> int:
        return int(fetch(f"SELECT count(*) {self._rows}", self.scope)[0][0])

    def __getitem__(self, part: slice) -> list[Record]:
        rows = fetch(f"{self._sql} LIMIT {part.stop - part.start:d} OFFSET {part.start:d}", self.scope)
        return [self._record(row) for row in rows]

    def __iter__(self) -> Iterator[Record]:
        with connection.chunked_cursor() as cursor:
            cursor.execute(self._sql, self.scope.parameters)
            while rows := cursor.fetchmany(2000):
                yield from map(self._record, rows)

    def _record(self, row: tuple[Any, ...]) -> Record:
        case, kind, reference, at, amount, outcome, value = row
        amount = None if amount is None else Unit.MONEY.exact(amount)
        value = self.unit.exact(Decimal(value)) if self.unit and value is not None else None
        return Record(case, kind, reference, at, amount, outcome, value)
