"""A reading as pictures, a table and CSV."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.urls import reverse

from casework.common import spreadsheet
from casework.insights import charts
from casework.insights.charts import Picture, Point, Series
from casework.insights.figures import Chart, Cut, Figure
from casework.insights.measures.protection import OUTCOMES
from casework.insights.reading import Cell, Group, Reading
from casework.intervention.vocabulary import Band

# The table has them all.
_MOST_DRAWN = 12


class Shown(NamedTuple):
    label: str
    text: str
    # Such as "3 of 4", for a share.
    basis: str
    link: str


@dataclass(frozen=True)
class Display:
    reading: Reading
    width: int = 520
    height: int = 200
    # A PDF is read away from the pages.
    linked: bool = True

    @cached_property
    def url(self) -> str:
        return f"{reverse('insights:measure', args=[self.reading.measure.key])}?{self.reading.scope.query}"

    @cached_property
    def _records(self) -> str:
        return reverse("insights:records", args=[self.reading.measure.key])

    def link(self, group: Group, cell: Cell | None = None) -> str:
        """To the rows behind it, if there are any."""
        if not self.linked or not (cell or group).count:
            return ""
        return f"{self._records}?{group.scope.query}" + (f"&figure={cell.figure.key}" if cell else "")

    @property
    def all_rows(self) -> str:
        return self.link(self.reading.total)

    def _shown(self, group: Group, figure: Figure) -> Shown:
        cell = group.cells[figure.key]
        basis = f"{cell.count:,} of {cell.out_of:,}" if cell.out_of else ""
        return Shown(figure.label, str(cell), basis, self.link(group, cell))

    @property
    def headline(self) -> Shown:
        return self._shown(self.reading.total, self.reading.measure.figures[0])

    @property
    def totals(self) -> list[Shown]:
        """The figures after the headline. A matrix shows its own."""
        measure = self.reading.measure
        return [self._shown(self.reading.total, each) for each in measure.figures[1:] if measure.chart != Chart.MATRIX]

    @property
    def rows(self) -> Iterator[tuple[Group, str, list[Shown]]]:
        """Each group that has data, and then the total."""
        for group in (*self.reading.groups, self.reading.total):
            if group.count:
                yield group, self.link(group), [self._shown(group, figure) for figure in self.reading.measure.figures]

    def _point(self, group: Group, figure: Figure) -> Point:
        value, shown = group.cells[figure.key].value, self._shown(group, figure)
        hint = f"{group.label}\n{figure.label}: {shown.text}" + (f" ({shown.basis})" if shown.basis else "")
        return Point(None if value is None else float(value), shown.text, hint, shown.link)

    def _matrix(self, group: Group) -> Picture:
        rows = [
            Series(str(label), [self._point(group, group.cells[f"{band}_{each}"].figure) for each in OUTCOMES])
            for band, label in reversed(Band.choices)
        ]
        return charts.matrix(list(OUTCOMES.values()), rows, 560, group.label if self.reading.by else "")

    @cached_property
    def pictures(self) -> list[Picture]:
        reading, measure = self.reading, self.reading.measure
        figures, stacked = measure.drawn_figures, measure.chart == Chart.STACKED
        unit = figures[0].unit
        if all(not group.count and group.headline.value is None for group in (reading.total, *reading.groups)):
            return []
        if reading.by == Cut.PERIOD:
            names = [group.scope.period.short_name(reading.scope.step) for group in reading.groups]
            series = [Series(each.label, [self._point(group, each) for group in reading.groups]) for each in figures]
            return [(charts.columns if stacked else charts.lines)(names, series, unit, self.width, self.height)]
        groups = reading.groups[:_MOST_DRAWN]
        if not groups and not reading.total.count:
            return []
        if measure.chart == Chart.MATRIX:
            return [self._matrix(group) for group in groups or [reading.total]]
        if not groups:
            alone = Series("", [self._point(reading.total, figure) for figure in figures])
            return [charts.bars([figure.label for figure in figures], [alone], unit, self.width)]
        series = [Series(each.label, [self._point(group, each) for group in groups]) for each in figures]
        sums = (sum((group.cells[each.key].value or Decimal(0) for each in figures), Decimal(0)) for group in groups)
        ends = [unit.words(each) for each in sums] if stacked else []
        return [charts.bars([group.label for group in groups], series, unit, self.width, ends=ends)]

    @property
    def undrawn(self) -> int:
        return 0 if self.reading.by == Cut.PERIOD else len(self.reading.groups[_MOST_DRAWN:])


def csv_lines(reading: Reading) -> Iterator[str]:
    """A row for each group, and then the total. No data is an empty cell."""
    columns = ["measure", "from", "to", "group", "records", "cases", *(each.key for each in reading.measure.figures)]

    def row(group: Group) -> dict[str, Any]:
        period = group.scope.period
        about = {
            "measure": reading.measure.key,
            "from": str(period.first),
            "to": str(period.last),
            "group": group.label,
        }
        figures = {key: cell.value for key, cell in group.cells.items()}
        return about | {"records": group.count, "cases": group.cases} | figures

    return spreadsheet.csv_lines(columns, map(row, (*reading.groups, reading.total)))
