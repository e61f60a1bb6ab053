"""Working measures out. Those of one population share one scan, and nothing is cached."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cache, lru_cache
from typing import Any, NamedTuple

from casework.access.permissions import require
from casework.common import wording
from casework.insights.costs import formula_of
from casework.insights.figures import Count, Cut, Distinct, Figure, Measure, Population, Share, all_of
from casework.insights.scanning import Rows, fetch, fetch_all
from casework.insights.scope import NONE, Scope, label_of

_ARRAYS = {Cut.QUEUE: "queues", Cut.RULE: "rules", Cut.SCAM_TYPE: "scam_types"}
# A case's rails are those of the payments that its alerts name.
_PAID = """cases_alert a JOIN ledger_transaction t ON t.transaction_id = a.transaction_id
    WHERE NOT a.wrong_customer AND t.rail <> '' """
_ROWS, _CASES = Count("rows", ""), Distinct("cases", "", "case_id IS NOT NULL", "case_id")
# Each aggregate's result, by its SQL.
Sums = dict[str, Any]
_Wanted = tuple[Measure, Cut | None]
# A group's key, label, scope and aggregates.
_Named = tuple[str, str, Scope, Sums]
# More than a period can have steps.
_THOUSANDS = 1000


class _Slice(NamedTuple):
    keys: dict[Cut, Any]
    sums: Sums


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
        has_figures = self.total.count or self.total.headline.value is not None
        return self.senseless or ("" if has_figures else f"No data: there are no {self.measure.about}.")


def why_senseless(measure: Measure, scope: Scope, by: Cut | None = None) -> str:
    cut = next((cut for cut in (*scope.filters, by) if cut in measure.senseless), None)
    return f"This has no figures by {cut.label.lower()}. {measure.senseless[cut]}" if cut else ""


def rows_of(population: Population, scope: Scope, cuts: Collection[Cut] = (), *, gone: bool = False) -> str:
    """The FROM and WHERE of the rows that the viewer may see, in the period and under the filters.

    With `gone`, also those of a standing population that stand no longer.
    """
    conditions = ["at < %(end)s"]
    if not population.standing:
        conditions.append("at >= %(start)s")
    elif not gone:
        conditions.append(f"until IS NULL OR until >= %({'start' if Cut.PERIOD in cuts else 'end'})s")
    if not scope.knows_retired:
        conditions.append("retired IS NOT TRUE")
    if not scope.has_all_queues:
        # Null is for what belongs to the whole bank, such as a version of the policy.
        conditions.append("queues IS NULL OR queues && %(own_queues)s::bigint[]")
    for cut, value in scope.filters.items():
        if cut != Cut.RAIL:
            array = _ARRAYS[cut]
            conditions.append(f"cardinality({array}) = 0" if value == NONE else f"%(wanted_{cut})s = ANY({array})")
        elif population.of_cases:
            conditions.append(_paid_by(scope, value))
        else:
            conditions.append("rail = ''" if value == NONE else "rail = %(wanted_rail)s")
    rails = ""
    if population.of_cases and Cut.RAIL in cuts:
        # A rail comes once for each alert, which only makes a few more groups.
        rails = (
            f"LEFT JOIN (SELECT a.case_id AS paid, array_agg(t.rail) AS rails FROM {_PAID} GROUP BY 1) t ON paid = id"
        )
    return f"FROM ({population.sql}) r {rails} WHERE {all_of(*conditions)}"


def _paid_by(scope: Scope, rail: str) -> str:
    """The cases of the rail are found once for all the scans of a page, and kept as one bit for each case's id."""
    if "paying" not in scope.parameters:
        wanted = "" if rail == NONE else "AND t.rail = %(wanted_rail)s"
        ((ids,),) = fetch(f"SELECT coalesce(array_agg(a.case_id), '{{}}') FROM {_PAID} {wanted}", scope)
        bits = bytearray(max(ids, default=0) // 8 + 1)
        for pk in ids:
            bits[pk >> 3] |= 1 << (pk & 7)
        scope.parameters.update(paying=bytes(bits), paying_below=len(bits) * 8)
    bit = "CASE WHEN case_id < %(paying_below)s THEN get_bit(%(paying)s, case_id) ELSE 0 END"
    # Put as an inequality, the planner expects many rows to pass, and joins them by hashing.
    return f"{bit} <> {int(rail == NONE)}"


@lru_cache(maxsize=256)
def _parts(measure: Measure) -> list[tuple[Figure, tuple[str, ...]]]:
    """Its counts of rows and of cases, and then its own figures, each with its aggregates."""
    cases = _CASES if measure.counts_cases and not measure.population.of_cases else _ROWS
    figures = (_ROWS, cases, *measure.figures)
    return [(figure, figure.parts(measure.where)) for figure in figures]


def _key(population: Population, cut: Cut) -> str:
    if cut == Cut.RAIL:
        return "rails" if population.of_cases else "rail"
    if cut != Cut.PERIOD:
        return _ARRAYS[cut]
    step = "width_bucket({}, %(edges)s::timestamptz[])".format
    # The step in which it came and, in thousands, the one in which it went.
    went = f" + CASE WHEN until < %(end)s THEN {_THOUSANDS} * {step('until')} ELSE 0 END" if population.standing else ""
    return step("at") + went


class _Scan:
    """The aggregates of some measures of one population, for each combination of the cuts' values that has rows."""

    def __init__(self, population: Population, wanted: list[_Wanted]) -> None:
        self.population, self.wanted = population, wanted
        self.cuts = sorted({by for _, by in wanted if by})
        self.parts = list(dict.fromkeys(part for measure, _ in wanted for _, own in _parts(measure) for part in own))

    def sql(self, scope: Scope) -> str:
        names = [f"by_{cut}" for cut in self.cuts]
        keys = "".join(f"{_key(self.population, cut)} AS by_{cut}, " for cut in self.cuts)
        # OFFSET 0 has each column worked out once, and not once for each aggregate that names it.
        rows = f"SELECT {keys} r.* {rows_of(self.population, scope, self.cuts)} OFFSET 0"
        return f"SELECT {', '.join([*names, *self.parts])} FROM ({rows}) r GROUP BY ({', '.join(names)})"

    def slices(self, found: Rows) -> list[_Slice]:
        cuts, parts = self.cuts, self.parts
        return [
            _Slice(dict(zip(cuts, row, strict=False)), dict(zip(parts, row[len(cuts) :], strict=True))) for row in found
        ]


def _added(several: Iterable[Sums]) -> Sums:
    total: Sums = {}
    for sums in several:
        for part, value in sums.items():
            if value is not None:
                total.setdefault(part, type(value)())
                total[part] += value
    return total


def _by_step(population: Population, scope: Scope, slices: list[_Slice]) -> Iterator[_Named]:
    steps: dict[int, list[Sums]] = defaultdict(list)
    for keys, sums in slices:
        went, came = divmod(keys[Cut.PERIOD], _THOUSANDS)
        # What stands counts in each step that ended while it did.
        for number in range(came, went or len(scope.steps) + 1) if population.standing else [came]:
            steps[number].append(sums)
    for number, step in enumerate(scope.steps, 1):
        yield step.first.isoformat(), str(step), scope.narrowed(Cut.PERIOD, step), _added(steps[number])


def _by_value(by: Cut, scope: Scope, slices: list[_Slice]) -> Iterator[_Named]:
    groups: dict[Any, list[Sums]] = defaultdict(list)
    for keys, sums in slices:
        values = keys[by] or [NONE]
        for value in {values} if isinstance(values, str) else set(values):
            # A case can also be in a queue that is not the viewer's.
            groups[scope.queues.get(value) if isinstance(value, int) else value].append(sums)
    for value, several in groups.items():
        if value is not None and scope.filters.get(by, value) == value:
            yield value, label_of(by, value), scope.narrowed(by, value), _added(several)


def _group(measure: Measure, key: str, label: str, scope: Scope, sums: Sums, *, is_cleared: bool = False) -> Group:
    cells: list[Cell] = []
    for figure, names in _parts(measure):
        parts = [sums.get(name, 0) for name in names]
        value = figure.worked_out(parts) if not cells or cells[0].count or is_cleared else None
        exact = None if value is None else figure.unit.exact(value)
        cells.append(Cell(figure, exact, parts[0], parts[1] if isinstance(figure, Share) else None))
    rows, cases, *own = cells
    return Group(key, label, scope, rows.count, int(cases.value or 0), {cell.figure.key: cell for cell in own})


def _readings(scan: _Scan, found: Rows, scope: Scope) -> Iterator[Reading]:
    population, cuts, slices = scan.population, scan.cuts, scan.slices(found)
    named = {
        by: list(_by_step(population, scope, slices) if by == Cut.PERIOD else _by_value(by, scope, slices))
        for by in cuts
    }
    at_the_end = population.standing and Cut.PERIOD in cuts
    total = named[Cut.PERIOD][-1][-1] if at_the_end else _added(sums for _, sums in slices)

    @cache
    def first_at() -> datetime | None:
        return fetch(f"SELECT min(at) {rows_of(population, scope, gone=True)}", scope)[0][0]

    def group(measure: Measure, key: str, label: str, own: Scope, sums: Sums) -> Group:
        # A backlog that was worked off is zero. There is no data only before the first case.
        first = first_at() if population.standing and not any(sums.values()) else None
        return _group(measure, key, label, own, sums, is_cleared=first is not None and first < own.period.end)

    for measure, by in scan.wanted:
        groups = [group(measure, *each) for each in named[by]] if by else []
        if by != Cut.PERIOD:
            groups = sorted((each for each in groups if each.count), key=lambda each: (-each.count, each.label))
        yield Reading(measure, scope, by, group(measure, "", "All", scope, total), groups)


def read_many(wanted: Sequence[_Wanted], scope: Scope) -> list[Reading]:
    """Each measure, broken down as asked."""
    readings: dict[_Wanted, Reading] = {}
    together: dict[tuple[Population, bool], list[_Wanted]] = defaultdict(list)
    for measure, by in wanted:
        require(scope.user, measure.permission)
        if why := why_senseless(measure, scope, by):
            readings[measure, by] = Reading(measure, scope, by, _group(measure, "", "All", scope, {}), [], why)
        else:
            # A trend of what stands also needs the rows that have gone.
            together[measure.population, measure.population.standing and by == Cut.PERIOD].append((measure, by))
    scans = [_Scan(population, alike) for (population, _), alike in together.items()]
    for scan, found in zip(scans, fetch_all([scan.sql(scope) for scan in scans], scope), strict=True):
        readings |= {(each.measure, each.by): each for each in _readings(scan, found, scope)}
    return [readings[each] for each in wanted]


def read(measure: Measure, scope: Scope, by: Cut | None = None) -> Reading:
    return read_many([(measure, by)], scope)[0]
