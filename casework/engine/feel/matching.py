"""Unary tests as closures: each takes the input value and the variables, and answers true, false or null."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from casework.engine.feel import operators
from casework.engine.feel.values import Evaluator, Scope, Variables

Test = Callable[[Any, Variables], bool | None]

INPUT = "?"
_NUMBER_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@dataclass(frozen=True, slots=True)
class Constant:
    """An evaluator whose value is known when compiling. Never a list or dict, which a caller could change."""

    value: Any

    def __call__(self, variables: Variables) -> Any:
        return self.value


def bound(symbol: str, limit: Evaluator) -> Test:
    """`< 5`, `!= "a"`."""
    if isinstance(limit, Constant) and isinstance(limit.value, Decimal) and symbol in _NUMBER_ORDERS:
        holds, number = _NUMBER_ORDERS[symbol], limit.value
        return lambda value, variables: holds(value, number) if isinstance(value, Decimal) else None
    compare = operators.COMPARISONS[symbol]
    return lambda value, variables: compare(value, limit(variables))


def interval(low: Test, high: Test) -> Test:
    def test(value: Any, variables: Variables) -> bool | None:
        above = low(value, variables)
        if above is False:
            return False
        below = high(value, variables)
        return above if below else below

    return test


def one_of(constants: list[Any]) -> Test:
    """Equal to one of some constants. Most cells are this, so text, numbers and booleans take a short cut."""
    kind = type(constants[0])
    if kind not in (str, bool, Decimal) or any(type(constant) is not kind for constant in constants):
        return lambda value, variables: operators.any_true(operators.equal(value, each) for each in constants)
    accepted = frozenset(constants)
    return lambda value, variables: value in accepted if type(value) is kind else False if value is None else None


def equal_or_among(expected: Evaluator, *, may_be_condition: bool) -> Test:
    """A calculated value matches an equal input, and a list matches its items. A condition stands for itself."""

    def test(value: Any, variables: Variables) -> bool | None:
        other = expected(variables)
        if isinstance(other, list):
            return operators.contains(other, value) or operators.equal(value, other) is True
        if may_be_condition and not isinstance(value, bool):
            if isinstance(other, bool):
                return other
            if other is None:
                return None
        return operators.equal(value, other)

    return test


def condition(holds: Evaluator) -> Test:
    """An expression that speaks of the input as `?`."""

    def test(value: Any, variables: Variables) -> bool | None:
        result = holds(Scope({INPUT: value}, variables))
        return result if isinstance(result, bool) else None

    return test


def either(tests: list[Test]) -> Test:
    if len(tests) == 1:
        return tests[0]
    return lambda value, variables: operators.any_true(test(value, variables) for test in tests)


def opposite(test: Test) -> Test:
    def inverted(value: Any, variables: Variables) -> bool | None:
        result = test(value, variables)
        return None if result is None else not result

    return inverted
