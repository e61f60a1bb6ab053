"""Turns an expression's tokens into a tree."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from lark import Lark, Token, Tree, UnexpectedToken
from lark.lexer import Lexer

from casework.engine.feel.lexer import KEYWORDS, SYMBOLS, tokenize
from casework.engine.feel.limits import MAX_DEPTH, MAX_LENGTH, FeelError

Node = Tree[Any]

# One grammar reads expressions and unary tests; the compiler says where a test is out of place.
# Lark settles a shift/reduce conflict by shifting, so `else`, `return` and `satisfies` take all that follows them.
_GRAMMAR = """
start: _tests
_tests: test (_COMMA test)*
?test: expression | bound
bound: COMPARE sum

?expression: disjunction
?disjunction: conjunction (_OR conjunction)*
?conjunction: comparison (_AND comparison)*
?comparison: sum
    | sum COMPARE sum -> compare
    | sum _BETWEEN sum _AND sum -> between
    | sum _IN (sum | bound) -> within
    | sum TYPE -> instance
?sum: product | sum (PLUS | MINUS) product -> arithmetic
?product: power | product TIMES power -> arithmetic
?power: signed | power POWER signed -> arithmetic
?signed: postfix | MINUS signed -> negative
?postfix: atom
    | postfix _DOT NAME -> path
    | postfix LSQB expression RSQB -> filter
?atom: NUMBER -> number
    | STRING -> string
    | CONSTANT -> constant
    | _AT STRING -> temporal
    | NAME -> name
    | INPUT -> input
    | NAME LPAR (_tests | entry (_COMMA entry)*)? RPAR -> call
    | LPAR _tests RPAR -> group
    | LSQB _tests? RSQB -> list
    | (LPAR | LSQB | EXCLUDE_START) expression _DOTS expression (RPAR | RSQB | EXCLUDE_END) -> range
    | _LBRACE (entry (_COMMA entry)*)? _RBRACE -> context
    | _IF expression _THEN expression _ELSE expression -> choice
    | _FOR _loops _RETURN expression -> each
    | _SOME _loops _SATISFIES expression -> some
    | _EVERY _loops _SATISFIES expression -> every
    | FUNCTION LPAR (NAME (_COMMA NAME)*)? RPAR expression -> ordering
entry: (NAME | STRING) _COLON expression
_loops: loop (_COMMA loop)*
loop: NAME _IN expression (_DOTS expression)?
"""
_TERMINALS = {"NAME", "NUMBER", "STRING", "TYPE", "FUNCTION", "EXCLUDE_START", "EXCLUDE_END"}
_TERMINALS |= {*KEYWORDS.values(), *SYMBOLS.values()}


class _Tokens(Lexer):
    def __init__(self, configuration: Any) -> None:
        """Lark passes its lexer settings, which tokens made beforehand do not need."""

    def lex(self, tokens: list[Token]) -> Iterator[Token]:  # type: ignore[override]
        return iter(tokens)


@cache
def _parser() -> Lark:
    return Lark(f"{_GRAMMAR}%declare {' '.join(sorted(_TERMINALS))}", parser="lalr", lexer=_Tokens)


def parse(text: str, declared: frozenset[str]) -> list[Node]:
    """The comma-separated parts of the text; none if it is blank."""
    if len(text) > MAX_LENGTH:
        raise FeelError(f"The expression is longer than {MAX_LENGTH:,} characters. Split it up.")
    tokens: Any = tokenize(text, declared)
    if not tokens:
        return []
    try:
        tree: Node = _parser().parse(tokens)
    except UnexpectedToken as error:
        if error.token.type == "$END":
            raise FeelError(
                "The expression stops too early. Look for a missing value, closing bracket or else.", len(text)
            ) from None
        raise FeelError(f"{error.token.value!r} is not expected here.", error.token.start_pos) from None
    level = [tree]
    for _ in range(MAX_DEPTH + 1):
        level = [branch for node in level for branch in branches(node)]
        if not level:
            return branches(tree)
    raise FeelError(f"The expression is nested more than {MAX_DEPTH} levels deep. Split it up.")


def branches(node: Node) -> list[Node]:
    return [child for child in node.children if isinstance(child, Tree)]


def token_of(node: Node) -> Token:
    """The node's own first token: its name, literal or operator."""
    return next(child for child in node.children if isinstance(child, Token))


def position_of(node: Node) -> int | None:
    first: Token | None = next(node.scan_values(lambda child: isinstance(child, Token)), None)
    return None if first is None else first.start_pos
