"""What a measure is made of. Conditions and values are SQL over the columns of its population."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from decimal import Decimal
from enum import StrEnum
from functools import cached_property
from typing import Any, ClassVar

from django.db import models

from casework.common import wording


class Cut(models.TextChoices):
    """A way to narrow or break down a measure."""

    PERIOD = "period"
    QUEUE = "queue"
    RAIL = "rail"
    RULE = "rule"
    SCAM_TYPE = "scam_type", "Scam type"


class Unit(StrEnum):
    COUNT = "count"
    MONEY = "money"
    SHARE = "share"
    SECONDS = "seconds"

    def exact(self, value: Decimal) -> Decimal:
        return round(value, {Unit.MONEY: 2, Unit.SHARE: 4}.get(self, 0))

    def words(self, value: Decimal | None) -> str:
        if value is None:
            return "No data"
        if self == Unit.MONEY:
            return ("\N{MINUS SIGN}" if value < 0 else "") + wording.money(abs(value))
        if self == Unit.SHARE:
            # So that one failure in thousands does not read as 100%.
            nearly = value != round(value, 3) and round(value, 3) in (0, 1)
            return f"{wording.number(round(value * 100, 2 if nearly else 1))}%"
        return wording.span(timedelta(seconds=int(value))) if self == Unit.SECONDS else f"{value:,}"


class Chart(StrEnum):
    LINES = "lines"
    STACKED = "stacked"
    MATRIX = "matrix"


@dataclass(frozen=True)
class Population:
    """Rows to be measured, each once. `select` in populations.py gives them the columns that all must have."""

    noun: str
    sql: str
    # Each row is a case, whose rails are those of the payments that its alerts name.
    of_cases: bool = False
    # Its rows count for as long as they stand, from `at` to `until`, and not at one moment.
    standing: bool = False


@dataclass(frozen=True)
class Figure:
    """One number. What it asks of the database can be added up over periods, so one scan gives trend and total."""

    key: str
    label: str
    # Its own rows, to which it leads.
    where: str = "true"
    # What each of them brings to it.
    value: str = "NULL"
    unit: ClassVar[Unit] = Unit.COUNT

    def parts(self, within: str) -> tuple[str, ...]:
        """The aggregates that it needs. The first counts its own rows."""
        return (f"count(*) {only(within, self.where)}",)

    def worked_out(self, parts: Sequence[Any]) -> Decimal | None:
        return Decimal(parts[0])

    @property
    def value_unit(self) -> Unit | None:
        """Of `value`, where a list of its rows should show that."""
        return None


def only(*conditions: str) -> str:
    return f"FILTER (WHERE {all_of(*conditions)})"


def all_of(*conditions: str) -> str:
    return " AND ".join(f"({each})" for each in conditions if each != "true") or "true"


class Count(Figure):
    pass


class Distinct(Figure):
    """How many different values its rows have."""

    def parts(self, within: str) -> tuple[str, ...]:
        return (*super().parts(within), f"array_agg({self.value}) {only(within, self.where)}")

    def worked_out(self, parts: Sequence[Any]) -> Decimal | None:
        return Decimal(len(set(parts[1] or ())))


class Total(Figure):
    unit = Unit.MONEY

    def parts(self, within: str) -> tuple[str, ...]:
        return (*super().parts(within), f"sum({self.value}) {only(within, self.where)}")

    def worked_out(self, parts: Sequence[Any]) -> Decimal | None:
        return Decimal(parts[1] or 0)

    @property
    def value_unit(self) -> Unit | None:
        return Unit.MONEY


@dataclass(frozen=True)
class Share(Figure):
    """Its rows, out of those that meet `among`. `where` must imply `among`."""

    among: str = "true"
    unit = Unit.SHARE

    def parts(self, within: str) -> tuple[str, ...]:
        return (*super().parts(within), f"count(*) {only(within, self.among)}")

    def worked_out(self, parts: Sequence[Any]) -> Decimal | None:
        return Decimal(parts[0]) / parts[1] if parts[1] else None


@dataclass(frozen=True)
class ShareOfMoney(Total):
    """The sum of `value`, out of the sum of `whole` over all the measure's rows."""

    whole: str = "NULL"
    unit = Unit.SHARE

    def parts(self, within: str) -> tuple[str, ...]:
        return (*super().parts(within), f"sum({self.whole}) {only(within)}")

    def worked_out(self, parts: Sequence[Any]) -> Decimal | None:
        return Decimal(parts[1] or 0) / parts[2] if parts[2] else None


@dataclass(frozen=True)
class Percentile(Figure):
    """Of a length of time in whole seconds. Between two rows it is interpolated."""

    rank: int = 50
    unit = Unit.SECONDS

    def parts(self, within: str) -> tuple[str, ...]:
        return (*super().parts(within), f"array_agg({self.value}) {only(within, self.where)}")

    def worked_out(self, parts: Sequence[Any]) -> Decimal | None:
        if not (values := parts[1]):
            return None
        # In place, so that the next percentile of the same values, and their total, find them in order.
        values.sort()
        below, rest = divmod((len(values) - 1) * self.rank, 100)
        return Decimal(values[below]) + (Decimal(values[below + 1] - values[below]) * rest / 100 if rest else 0)

    @property
    def value_unit(self) -> Unit | None:
        return Unit.SECONDS


def spread(value: str) -> tuple[Figure, ...]:
    return Percentile("median", "Median", value=value), Percentile("p90", "Nine in ten within", value=value, rank=90)


@dataclass(frozen=True, eq=False)
class Measure:
    """Pages, lists, CSV, the API and the PDFs all read this one declaration."""

    key: str
    name: str
    # In words. A threshold's name in braces stands for its live value.
    formula: str
    population: Population
    # The first is the headline.
    figures: tuple[Figure, ...]
    # Which rows of the population it is about, in SQL and in words.
    where: str = "true"
    about: str = ""
    chart: Chart = Chart.LINES
    # The keys of the figures that are drawn, which share a unit. With none, it is the headline.
    drawn: tuple[str, ...] = ()
    # What a dashboard shows it by. None is the whole period at once.
    shown_by: Cut | None = Cut.PERIOD
    # The cuts that make no sense for it, each with the reason.
    senseless: Mapping[Cut, str] = field(default_factory=dict)
    is_estimate: bool = False
    # Besides its rows, the different cases that they belong to.
    counts_cases: bool = True
    permission: str = "measures.view"

    @property
    def drawn_figures(self) -> list[Figure]:
        return [figure for figure in self.figures if figure.key in self.drawn] or [self.figures[0]]

    @cached_property
    def in_brief(self) -> "Measure":
        """With only the figures that a dashboard's card shows."""
        if self.shown_by is None:
            return self
        return replace(self, figures=tuple(dict.fromkeys([self.figures[0], *self.drawn_figures])))
