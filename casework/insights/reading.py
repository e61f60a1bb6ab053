"""Working measures out. Those of one population share one scan, and nothing is cached."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db import connection, transaction

from casework.access.permissions import require
from casework.common import wording
from casework.insights.costs import formula_of
from casework.insights.figures import Count, Cut, Distinct, Figure, Measure, Population, Share, all_of
from casework.insights.scope import NONE, Scope, label_of

_ARRAYS = {Cut.QUEUE: "queues", Cut.RULE: "rules", Cut.SCAM_TYPE: "scam_types"}
_RAILS_OF_CASES = """LEFT JOIN (
    SELECT DISTINCT a.case_id AS paid_on, t.rail AS paid_by FROM cases_alert a
    JOIN ledger_transaction t ON t.transaction_id = a.transaction_id WHERE NOT a.wrong_customer AND t.rail <> ''
) rails ON paid_on = r.case_id"""
_ROWS, _CASES = Count("rows", ""), Distinct("cases", "", "case_id IS NOT NULL", "case_id")
# Each aggregate's result, by its SQL.
Sums = dict[str, Any]


@dataclass(frozen=True)
class Cell:
    figure: Figure
    # None where there is nothing to work it out from.
    value: Decimal | None
    # How many rows it leads to; and for a share of rows, out of how many.
    count: int
    out_of: int | None

    def __str__(self) -> str:
        return self.figure.unit.words(self.value)


@dataclass(frozen=True)
class Group:
    """The figures of one period, queue, rail, rule or scam type, or of them all."""

    key: str
    label: str
    scope: Scope
    count: int
    cases: int
    cells: dict[str, Cell]

    @property
    def headline(self) -> Cell:
        return next(iter(self.cells.values()))


@dataclass(frozen=True)
class Reading:
    measure: Measure
    scope: Scope
    by: Cut | None
    total: Group
    groups: list[Group]
    # Why there are no figures, if a filter or the breakdown makes no sense for the measure.
    senseless: str = ""

    @property
    def formula(self) -> str:
        return formula_of(self.measure, self.scope.policy)

    @property
    def counted(self) -> str:
        rows = wording.counted(self.total.count, self.measure.population.noun)
        alone = self.measure.population.of_cases or not self.total.cases
        return rows if alone else f"{rows}, with {wording.counted(self.total.cases, 'case')}"

    @property
    def why_empty(self) -> str:
        """Or "" if it has figures."""
        return self.senseless or ("" if self.total.count else f"No data: there are no {self.measure.about}.")


def why_senseless(measure: Measure, scope: Scope, by: Cut | None = None) -> str:
    cut = next((cut for cut in (*scope.filters, by) if cut in measure.senseless), None)
    return f"This has no figures by {cut.label.lower()}. {measure.senseless[cut]}" if cut else ""


def rows_of(population: Population, scope: Scope, by: Cut | None = None) -> str:
    """The FROM and WHERE of the rows that the viewer may see, in the period and under the filters."""
    conditions = ["at < %(end)s"]
    if not population.standing:
        conditions.append("at >= %(start)s")
    else:
        conditions.append(f"until IS NULL OR until >= %({'start' if by == Cut.PERIOD else 'end'})s")
    if not scope.knows_retired:
        conditions.append("retired IS NOT TRUE")
    if not scope.has_all_queues:
        # Null is for what belongs to the whole bank, such as a version of the policy.
        conditions.append("queues IS NULL OR queues && %(own_queues)s::bigint[]")
    for cut, value in scope.filters.items():
        if cut == Cut.RAIL:
            conditions.append(f"{_rail(population)} " + ("IS NULL" if value == NONE else "= %(wanted_rail)s"))
        else:
            array = _ARRAYS[cut]
            conditions.append(f"cardinality({array}) = 0" if value == NONE else f"%(wanted_{cut})s = ANY({array})")
    rails = _RAILS_OF_CASES if population.of_cases and Cut.RAIL in (by, *scope.filters) else ""
    return f"FROM ({population.sql}) r {rails} WHERE {all_of(*conditions)}"


def _rail(population: Population) -> str:
    return "paid_by" if population.of_cases else "nullif(rail, '')"


def fetch(sql: str, scope: Scope) -> list[tuple[Any, ...]]:
    with transaction.atomic(), connection.cursor() as cursor:
        # Compiling a hundred aggregates takes longer than running them.
        cursor.execute("SET LOCAL jit = off; SET LOCAL work_mem = '64MB'")
        cursor.execute(sql, scope.parameters)
        return cursor.fetchall()


def _figures(measure: Measure) -> tuple[Figure, ...]:
    return (_ROWS, _ROWS if measure.population.of_cases else _CASES, *measure.figures)


def _scan(measures: Sequence[Measure], scope: Scope, by: Cut | None) -> dict[Any, Sums]:
    """The aggregates of each group that has rows."""
    population = measures[0].population
    parts = list(dict.fromkeys(part for each in measures for one in _figures(each) for part in one.parts(each.where)))
    if by == Cut.PERIOD:
        step = "width_bucket({}, %(edges)s::timestamptz[])"
        until = f"CASE WHEN until < %(end)s THEN {step.format('until')} END"
        key = f"ARRAY[{step.format('at')}, {until}]" if population.standing else step.format("at")
    elif by in (None, Cut.RAIL):
        key = _rail(population) if by else "0"
    else:
        array = _ARRAYS[Cut(by or "")]
        key = f"unnest(CASE WHEN cardinality({array}) > 0 THEN {array} ELSE '{{NULL}}' END)"
    # OFFSET 0 has each column worked out once, and not once for each aggregate that names it.
    rows = f"SELECT {key} AS grouped, r.* {rows_of(population, scope, by)} OFFSET 0"
    found = fetch(f"SELECT grouped, {', '.join(parts)} FROM ({rows}) r GROUP BY 1", scope)
    return {tuple(key) if isinstance(key, list) else key: dict(zip(parts, row, strict=True)) for key, *row in found}


def _added(several: Iterable[Sums]) -> Sums:
    total: Sums = {}
    for sums in several:
        for part, value in sums.items():
            if value is not None:
                total.setdefault(part, type(value)())
                total[part] += value
    return total


def _by_step(population: Population, scope: Scope, found: dict[Any, Sums]) -> tuple[list[Sums], Sums]:
    numbers = range(1, len(scope.steps) + 1)
    if not population.standing:
        return [found.get(number, {}) for number in numbers], _added(found.values())
    # A row counts in each step that ended while it stood.
    spans = found.items()
    steps = [_added(sums for (came, went), sums in spans if came <= n and (went is None or n < went)) for n in numbers]
    return steps, steps[-1]


def _group(measure: Measure, key: str, label: str, scope: Scope, sums: Sums) -> Group:
    cells: list[Cell] = []
    for figure in _figures(measure):
        parts = [sums.get(part, 0) for part in figure.parts(measure.where)]
        value = figure.worked_out(parts) if not cells or cells[0].count else None
        exact = None if value is None else figure.unit.exact(value)
        cells.append(Cell(figure, exact, parts[0], parts[1] if isinstance(figure, Share) else None))
    rows, cases, *own = cells
    return Group(key, label, scope, rows.count, int(cases.value or 0), {cell.figure.key: cell for cell in own})


def _named(by: Cut, scope: Scope, found: dict[Any, Sums]) -> Iterator[tuple[str, str, Scope, Sums]]:
    for key, sums in found.items():
        # A case can also be in a queue that is not the viewer's.
        value = NONE if key is None else scope.queues.get(key) if by == Cut.QUEUE else key
        if value is not None and scope.filters.get(by, value) == value:
            yield value, label_of(by, value), scope.narrowed(by, value), sums


def _read_together(measures: list[Measure], scope: Scope, by: Cut | None) -> Iterator[Reading]:
    found = _scan(measures, scope, by)
    if by == Cut.PERIOD:
        steps, total = _by_step(measures[0].population, scope, found)
        named = [
            (step.first.isoformat(), str(step), scope.narrowed(by, step), sums)
            for step, sums in zip(scope.steps, steps, strict=True)
        ]
    else:
        named = list(_named(by, scope, found)) if by else []
        # A row can be in several groups, so they do not add up to the total.
        once = by is None or (by == Cut.RAIL and not measures[0].population.of_cases)
        total = _added((found if once else _scan(measures, scope, None)).values())
    for measure in measures:
        groups = [_group(measure, *each) for each in named]
        if by != Cut.PERIOD:
            groups = sorted((each for each in groups if each.count), key=lambda each: (-each.count, each.label))
        yield Reading(measure, scope, by, _group(measure, "", "All", scope, total), groups)


def read_many(wanted: Sequence[tuple[Measure, Cut | None]], scope: Scope) -> list[Reading]:
    """Each measure, broken down as asked."""
    readings: dict[tuple[Measure, Cut | None], Reading] = {}
    scans: dict[tuple[Population, Cut | None], list[Measure]] = defaultdict(list)
    for measure, by in wanted:
        require(scope.user, measure.permission)
        if why := why_senseless(measure, scope, by):
            readings[measure, by] = Reading(measure, scope, by, _group(measure, "", "All", scope, {}), [], why)
        else:
            scans[measure.population, by].append(measure)
    for (_, by), measures in scans.items():
        readings |= {(each.measure, by): each for each in _read_together(measures, scope, by)}
    return [readings[each] for each in wanted]


def read(measure: Measure, scope: Scope, by: Cut | None = None) -> Reading:
    return read_many([(measure, by)], scope)[0]
