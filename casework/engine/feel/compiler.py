"""Turns a parsed expression into closures, once. No text reaches `eval` or `exec`."""

import difflib
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from lark import Token

from casework.engine.feel import matching, operators, patterns, temporal
from casework.engine.feel.calls import Function, Ordering
from casework.engine.feel.functions import BUILT_IN, parse_number
from casework.engine.feel.grammar import Node, branches, position_of, token_of
from casework.engine.feel.limits import FeelError, UnreadableText, spend, weighed
from casework.engine.feel.matching import INPUT, Constant, Test
from casework.engine.feel.values import READY, Evaluator, Scope, Variables, as_list, to_feel, whole

_CONSTANTS = {"true": True, "false": False, "null": None}
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|U(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4}|[nrt\"'\\])")
_READERS: dict[str, Callable[[str], Any]] = {
    "date": temporal.parse_date,
    "time": temporal.parse_time,
    "date and time": temporal.parse_datetime,
    "duration": temporal.parse_duration,
}
_LEFT_OUT = dict.fromkeys(("now", "today"), "A decision must replay later, so pass the time in as a variable.")
_TAKE_A_PATTERN = ("matches", "replace", "split")
_GROWING = {"list", "context", "filter", "each", "some", "every", "call"}


class Compiler:
    """Compiles the nodes of one text. Afterwards `names` holds the variables read."""

    def __init__(self, functions: Mapping[str, Function]) -> None:
        self.names: set[str] = set()
        self.needs_meter = False
        self._functions = {**BUILT_IN, **functions} if functions else BUILT_IN
        self._locals: list[str] = []
        self._input_reads = 0
        self._orderings: list[Node] = []

    def expression(self, node: Node) -> Evaluator:
        build: Callable[[Node], Evaluator] = getattr(self, f"_{node.data}")
        evaluator = build(node)
        self.needs_meter |= node.data in _GROWING and not isinstance(evaluator, Constant)
        return evaluator

    def tests(self, nodes: list[Node]) -> Test:
        """Comma-separated unary tests, of which one must hold."""
        parts = [self._test(node) for node in nodes]
        constants = [part.value for part in parts if isinstance(part, Constant)]
        others = [part for part in parts if not isinstance(part, Constant)]
        return matching.either([matching.one_of(constants), *others] if constants else others)

    def _test(self, node: Node) -> Test | Constant:
        parts = branches(node)
        if node.data == "bound":
            return matching.bound(token_of(node).value, self.expression(parts[0]))
        if node.data == "range":
            low = matching.bound(">=" if token_of(node) == "[" else ">", self.expression(parts[0]))
            high = matching.bound("<=" if node.children[-1] == "]" else "<", self.expression(parts[1]))
            return matching.interval(low, high)
        if node.data == "group" or (node.data == "list" and any(part.data in ("range", "bound") for part in parts)):
            return self.tests(parts)
        if node.data == "call" and token_of(node) == "not" and parts and parts[0].data != "entry":
            return matching.opposite(self.tests(parts))
        reads_before = self._input_reads
        with self._local(INPUT):
            evaluator = self.expression(node)
        if self._input_reads > reads_before:
            self._input_reads = reads_before
            return matching.condition(evaluator)
        if isinstance(evaluator, Constant):
            return evaluator
        return matching.equal_or_among(evaluator, may_be_condition=node.data not in ("name", "path"))

    @contextmanager
    def _local(self, *names: str) -> Iterator[None]:
        """Names added to `_locals` inside the block end with it."""
        before = len(self._locals)
        self._locals.extend(names)
        yield
        del self._locals[before:]

    def _operands(self, node: Node) -> list[Evaluator]:
        return [self.expression(branch) for branch in branches(node)]

    # Literals and names

    def _number(self, node: Node) -> Evaluator:
        try:
            return Constant(parse_number(token_of(node)))
        except (ArithmeticError, ValueError):
            raise FeelError("The number is too large.", position_of(node)) from None

    def _string(self, node: Node) -> Evaluator:
        return Constant(_unquote(token_of(node)))

    def _constant(self, node: Node) -> Evaluator:
        return Constant(_CONSTANTS[token_of(node)])

    def _temporal(self, node: Node) -> Evaluator:
        return _read_now(temporal.parse_temporal, token_of(node))

    def _name(self, node: Node) -> Evaluator:
        name = token_of(node).value
        if name not in self._locals:
            self.names.add(name)
            # A table does this for every column, and the test costs less than the call.
            return lambda variables: value if type(value := variables.get(name)) in READY else to_feel(value)
        return lambda variables: variables.get(name)

    def _input(self, node: Node) -> Evaluator:
        if INPUT not in self._locals:
            raise FeelError("? stands for a column's input, so it belongs in a table's condition.", position_of(node))
        self._input_reads += 1
        return lambda variables: variables.get(INPUT)

    def _list(self, node: Node) -> Evaluator:
        return list_of(self._operands(node))

    def _context(self, node: Node) -> Evaluator:
        entries: dict[str, Evaluator] = {}
        with self._local():
            for key, value in _entries(node).items():
                entries[key] = self.expression(value)
                self._locals.append(key)
        return context_of(entries)

    def _group(self, node: Node) -> Evaluator:
        first, *others = branches(node)
        if others:
            raise FeelError("A list needs square brackets, like [1, 2].", position_of(node))
        return self.expression(first)

    def _bound(self, node: Node) -> Evaluator:
        raise FeelError(f"{token_of(node)} needs a value on its left.", position_of(node))

    def _range(self, node: Node) -> Evaluator:
        raise FeelError("A range needs a value to test, like amount in [1..5].", position_of(node))

    # Operators

    def _negative(self, node: Node) -> Evaluator:
        (operand,) = self._operands(node)
        if isinstance(operand, Constant):
            return Constant(operators.negate(operand.value))
        return lambda variables: operators.negate(operand(variables))

    def _arithmetic(self, node: Node) -> Evaluator:
        left, right = self._operands(node)
        apply = operators.ARITHMETIC[token_of(node)]
        return lambda variables: apply(left(variables), right(variables))

    def _compare(self, node: Node) -> Evaluator:
        left, right = self._operands(node)
        return _applied(matching.bound(token_of(node).value, right), left)

    def _between(self, node: Node) -> Evaluator:
        value, low, high = self._operands(node)
        return _applied(matching.interval(matching.bound(">=", low), matching.bound("<=", high)), value)

    def _within(self, node: Node) -> Evaluator:
        value, test = branches(node)
        return _applied(self.tests([test]), self.expression(value))

    def _instance(self, node: Node) -> Evaluator:
        (value,), kinds = self._operands(node), operators.TYPES[token_of(node)]
        return lambda variables: operators.kind_of(value(variables)) in kinds

    def _conjunction(self, node: Node) -> Evaluator:
        parts = self._operands(node)
        return lambda variables: operators.all_true(part(variables) for part in parts)

    def _disjunction(self, node: Node) -> Evaluator:
        parts = self._operands(node)
        return lambda variables: operators.any_true(part(variables) for part in parts)

    def _choice(self, node: Node) -> Evaluator:
        condition, then, otherwise = self._operands(node)
        return lambda variables: then(variables) if condition(variables) is True else otherwise(variables)

    def _path(self, node: Node) -> Evaluator:
        (owner,) = self._operands(node)
        name = token_of(node).value
        return lambda variables: operators.member(owner(variables), name)

    # Loops

    def _filter(self, node: Node) -> Evaluator:
        source_node, selector_node = branches(node)
        source = self.expression(source_node)
        with self._local("item"):
            selector = self._repeated(selector_node)

        def select(variables: Variables) -> Any:
            value = source(variables)
            if value is None:
                return None
            kept = []
            # An empty list still asks the selector once, to learn whether it is a position or a condition.
            for item in as_list(value) or [None]:
                verdict = selector(Scope({"item": item, **(item if isinstance(item, dict) else {})}, variables))
                if isinstance(verdict, Decimal):
                    return operators.item_at(value, verdict)
                if verdict is True and value != []:
                    kept.append(item)
            return kept

        return select

    def _each(self, node: Node) -> Evaluator:
        return self._loop_over(node, lambda results: [weighed(result) for result in results])

    def _some(self, node: Node) -> Evaluator:
        return self._loop_over(node, operators.any_true)

    def _every(self, node: Node) -> Evaluator:
        return self._loop_over(node, operators.all_true)

    def _loop_over(self, node: Node, gather: Callable[[Iterator[Any]], Any]) -> Evaluator:
        *loop_nodes, body_node = branches(node)
        loops = []
        with self._local():
            for loop in loop_nodes:
                loops.append((token_of(loop).value, [self._repeated(end) for end in branches(loop)]))
                self._locals.append(token_of(loop).value)
            body = self._repeated(body_node)

        def run(variables: Variables) -> Any:
            try:
                return gather(body(scope) for scope in _rounds(loops, variables))
            except _NothingToLoopOver:
                return None

        return run

    def _repeated(self, node: Node) -> Evaluator:
        """An evaluator that pays for its size each time it runs."""
        evaluator, size = self.expression(node), sum(1 for _ in node.iter_subtrees())

        def run(variables: Variables) -> Any:
            spend(size)
            return evaluator(variables)

        return run

    # Calls

    def _call(self, node: Node) -> Evaluator:
        name, given = token_of(node).value, branches(node)
        function = self._function(token_of(node))
        if function is BUILT_IN.get(name) and name in _READERS and [part.data for part in given] == ["string"]:
            return _read_now(_READERS[name], token_of(given[0]))
        is_named = bool(given) and given[0].data == "entry"
        if function is BUILT_IN.get(name) and len(function.parameters) > 1:
            for second in [_entries(node).get(function.parameters[1])] if is_named else given[1:2]:
                if second and name == "sort":
                    self._orderings.append(second)
                elif second and name in _TAKE_A_PATTERN and second.data == "string" and len(given) == function.required:
                    _read_now(patterns.compiled, token_of(second))
        arguments = self._named(node, function) if is_named else self._operands(node)
        if len(arguments) < function.required or (len(arguments) > len(function.parameters) and not function.variadic):
            raise FeelError(
                f"{name}({', '.join(function.parameters)}) cannot take {len(arguments)} "
                f"value{'' if len(arguments) == 1 else 's'}.",
                position_of(node),
            )
        return call_of(function, arguments)

    def _ordering(self, node: Node) -> Evaluator:
        names = [child.value for child in node.children if isinstance(child, Token) and child.type == "NAME"]
        if len(names) != 2 or not any(node is allowed for allowed in self._orderings):
            raise FeelError(
                "A function can only be written as in sort(list, function(a, b) a < b). "
                "Define a business knowledge model instead.",
                position_of(node),
            )
        with self._local(*names):
            body = self._repeated(branches(node)[0])
        first, second = names
        return lambda variables: Ordering(lambda a, b: body(Scope({first: a, second: b}, variables)) is True)

    def _function(self, name: Token) -> Function:
        if name in self._functions:
            return self._functions[name]
        similar = difflib.get_close_matches(name.lower(), self._functions, n=1)
        advice = _LEFT_OUT.get(name) or (f"Did you mean {similar[0]}?" if similar else "")
        raise FeelError(f"There is no function called {name}. {advice}".strip(), name.start_pos)

    def _named(self, node: Node, function: Function) -> list[Evaluator]:
        given = _entries(node)
        for name in given:
            if name not in function.parameters:
                raise FeelError(
                    f"{token_of(node)}({', '.join(function.parameters)}) has no parameter {name}.", position_of(node)
                )
        return function.in_order({name: self.expression(part) for name, part in given.items()}, missing=Constant(None))


def call_of(function: Function, arguments: list[Evaluator]) -> Evaluator:
    def call(variables: Variables) -> Any:
        spend(1)
        return weighed(function.run(*[weighed(argument(variables)) for argument in arguments]))

    return call


def list_of(items: list[Evaluator]) -> Evaluator:
    if all(isinstance(item, Constant) for item in items):
        values = [item({}) for item in items]
        return lambda variables: weighed(values.copy())
    return lambda variables: weighed([item(variables) for item in items])


def context_of(entries: Mapping[str, Evaluator]) -> Evaluator:
    """A context, in which each entry sees those before it."""

    def build(variables: Variables) -> dict[str, Any]:
        scope = Scope({}, variables)
        for key, entry in entries.items():
            scope.local[key] = weighed(entry(scope))
        return scope.local

    return build


class _NothingToLoopOver(Exception):
    """A loop's list is null, or its ends are not whole numbers, so the whole loop is null."""


def _rounds(loops: list[tuple[str, list[Evaluator]]], variables: Variables) -> Iterator[Variables]:
    if not loops:
        yield variables
        return
    name, source = loops[0]
    for item in _loop_items([part(variables) for part in source]):
        yield from _rounds(loops[1:], Scope({name: item}, variables))


def _loop_items(source: list[Any]) -> Iterator[Any]:
    if len(source) == 1 and source[0] is not None:
        return iter(as_list(source[0]))
    try:
        first, last = (whole(end) for end in source if isinstance(end, Decimal))
    except ValueError:
        raise _NothingToLoopOver from None
    step = 1 if first <= last else -1
    return map(Decimal, range(first, last + step, step))


def _applied(test: Test, value: Evaluator) -> Evaluator:
    return lambda variables: test(value(variables), variables)


def _entries(node: Node) -> dict[str, Node]:
    entries: dict[str, Node] = {}
    for entry in branches(node):
        token, (value,) = token_of(entry), branches(entry)
        key = _unquote(token) if token.type == "STRING" else token.value
        if key in entries:
            raise FeelError(f"{key} is given twice.", token.start_pos)
        entries[key] = value
    return entries


def _read_now(read: Callable[[str], Any], string: Token) -> Constant:
    """A misspelt literal is refused when compiling, where FEEL would make it null in every case."""
    try:
        return Constant(read(_unquote(string)))
    except UnreadableText as error:
        raise FeelError(str(error), string.start_pos) from None


def _unquote(string: Token) -> str:
    def character(escape: re.Match[str]) -> str:
        code = escape[1]
        return chr(int(code[1:], 16)) if len(code) > 1 else {"n": "\n", "r": "\r", "t": "\t"}.get(code, code)

    # The trip through UTF-16 joins escaped surrogate pairs and replaces lone halves, which could not be stored.
    return _ESCAPE.sub(character, string[1:-1]).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
