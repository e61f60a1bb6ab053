"""A table's rows as sets of facts, which can be compared without trying every fact."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any

from casework.engine.dmn.table import Row, Table, not_allowed
from casework.engine.feel import FeelError
from casework.engine.feel.kinds import ANYTHING, Kind, mentions, nodes_of, plain_path
from casework.engine.feel.limits import metered
from casework.engine.feel.matching import Test
from casework.engine.feel.samples import Axis, as_variables, can_be_sampled

# About a microsecond each. Counted, not timed, so that a verdict is the same on every machine.
MAX_WORK = 4_000_000

# What a column tests; or that with a cell's text, for a cell that can only be taken as a whole, as true or not.
Key = str | tuple[str, str]
# The samples that pass, for each key that matters.
Box = dict[Key, int]

_TRUE, _EITHER = 0b10, 0b11


class TooLarge(Exception):
    """The comparison would take too long."""


class Space:
    """All that a table can be asked. It may hold combinations that cannot happen, but leaves none out."""

    def __init__(self, table: Table, kinds: Mapping[str, Kind], bound: Collection[str]) -> None:
        """`bound` names get their values from other decisions."""
        self.table, self._work = table, 0
        paths = [plain_path(column.expression) for column in table.inputs]
        self.keys = [path or column.expression for path, column in zip(paths, table.inputs, strict=True)]
        self.facts = {path for path in paths if path and path.partition(".")[0] not in bound}
        self._bound = bound
        self._kinds = {key: kinds.get(key, ANYTHING) if key in self.facts else ANYTHING for key in self.keys}
        cells = {(self.keys[at], row.rule.conditions[at]): test for row in table.rows for at, test in row.tests}
        lists = {
            (key, column.allowed.text): column.allowed
            for key, column in zip(self.keys, table.inputs, strict=True)
            if column.allowed
        }
        written = {cell: values for cell in (*cells, *lists) if (values := self._written(*cell)) is not None}
        by_key: defaultdict[str, list[Any]] = defaultdict(list)
        for (key, _), values in written.items():
            by_key[key] += values
        self.axes = {key: Axis(kind, by_key[key]) for key, kind in self._kinds.items() if key}
        self.whole: Box = {key: axis.every for key, axis in self.axes.items()}
        for (key, text), allowed in lists.items():
            if key and (key, text) in written:
                passing = self.axes[key].passing(partial(_is_allowed, allowed), written[key, text])
                self.whole[key] &= passing
        self._cells: dict[tuple[str, str], tuple[Key, int]] = {}
        for cell, test in cells.items():
            if cell in written:
                self._cells[cell] = cell[0], self.axes[cell[0]].passing(partial(_passes, test), written[cell])
            else:
                self._cells[cell], self.whole[cell] = (cell, _TRUE), _EITHER

    def _written(self, key: str, text: str) -> list[Any] | None:
        found = [mention for node in nodes_of(text) for mention in mentions(node)]
        return [each.value for each in found if each] if found and can_be_sampled(found, self._kinds[key]) else None

    def box(self, row: Row) -> Box:
        box: Box = {}
        for place, _ in row.tests:
            key, samples = self._cells[self.keys[place], row.rule.conditions[place]]
            box[key] = box.get(key, self.whole[key]) & samples
        return box

    @property
    def usual(self) -> Box:
        return {key: axis.usual & self.whole[key] or self.whole[key] for key, axis in self.axes.items()}

    def spend(self, work: int) -> None:
        self._work += work
        if self._work > MAX_WORK:
            raise TooLarge

    def meeting(self, box: Box, boxes: Sequence[Box], among: Sequence[int]) -> list[int]:
        """The places of those boxes that share something with this one."""
        found = list(among)
        for key, samples in box.items():
            self.spend(len(found) // 4)
            found = [place for place in found if boxes[place].get(key, samples) & samples]
        return found

    def sticking_out(self, box: Box, other: Box) -> list[Key]:
        """The keys on which the box is not inside the other."""
        self.spend(1 + len(other) // 2)
        return [key for key, samples in other.items() if box.get(key, self.whole[key]) & ~samples]

    def uncovered(self, box: Box, boxes: Sequence[Box], among: Sequence[int]) -> tuple[Box | None, list[int]]:
        """A part of the box that none of those boxes covers; or None, and the places of some that cover it all."""
        pending, used = [(box, among)], set()
        while pending:
            part, among = pending.pop()
            self.spend(10)
            if not (among := self.meeting(part, boxes, among)):
                return part, []
            outside = {place: self.sticking_out(part, boxes[place]) for place in among}
            best = min(among, key=lambda place: len(outside[place]))
            used.add(best)
            rest = [place for place in among if place != best]
            for key in outside[best]:
                samples = part.get(key, self.whole[key])
                pending.append((part | {key: samples & ~boxes[best][key]}, rest))
                part = part | {key: samples & boxes[best][key]}
        return None, sorted(used)

    def example(self, box: Box) -> dict[str, Any]:
        """A value for each column, from inside the box."""
        self.spend(50 + sum(len(axis.values) for axis in self.axes.values()) // 4)
        return {key: axis.example(box.get(key, self.whole[key])) for key, axis in self.axes.items()}

    def results(self, rows: Sequence[Row], example: Mapping[str, Any]) -> list[list[Any] | None] | None:
        """What each row really gives for the example, or None where it does not match. None if that cannot be tried."""
        self.spend(5 * len(rows) * len(self.keys))
        variables = as_variables({key: value for key, value in example.items() if key in self.facts})
        try:
            return None if self._bound else _results(self.table, rows, variables)
        except FeelError:
            # A calculation that used up its allowance is not to be repeated for every pair of rows.
            self.spend(MAX_WORK // 10)
            return None


@metered
def _results(table: Table, rows: Sequence[Row], variables: dict[str, Any]) -> list[list[Any] | None]:
    values = [column.read(variables) for column in table.inputs]
    return [
        [conclusion(variables) for conclusion in row.conclusions]
        if all(test(values[place], variables) for place, test in row.tests)
        else None
        for row in rows
    ]


def _passes(test: Test, value: Any) -> bool | None:
    return test(value, {})


def _is_allowed(allowed: Any, value: Any) -> bool:
    return not not_allowed("", value, allowed, {})
