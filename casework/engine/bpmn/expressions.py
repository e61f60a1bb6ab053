"""The ways modellers write an expression, all compiled as FEEL."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from casework.engine import feel
from casework.engine.bpmn.errors import StepError
from casework.engine.feel import FeelError, compile_expression

_WRAPPED = re.compile(r"[$#]\{(.*)\}", re.DOTALL)
_CAMUNDA_TOKEN = re.compile(r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|==|!=|&&|\|\||[\w.]+|\s+|.""", re.DOTALL)
_OPERATORS = {"==": "=", "&&": " and ", "||": " or "}


class Unreadable(Exception):
    """Text in a diagram cannot be understood. The message says why, for the modeller."""


@dataclass(frozen=True)
class Expression:
    element_id: str
    text: str
    names: frozenset[str]
    function: Callable[[Mapping[str, Any]], Any]

    @property
    def source(self) -> str:
        """As FEEL, however it was spelt. Empty for literal text."""
        return self.function.text if isinstance(self.function, feel.Expression) else ""

    def evaluate(self, variables: Mapping[str, Any]) -> Any:
        try:
            return self.function(variables)
        except Exception as error:
            raise StepError(self.element_id, f"The expression {self.text} failed: {error}") from error

    def holds(self, variables: Mapping[str, Any]) -> bool:
        """Null counts as false. Any other value is an error, since guessing could skip a customer's call."""
        value = self.evaluate(variables)
        if value is not None and not isinstance(value, bool):
            raise StepError(self.element_id, f"The condition {self.text} must give true or false, not '{value}'.")
        return value is True


def read_expression(element_id: str, text: str) -> Expression:
    """Compile `expr`, `=expr` or `${expr}`."""
    text = text.strip()
    wrapped = _WRAPPED.fullmatch(text)
    source = _from_camunda(wrapped[1]) if wrapped else text.removeprefix("=")
    if not source.strip():
        raise Unreadable("An expression is empty. Write one, or remove it.")
    try:
        function = compile_expression(source)
    except FeelError as error:
        raise Unreadable(f"The expression {text} cannot be read: {error}") from None
    # FEEL would read `${empty notes}` or `${tier eq level}` as one name with spaces in it, which is always null.
    if wrapped and any(" " in name for name in function.names):
        raise Unreadable(f"The expression {text} cannot be read: write operators as ==, !=, <, >, &&, || and !.")
    return Expression(element_id, text, function.names, function)


def read_condition(element_id: str, text: str) -> Expression:
    condition = read_expression(element_id, text)
    if not condition.names:
        try:
            condition.holds({})
        except StepError as error:
            raise Unreadable(error.message) from None
    return condition


def read_parameter(element_id: str, text: str) -> Expression:
    """A parameter is literal text unless it is written `=expr` or `${expr}`."""
    if text.lstrip().startswith("=") or _WRAPPED.fullmatch(text.strip()):
        return read_expression(element_id, text)
    return Expression(element_id, text, frozenset(), lambda variables: text)


def _from_camunda(source: str) -> str:
    """Rewrite `==`, `&&`, `||`, `!` and single quotes as FEEL, leaving the inside of strings alone."""
    tokens = _CAMUNDA_TOKEN.findall(source)
    written: list[str] = []
    depth = 0
    negations: list[int] = []  # the bracket depth of each `!` whose operand has not ended
    for token, following in zip(tokens, [*tokens, ""][1:], strict=True):
        if token == "!":
            written.append(" not(")
            negations.append(depth)
            continue
        depth += (token in "([") - (token in ")]")
        if len(token) > 1 and token[0] == "'":
            token = '"' + re.sub(r'\\.|"', _requote, token[1:-1]) + '"'
        written.append(_OPERATORS.get(token, token))
        if not token.isspace() and not following.startswith(("(", "[", ".")):
            while negations and negations[-1] == depth:
                written.append(")")
                negations.pop()
    return "".join(written)


def _requote(match: re.Match[str]) -> str:
    return {'"': '\\"', "\\'": "'"}.get(match[0], match[0])
