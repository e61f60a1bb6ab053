"""What a name can hold, and the comparisons that therefore can never be true."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from difflib import get_close_matches
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from casework.engine.feel.compiler import Compiler
from casework.engine.feel.functions import literal_text
from casework.engine.feel.grammar import Node, branches, parse, token_of
from casework.engine.feel.limits import FeelError
from casework.engine.feel.matching import INPUT, Constant

KindName = Literal["flag", "number", "text", "moment", "date", "list", "context", "any"]

_WORDS = {
    "flag": "true or false",
    "number": "a number",
    "text": "text",
    "moment": "a date and time with a zone",
    "date": "a date",
    "list": "a list",
    "context": "a set of named results",
    "any": "anything",
}
_KIND_OF_TYPE: dict[type, KindName] = {bool: "flag", Decimal: "number", str: "text", date: "date"}
_LITERALS = ("number", "string", "constant", "temporal", "negative", "call")
# Inside these, a name may be a local one.
_SCOPES = ("filter", "each", "some", "every", "context", "ordering")
_NEVER_TRUE_OR_FALSE = ("arithmetic", "negative", "number", "string", "temporal", "list", "context", "each")


@dataclass(frozen=True)
class Kind:
    """`choices` are the only values, or a list's only items, where they are fixed. `parts` are a context's names."""

    name: KindName = "any"
    choices: tuple[Any, ...] = ()
    may_be_null: bool = True
    parts: tuple[str, ...] = ()

    def __str__(self) -> str:
        return _WORDS[self.name]


ANYTHING = Kind()


class Mention(NamedTuple):
    """A value written in a test."""

    value: Any
    is_limit: bool = False
    is_in_list: bool = False


def kind_name(value: Any) -> KindName:
    if isinstance(value, datetime) and value.tzinfo:
        return "moment"
    return _KIND_OF_TYPE.get(type(value), "any")


def did_you_mean(name: str, known: Collection[str], marks: str = "“”") -> str:
    """A question to add to a sentence, or nothing if no name is near."""
    spellings = {each.lower(): each for each in sorted(known)}
    similar = get_close_matches(name.lower(), spellings, n=1, cutoff=0.7)
    return f" Did you mean {marks[0]}{spellings[similar[0]]}{marks[1]}?" if similar else ""


@lru_cache(maxsize=4096)
def nodes_of(text: str) -> tuple[Node, ...]:
    """The comma-separated parts of the text; none if it needs a file's declared names to be read."""
    try:
        return tuple(parse(text, frozenset()))
    except FeelError:
        return ()


def path_of(node: Node) -> str:
    """`a`, `a.b` or `?` for a node that is no more than that, and otherwise ""."""
    if node.data == "path":
        owner = path_of(branches(node)[0])
        return owner and f"{owner}.{token_of(node)}"
    return str(token_of(node)) if node.data in ("name", "input") and "." not in token_of(node) else ""


def plain_path(text: str) -> str:
    nodes = nodes_of(text)
    return path_of(nodes[0]) if len(nodes) == 1 else ""


def is_call(node: Node, name: str) -> bool:
    return node.data == "call" and token_of(node) == name


def mentions(test: Node, *, is_in_list: bool = False) -> Iterator[Mention | None]:
    """The values that a unary test compares with, and None for each part that is no written value."""
    if test.data in ("bound", "range"):
        is_limit = test.data == "range" or token_of(test) not in ("=", "!=")
        yield from (_mention(part, is_limit, is_in_list) for part in branches(test))
    elif test.data in ("group", "list") or is_call(test, "not"):
        if not branches(test):
            yield None
        for part in branches(test):
            yield from mentions(part, is_in_list=is_in_list or test.data == "list")
    else:
        yield _mention(test, False, is_in_list)


def _mention(node: Node, is_limit: bool = False, is_in_list: bool = False) -> Mention | None:
    if node.data in _LITERALS:
        with suppress(FeelError):
            if isinstance(constant := Compiler({}).expression(node), Constant):
                return Mention(constant.value, is_limit, is_in_list)
    return None


def comparison(node: Node) -> tuple[str, list[Mention | None]]:
    """For `x > 5`, `x between 1 and 2` or `x in (1, 2)`: the path on one side, and what it is compared with."""
    if node.data not in ("compare", "between", "within"):
        return "", []
    first, *others = branches(node)
    if node.data == "within":
        return path_of(first), list(mentions(others[0]))
    if node.data == "compare" and not path_of(first):
        first, others = others[0], [first]
    is_limit = node.data == "between" or token_of(node) not in ("=", "!=")
    return path_of(first), [_mention(other, is_limit) for other in others]


def faults_of_expression(text: str, kinds: Mapping[str, Kind]) -> Iterator[str]:
    for node in nodes_of(text):
        yield from _faults(node, kinds, "")


def faults_of_condition(text: str, kinds: Mapping[str, Kind]) -> Iterator[str]:
    """Why an expression would give something other than true, false or null."""
    for node in nodes_of(text):
        while node.data == "group":
            node = branches(node)[0]
        if node.data in _NEVER_TRUE_OR_FALSE:
            yield "A condition must give true or false. Compare this with something."
        yield from _not_a_flag(node, kinds)


def faults_of_cell(text: str, name: str, kinds: Mapping[str, Kind]) -> Iterator[str]:
    """For a cell in the column that tests `name`."""
    kind = kinds.get(name, ANYTHING)
    for node in nodes_of(text):
        yield from _mismatches(name, kind, list(mentions(node)))
        yield from _faults(node, {**kinds, INPUT: kind}, name)


def _faults(node: Node, kinds: Mapping[str, Kind], column: str) -> Iterator[str]:
    parts = branches(node)
    path, compared = comparison(node)
    if path in kinds:
        yield from _mismatches(column if path == INPUT else path, kinds[path], compared)
    elif node.data == "path" and (owner := path_of(parts[0])) in kinds:
        yield from _missing_part(column if owner == INPUT else owner, kinds[owner], token_of(node))
    elif node.data in ("conjunction", "disjunction") or (is_call(node, "not") and not column):
        for part in parts:
            yield from _not_a_flag(part, kinds)
    elif len(parts) == 2 and (node.data == "within" or is_call(node, "list contains")):
        items, item = parts[::-1] if node.data == "within" else parts
        if (kind := kinds.get(path := path_of(items), ANYTHING)).name == "list" and kind.choices:
            label = f"An item of {column if path == INPUT else path}"
            yield from _mismatches(label, Kind("text", kind.choices), [_mention(item)])
    if node.data not in _SCOPES:
        for part in parts:
            yield from _faults(part, kinds, column)


def _not_a_flag(node: Node, kinds: Mapping[str, Kind]) -> Iterator[str]:
    if (path := path_of(node)) != INPUT and (kind := kinds.get(path, ANYTHING)).name not in ("flag", "any"):
        yield f"{path} is {kind}, not true or false. {_how_to_read(path, kind) or 'Compare it with something.'}"


def _missing_part(name: str, kind: Kind, part: str) -> Iterator[str]:
    if kind.name in ("flag", "number", "text"):
        yield f"{name} is {kind}, so it has no part called {part}. Write {name} alone."
    elif kind.parts and part not in kind.parts:
        yield f"{name} has no part called {part}. It has: {', '.join(kind.parts)}."


def _mismatches(name: str, kind: Kind, compared: list[Mention | None]) -> Iterator[str]:
    for mention in compared:
        if kind.name == "any" or mention is None or mention.value is None:
            continue
        value, written = mention.value, literal_text(mention.value)
        if kind_name(value) != kind.name:
            if not (kind.name == "list" and mention.is_in_list):
                advice = _how_to_read(name, kind, written) or _respelling(kind, value)
                yield f"{name} is {kind}, so it cannot be compared with {written}. {advice}".strip()
        elif kind.name == "text" and kind.choices and not mention.is_limit and value not in (*kind.choices, ""):
            every = f" It is one of: {', '.join(map(literal_text, filter(None, kind.choices)))}."
            yield f"{name} is never {written}." + (did_you_mean(value, kind.choices, '""') or every)


def _how_to_read(name: str, kind: Kind, value: str = "...") -> str:
    if kind.name == "context":
        return f"Name one of them, such as {name}.{kind.parts[0]}."
    return f"Use list contains({name}, {value})." if kind.name == "list" else ""


def _respelling(kind: Kind, value: Any) -> str:
    if kind.name == "text":
        return "Put text in double quotes."
    examples = {"flag": "true or false", "number": "a number", "date": '@"2030-01-31"'}
    if kind.name == "moment":
        return 'Write it like @"2030-01-31T09:00:00+11:00".'
    return f"Write {examples[kind.name]}{', with no quotes' if isinstance(value, str) and kind.name != 'date' else ''}."
