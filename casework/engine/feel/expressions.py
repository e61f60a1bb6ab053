"""Compiled expressions and unary tests."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from casework.engine.feel.calls import Function
from casework.engine.feel.compiler import Compiler
from casework.engine.feel.grammar import parse, position_of
from casework.engine.feel.limits import FeelError, metered
from casework.engine.feel.matching import Test
from casework.engine.feel.values import Evaluator, Variables, to_feel

_NOTHING: Mapping[str, Any] = MappingProxyType({})


@dataclass(frozen=True)
class Expression:
    """Call it with a mapping of variables. `names` holds those it may read; a missing one is null."""

    text: str
    names: frozenset[str]
    evaluator: Evaluator = field(repr=False, compare=False)

    def __call__(self, variables: Variables = _NOTHING) -> Any:
        return self.evaluator(variables)


@dataclass(frozen=True)
class UnaryTests:
    """A table's condition. Call it with the input value, and the variables in `names`, to learn if it matches."""

    text: str
    names: frozenset[str]
    test: Test | None = field(repr=False, compare=False)
    """None for a dash or an empty cell, which match anything."""
    alternatives: tuple[Test, ...] = field(default=(), repr=False, compare=False)

    def __call__(self, value: Any, variables: Variables = _NOTHING) -> bool:
        return self.test is None or self.test(to_feel(value), variables) is True

    def rank(self, value: Any, variables: Variables = _NOTHING) -> int:
        """The index of the first comma-separated test that matches, or their number if none does."""
        matches = (index for index, test in enumerate(self.alternatives) if test(to_feel(value), variables))
        return next(matches, len(self.alternatives))


def compile_expression(
    text: str, *, declared: frozenset[str] = frozenset(), functions: Mapping[str, Function] = _NOTHING
) -> Expression:
    """Raises FeelError. Names in `declared` may hold keywords and symbols; `functions` adds to the built-in ones."""
    nodes = parse(text, declared)
    if not nodes:
        raise FeelError("The expression is empty.")
    if len(nodes) > 1:
        raise FeelError("Only one value is expected. A list needs square brackets, like [1, 2].", position_of(nodes[1]))
    compiler = Compiler(functions)
    evaluator = compiler.expression(nodes[0])
    return Expression(text, frozenset(compiler.names), metered(evaluator) if compiler.needs_meter else evaluator)


def compile_unary_tests(
    text: str, *, declared: frozenset[str] = frozenset(), functions: Mapping[str, Function] = _NOTHING
) -> UnaryTests:
    """Compile a condition such as `> 5`, `"a", "b"`, `not(true)` or `-`. Otherwise like `compile_expression`."""
    nodes = [] if text.strip() == "-" else parse(text, declared)
    if not nodes:
        return UnaryTests(text, frozenset(), None)
    compiler = Compiler(functions)
    tests = [compiler.tests(nodes), *(compiler.tests([node]) for node in nodes)]
    test, *alternatives = map(metered, tests) if compiler.needs_meter else tests
    return UnaryTests(text, frozenset(compiler.names), test, tuple(alternatives))
