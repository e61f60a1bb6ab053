"""A compiled decision table, and what its hit policy makes of the rows that match."""

from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from casework.engine.feel import UnaryTests
from casework.engine.feel.functions import BUILT_IN, literal_text
from casework.engine.feel.matching import Test
from casework.engine.feel.operators import equal
from casework.engine.feel.values import Evaluator, Variables

SINGLE_HIT = ("UNIQUE", "FIRST", "PRIORITY", "ANY")
HIT_POLICIES = (*SINGLE_HIT, "RULE ORDER", "OUTPUT ORDER", "COLLECT")
RANKED = ("PRIORITY", "OUTPUT ORDER")
AGGREGATIONS = ("SUM", "MIN", "MAX", "COUNT")


class DecisionError(Exception):
    """A decision cannot be made, or the decision asked for does not exist."""


@dataclass(frozen=True)
class Input:
    """A column of conditions. `type_name` is its typeRef, if any."""

    id: str
    label: str
    expression: str
    type_name: str
    read: Evaluator = field(repr=False, compare=False)
    allowed: UnaryTests | None = field(repr=False, compare=False)


@dataclass(frozen=True)
class Output:
    """A column of conclusions."""

    name: str
    label: str
    allowed: UnaryTests | None = field(repr=False, compare=False)
    default: Evaluator | None = field(repr=False, compare=False)


@dataclass(frozen=True)
class Rule:
    """A row, with the text of its cells. An empty condition reads `-`."""

    id: str
    number: int
    description: str
    conditions: tuple[str, ...]
    conclusions: tuple[str, ...]
    condition_ids: tuple[str, ...] = field(default=(), repr=False, compare=False)


@dataclass(frozen=True)
class Result:
    """A decision's value and the rows that gave it: none for a default, or for a decision that is not a table."""

    value: Any
    rules: tuple[Rule, ...] = ()


class Row(NamedTuple):
    rule: Rule
    tests: tuple[tuple[int, Test], ...]
    """Each condition with its column's index. Dashes are left out."""
    conclusions: tuple[Evaluator, ...]


class _Hit(NamedTuple):
    rule: Rule
    values: list[Any]


@dataclass(frozen=True)
class Table:
    name: str
    hit_policy: str
    aggregation: str
    inputs: tuple[Input, ...]
    outputs: tuple[Output, ...]
    rows: tuple[Row, ...]

    def __call__(self, variables: Variables) -> Any:
        return self.evaluate(variables).value

    def evaluate(self, variables: Variables) -> Result:
        hits = self._hits(variables)
        if not hits:
            return Result(self._default(variables))
        if self.hit_policy in RANKED:
            hits.sort(key=lambda hit: self._ranks(hit, variables))
        if self.aggregation:
            return self._aggregate(hits)
        if self.hit_policy not in SINGLE_HIT:
            return Result([self._shape(hit.values) for hit in hits], _rules(hits))
        if len(hits) > 1:
            self._refuse_conflict(hits)
        return Result(self._shape(hits[0].values), _rules(hits if self.hit_policy == "ANY" else hits[:1]))

    def _hits(self, variables: Variables) -> list[_Hit]:
        values = [column.read(variables) for column in self.inputs]
        for column, value in zip(self.inputs, values, strict=True):
            if column.allowed is not None:
                self._require_allowed(column, value, variables)
        hits = []
        for rule, tests, conclusions in self.rows:
            for index, test in tests:
                if not test(values[index], variables):
                    break
            else:
                hits.append(_Hit(rule, self._conclude(rule, conclusions, variables)))
                if self.hit_policy == "FIRST":
                    break
        return hits

    def _conclude(self, rule: Rule, conclusions: tuple[Evaluator, ...], variables: Variables) -> list[Any]:
        values = [conclusion(variables) for conclusion in conclusions]
        for column, value in zip(self.outputs, values, strict=True):
            if column.allowed is not None:
                self._require_allowed(column, value, variables, f", row {rule.number}")
        return values

    def _require_allowed(self, column: Input | Output, value: Any, variables: Variables, place: str = "") -> None:
        if refusal := not_allowed(column.label, value, column.allowed, variables):
            raise DecisionError(f"{self.name}{place}: {refusal}")

    def _shape(self, values: list[Any]) -> Any:
        if len(values) == 1:
            return values[0]
        return {column.name: value for column, value in zip(self.outputs, values, strict=True)}

    def _default(self, variables: Variables) -> Any:
        is_list = self.hit_policy not in SINGLE_HIT and not self.aggregation
        if any(column.default for column in self.outputs):
            value = self._shape([column.default(variables) if column.default else None for column in self.outputs])
            return [value] if is_list else value
        if is_list:
            return []
        return Decimal(0) if self.aggregation == "COUNT" else None

    def _ranks(self, hit: _Hit, variables: Variables) -> list[int]:
        """Each output's place among its column's allowed values, with null last."""
        columns = zip(self.outputs, hit.values, strict=True)
        return [column.allowed.rank(value, variables) for column, value in columns if column.allowed]

    def _refuse_conflict(self, hits: list[_Hit]) -> None:
        if self.hit_policy == "UNIQUE":
            raise DecisionError(
                f"{self.name}: {_name_rows(hits)} match, but the hit policy UNIQUE allows only one. "
                "Change their conditions so that they do not overlap, or use FIRST."
            )
        if self.hit_policy == "ANY" and not all(equal(hit.values, hits[0].values) for hit in hits):
            raise DecisionError(
                f"{self.name}: {_name_rows(hits)} match with different results, but the hit policy ANY needs them "
                "to agree. Change their conditions or their results."
            )

    def _aggregate(self, hits: list[_Hit]) -> Result:
        aggregate: Callable[[list[Any]], Any] = BUILT_IN[self.aggregation.lower()].run
        values = [hit.values[0] for hit in hits]
        value = aggregate(values)
        if value is None and None not in values:
            raise DecisionError(
                f"{self.name}: the {self.aggregation} of {literal_text(values)}, from {_name_rows(hits)}, "
                "cannot be worked out. Give numbers as the results."
            )
        if value is not None and self.aggregation in ("MIN", "MAX"):
            hits = [hit for hit in hits if equal(hit.values[0], value)]
        return Result(value, _rules(hits))


def not_allowed(label: str, value: Any, allowed: UnaryTests | None, variables: Variables) -> str:
    """Why a value is outside its allowed values, or "" if it is not. Null is always allowed: it means unknown."""
    if allowed is None or value is None or allowed(value, variables):
        return ""
    if isinstance(value, list) and all(allowed(item, variables) for item in value):
        return ""
    return f"{label} is {literal_text(value)}, but its allowed values are {allowed.text}."


def _rules(hits: list[_Hit]) -> tuple[Rule, ...]:
    return tuple([hit.rule for hit in hits])


def _name_rows(hits: list[_Hit]) -> str:
    *others, last = (f"{hit.rule.number} ({hit.rule.id})" for hit in hits)
    return f"rows {', '.join(others)} and {last}" if others else f"row {last}"
