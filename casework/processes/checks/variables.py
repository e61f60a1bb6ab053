"""What each name in a diagram can hold: Casework's facts, and whatever the diagram's own steps set."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from django import forms

from casework.engine import bpmn, dmn, feel
from casework.engine.bpmn.diagram import Outline
from casework.engine.bpmn.model import Node, walk
from casework.engine.dmn.table import SINGLE_HIT
from casework.engine.feel.kinds import ANYTHING, Kind, KindName, kind_name
from casework.processes.actions import ACTIONS
from casework.processes.checks.contracts import KINDS
from casework.processes.forms import FORMS
from casework.processes.messages import MESSAGES
from casework.processes.subjects import SUBJECTS

_FIELD_KINDS: dict[str, KindName] = {
    "string": "text",
    "enum": "text",
    "long": "number",
    "boolean": "flag",
    "date": "date",
}


def kinds_in(diagram: Outline, tables: Mapping[str, dmn.Decision]) -> dict[str, Kind]:
    """Every name that has a value somewhere in the diagram. Where it is set, it is null only if `may_be_null`."""
    found = defaultdict(list)
    for node in walk(diagram.scope):
        for name, kind in set_by(node, tables):
            found[name].append(kind)
    own = dict.fromkeys(diagram.variables, ANYTHING) | {name: _either(kinds) for name, kinds in found.items()}
    facts = KINDS.get(diagram.key, {})
    return own | {name: facts.get(name, ANYTHING) for name in SUBJECTS[diagram.key].variable_names}


def set_by(node: Node, tables: Mapping[str, dmn.Decision]) -> Iterator[tuple[str, Kind]]:
    element = node.element
    yield from ((field.id, _of_field(field)) for field in element.fields)
    yield from ((name, ANYTHING) for name in node.outputs)
    if element.result_variable:
        yield element.result_variable, _of_result(tables.get(element.table or ""))
    if form := FORMS.get(element.form_key or ""):
        yield from ((name, _of_built_in(field)) for name, field in form.base_fields.items())
        yield from ((name, ANYTHING) for name in form.gives)
    if action := ACTIONS.get(element.action or ""):
        yield from ((name, ANYTHING) for name in action.gives)
    if message := MESSAGES.get(node.trigger.message or ""):
        yield from message.gives.items()


def _either(kinds: list[Kind]) -> Kind:
    if len({(kind.name, kind.parts) for kind in kinds}) > 1:
        return ANYTHING
    choices = dict.fromkeys(choice for kind in kinds for choice in kind.choices)
    are_fixed = all(kind.choices for kind in kinds)
    return replace(kinds[0], choices=tuple(choices) if are_fixed else (), may_be_null=any(k.may_be_null for k in kinds))


def _of_field(field: bpmn.FormField) -> Kind:
    is_filled = field.required or field.default not in (None, "")
    choices = tuple(value for value, _ in field.choices)
    # A choice or a text that is left out is empty text, and a box that is not ticked is false.
    may_be_null = not is_filled and field.type in ("long", "date")
    return Kind(_FIELD_KINDS[field.type], choices if is_filled or not choices else (*choices, ""), may_be_null)


def _of_built_in(field: forms.Field) -> Kind:
    """A built-in form may leave any of its fields out."""
    if not isinstance(field, forms.ChoiceField):
        return ANYTHING
    choices = tuple(str(value) for value, _ in field.widget.choices)
    return Kind("list" if isinstance(field, forms.MultipleChoiceField) else "text", choices)


def _of_result(table: dmn.Decision | None) -> Kind:
    """Its shape, but not its values: a later version may add some."""
    if table is None or not table.hit_policy:
        return ANYTHING
    parts = tuple(output.name for output in table.outputs) if len(table.outputs) > 1 else ()
    if table.aggregation:
        return Kind("number") if table.aggregation in ("SUM", "COUNT") else ANYTHING
    if table.hit_policy not in SINGLE_HIT:
        return Kind("list", parts=parts)
    if parts:
        return Kind("context", parts=parts)
    names = {_kind_written(rule.conclusions[0]) for rule in table.rules if rule.conclusions[0] not in ("", "-", "null")}
    return Kind(names.pop()) if len(names) == 1 and not table.outputs[0].default else ANYTHING


def _kind_written(text: str) -> KindName:
    try:
        expression = feel.compile_expression(text)
        return "any" if expression.names else kind_name(expression())
    except feel.FeelError:
        return "any"
