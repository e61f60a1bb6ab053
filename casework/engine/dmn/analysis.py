"""Rows that overlap, rows that never count, cells that never match, and facts that no row matches."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from casework.engine.dmn.boxes import Box, Space, TooLarge
from casework.engine.dmn.model import Decision, Step
from casework.engine.dmn.table import SINGLE_HIT, Row, Table
from casework.engine.feel import FeelError
from casework.engine.feel.kinds import Kind, faults_of_cell, faults_of_expression, plain_path
from casework.engine.feel.matching import Constant
from casework.engine.feel.operators import equal
from casework.engine.feel.samples import described
from casework.engine.problems import Problem

_MAX_ROWS_NAMED = 8


@dataclass
class Analysis:
    """`problems` are certain. `gap` describes facts for which the decision's own table has no row and no default."""

    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    gap: str = ""


def analyse(decision: Decision, kinds: Mapping[str, Kind]) -> Analysis:
    """Compare the rows of the decision's table, and of those it requires. A name not in `kinds` may hold anything."""
    found = Analysis()
    for step, table in _tables(decision):
        rows = _Rows(Space(table, kinds, step.bindings), found)
        try:
            rows.compare()
            if step.decision_id == decision.id:
                found.gap = rows.gap()
        except TooLarge:
            message = (
                f"This table is too intricate for all its rows to be compared. The check stopped at row {rows.at}."
            )
            found.warnings.append(Problem(step.decision_id, message))
    return found


def unfit_cells(decision: Decision, kinds: Mapping[str, Kind]) -> Iterator[tuple[str, Problem]]:
    """Each cell that compares a name with a value that it never has, after the id of its row."""
    for step, table in _tables(decision):
        known = {name: kind for name, kind in kinds.items() if name not in step.bindings}
        for column in table.inputs:
            for fault in faults_of_expression(column.expression, known):
                yield "", Problem(column.id, f'The column "{column.label}": {fault}')
        for rule, tests, _ in table.rows:
            for place, _ in tests:
                column = table.inputs[place]
                for fault in faults_of_cell(rule.conditions[place], plain_path(column.expression) or "?", known):
                    message = f'Row {rule.number}, column "{column.label}": {fault}'
                    yield rule.id, Problem(rule.condition_ids[place], message)


def _tables(decision: Decision) -> Iterator[tuple[Step, Table]]:
    return ((step, step.logic) for step in decision._steps if isinstance(step.logic, Table))


class _Rows:
    def __init__(self, space: Space, found: Analysis) -> None:
        self.space, self.found, self.table, self.rows = space, found, space.table, space.table.rows
        self.boxes = [space.box(row) for row in self.rows]
        self.live = [place for place, box in enumerate(self.boxes) if all(box.values())]
        self.at = 1

    def compare(self) -> None:
        for row, box in zip(self.rows, self.boxes, strict=True):
            for key in [key for key, samples in box.items() if not samples][:1]:
                cells = " and ".join(row.rule.conditions[at] for at, _ in row.tests if self.space.keys[at] == key)
                self._refuse(row, f"can never match: no value that {key} can have passes {cells}. Mend or remove it.")
        policy, seen = self.table.hit_policy, dict[object, Row]()
        ranks = {place: self._rank(self.rows[place]) for place in self.live}
        for count, place in enumerate(self.live):
            row = self.rows[place]
            self.at = row.rule.number
            twin = seen.setdefault((frozenset(self.boxes[place].items()), row.rule.conclusions), row)
            if twin is not row:
                self._repeated(row, twin)
            elif policy in ("UNIQUE", "ANY"):
                self._overlap(place, self.live[:count])
            elif policy == "FIRST":
                self._hidden(place, self.live[:count], "first")
            elif policy == "PRIORITY" and (own := ranks[place]) is not None:
                self.space.spend(len(ranks) // 4)
                better = [other for other, rank in ranks.items() if rank is not None and (rank, other) < (own, place)]
                self._hidden(place, better, "with a result that ranks higher, or as high from further up")

    def gap(self) -> str:
        if self.table.hit_policy not in SINGLE_HIT or any(output.default for output in self.table.outputs):
            return ""
        part, _ = self.space.uncovered(self.space.usual, self.boxes, self.live)
        if part is None:
            return ""
        example = self.space.example(part)
        results = self.space.results(self.rows, example)
        if results is None or any(result is not None for result in results):
            return ""
        tested = {key for box in self.boxes for key in box}
        return described({key: example[key] for key in example if key in tested & self.space.facts}) or "it is asked"

    def _refuse(self, row: Row, rest: str) -> None:
        self.found.problems.append(Problem(row.rule.id, f"Row {row.rule.number} {rest}"))

    def _repeated(self, row: Row, twin: Row) -> None:
        words = f"repeats row {twin.rule.number}"
        if self.table.aggregation in ("SUM", "COUNT"):
            self.found.warnings.append(Problem(row.rule.id, f"Row {row.rule.number} {words}, so both are counted."))
        else:
            self._refuse(row, f"{words}. Remove one of them.")

    def _rank(self, row: Row) -> list[int] | None:
        """None if it depends on the facts."""
        ranks = []
        for output, conclusion in zip(self.table.outputs, row.conclusions, strict=True):
            if output.allowed:
                if output.allowed.names or not isinstance(conclusion, Constant):
                    return None
                try:
                    ranks.append(output.allowed.rank(conclusion.value))
                except FeelError:
                    return None
        return ranks

    def _hidden(self, place: int, stronger: list[int], how: str) -> None:
        part, covering = self.space.uncovered(self.boxes[place], self.boxes, stronger)
        if part is None:
            *others, last = (str(self.rows[each].rule.number) for each in covering)
            if len(others) >= _MAX_ROWS_NAMED:
                others, last = others[:_MAX_ROWS_NAMED], "another"
            named = f"row {', '.join(others)} or {last}" if others else f"row {last}"
            mend = "Move it up" if self.table.hit_policy == "FIRST" else "Change its result"
            self._refuse(
                self.rows[place],
                f"is never used: whenever it matches, {named} matches {how}. {mend}, or remove it.",
            )

    def _overlap(self, place: int, earlier: list[int]) -> None:
        row, box, doubt = self.rows[place], self.boxes[place], None
        must_agree = self.table.hit_policy == "ANY"
        for other_place in self.space.meeting(box, self.boxes, earlier):
            other, other_box = self.rows[other_place], self.boxes[other_place]
            differ = _differ(row, other) if must_agree else True
            if differ is False:
                continue
            shared: Box = {key: box.get(key, -1) & other_box.get(key, -1) for key in (*other_box, *box)}
            example = self.space.example(shared)
            ours, theirs = self.space.results([row, other], example) or (None, None)
            when = described(
                {key: value for key, value in example.items() if key in shared and key in self.space.facts}
            )
            rule = "ANY needs their results to agree" if must_agree else "UNIQUE allows only one"
            advice = f"The hit policy {rule}. Change their conditions, or use FIRST."
            if ours is not None and theirs is not None and (differ or not equal(ours, theirs)):
                when = f", for example when {when}" if when else ""
                return self._refuse(row, f"and row {other.rule.number} both match{when}. {advice}")
            if differ and shared in (box, other_box):
                inner, outer = (row, other) if shared == box else (other, row)
                words = f"whenever row {inner.rule.number} matches, so does row {outer.rule.number}"
                return self._refuse(row, f"and row {other.rule.number} overlap: {words}. {advice}")
            if differ and doubt is None and all(isinstance(key, str) for key in shared):
                when = described({key: value for key, value in example.items() if key in shared})
                doubt = f"Row {row.rule.number} and row {other.rule.number} would both match if {when}. {advice}"
        if doubt:
            self.found.warnings.append(Problem(row.rule.id, doubt))


def _differ(row: Row, other: Row) -> bool | None:
    """Whether two rows give different results; None if that depends on the facts."""
    if row.rule.conclusions == other.rule.conclusions:
        return False
    pairs: list[tuple[Any, Any]] = list(zip(row.conclusions, other.conclusions, strict=True))
    fixed = [(a.value, b.value) for a, b in pairs if isinstance(a, Constant) and isinstance(b, Constant)]
    if not all(equal(*values) for values in fixed):
        return True
    return False if len(fixed) == len(pairs) else None
