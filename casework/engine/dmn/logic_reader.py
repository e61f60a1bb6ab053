"""Reads the logic of a decision or business knowledge model: a table, or another of DMN's boxed expressions."""

from collections.abc import Callable

from casework.engine.dmn.elements import Element, attribute, child, children, kind, name_of, text_of
from casework.engine.dmn.source import NULL, Source
from casework.engine.dmn.table_reader import read_table
from casework.engine.feel.compiler import call_of, context_of, list_of
from casework.engine.feel.functions import BUILT_IN
from casework.engine.feel.values import Evaluator, Scope

_UNSUPPORTED = ("functionDefinition", "conditional", "filter", "for", "some", "every")


def read_logic(owner: Element, source: Source) -> Evaluator:
    """Compile the one expression that `owner` holds."""
    element = child(owner, *_READERS, *_UNSUPPORTED)
    if element is None:
        source.refuse(owner, f'"{source.title}" has no logic here. Add a decision table or a literal expression.')
        return NULL
    return _read(element, source)


def _read(element: Element, source: Source) -> Evaluator:
    if kind(element) in _UNSUPPORTED:
        source.refuse(element, f"A boxed <{kind(element)}> is not supported. Use a table or a literal expression.")
        return NULL
    return _READERS[kind(element)](element, source)


def _parts(element: Element, source: Source) -> list[Evaluator]:
    return [_read(part, source) for part in children(element, *_READERS, *_UNSUPPORTED)]


def _literal(element: Element, source: Source) -> Evaluator:
    place = f'The expression in "{source.title}"'
    if not text_of(element):
        source.refuse(element, f"{place} is empty. Write one, or null.")
    return source.expression(element, place)


def _context(element: Element, source: Source) -> Evaluator:
    entries: dict[str, Evaluator] = {}
    for entry in children(element, "contextEntry"):
        logic = read_logic(entry, source)
        if child(entry, "variable") is None:
            return _with_result(context_of(entries), logic)
        entries[name_of(entry)] = logic
        source = source.with_local([name_of(entry)])
    return context_of(entries)


def _with_result(context: Evaluator, result: Evaluator) -> Evaluator:
    return lambda variables: result(Scope(context(variables), variables))


def _invocation(element: Element, source: Source) -> Evaluator:
    name = text_of(child(element, "literalExpression"))
    function = source.functions.get(name) or BUILT_IN.get(name)
    if function is None:
        source.refuse(element, f'"{source.title}" calls "{name}", which is not among its knowledge requirements.')
        return NULL
    given = {}
    for binding in children(element, "binding"):
        parameter = attribute(child(binding, "parameter"), "name")
        if parameter not in function.parameters:
            source.refuse(
                binding, f'"{name}" has no parameter "{parameter}". It takes: {", ".join(function.parameters)}.'
            )
        elif parts := _parts(binding, source):
            given[parameter] = parts[0]
    return call_of(function, function.in_order(given, missing=NULL))


def _list(element: Element, source: Source) -> Evaluator:
    return list_of(_parts(element, source))


def _relation(element: Element, source: Source) -> Evaluator:
    columns = [attribute(column, "name") for column in children(element, "column")]
    rows = []
    for row in children(element, "row"):
        cells = _parts(row, source)
        if len(cells) != len(columns):
            source.refuse(row, f"The row has {len(cells)} cells, but the relation has {len(columns)} columns.")
        rows.append(_record(dict(zip(columns, cells, strict=False))))
    return list_of(rows)


def _record(cells: dict[str, Evaluator]) -> Evaluator:
    return lambda variables: {column: cell(variables) for column, cell in cells.items()}


_READERS: dict[str, Callable[[Element, Source], Evaluator]] = {
    "decisionTable": read_table,
    "literalExpression": _literal,
    "context": _context,
    "invocation": _invocation,
    "list": _list,
    "relation": _relation,
}
