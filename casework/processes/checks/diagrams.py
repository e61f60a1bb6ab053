"""Whether a diagram fits Casework: its roles, actions, forms, tables and facts."""

import inspect
from collections.abc import Collection, Iterator, Mapping
from typing import Any, get_args

from casework.access.permissions import PERMISSIONS
from casework.access.roles import LANE_ROLES
from casework.common import wording
from casework.engine import bpmn, dmn, feel
from casework.engine.bpmn.diagram import Outline
from casework.engine.bpmn.expressions import Expression
from casework.engine.bpmn.model import Node, walk
from casework.engine.dmn.analysis import unfit_cells
from casework.engine.feel.kinds import (
    ANYTHING,
    Kind,
    did_you_mean,
    faults_of_condition,
    faults_of_expression,
    plain_path,
)
from casework.engine.feel.lexer import KEYWORDS
from casework.engine.problems import Problem
from casework.processes.actions import ACTIONS
from casework.processes.checks.contracts import ARGUMENTS, DIAGRAMS
from casework.processes.checks.routes import route_findings
from casework.processes.checks.variables import kinds_in
from casework.processes.forms import FORMS
from casework.processes.subjects import SUBJECTS

# The page of a task posts these beside the form's own fields; Django keeps a form's own errors under the last.
_RESERVED = ("task", "do", "revision", "csrfmiddlewaretoken", "__all__")


def diagram_findings(diagram: Outline, tables: Mapping[str, dmn.Decision]) -> Iterator[Problem]:
    yield from reference_problems(diagram, tables)
    if diagram.key in SUBJECTS:
        for node in walk(diagram.scope):
            faults = (*_lane_faults(node.element, diagram.key), *_naming_faults(node, diagram.key))
            yield from (Problem(node.id, fault) for fault in faults)
        yield from variable_problems(diagram, tables)
        yield from route_findings(diagram, tables)


def reference_problems(diagram: Outline, tables: Mapping[str, dmn.Decision]) -> Iterator[Problem]:
    """What stops even a trial: something that the diagram names does not exist, or is not for its subject."""
    subject = SUBJECTS.get(diagram.key)
    owners: dict[tuple[str, str], Any] = {("action", name): action.subject for name, action in ACTIONS.items()}
    owners |= {("form", key): _subject_of(form) or subject for key, form in FORMS.items()}
    actions, forms = (
        [name for (what, name), owner in owners.items() if what == wanted and subject in (None, owner)]
        for wanted in ("action", "form")
    )
    strays = {}
    for element in diagram.elements.values():
        for what, name in (("action", element.action), ("form", element.form_key)):
            if subject and (owner := owners.get((what, name or ""))) and owner is not subject:
                message = f"The {what} '{name}' belongs to the {owner.kind} diagram, and cannot work in this one."
                strays[element.id, f"There is no {what}"] = Problem(element.id, message)
    for problem in bpmn.check_references(diagram, roles=LANE_ROLES, actions=actions, tables=tables, forms=forms):
        yield strays.get((problem.element_id, problem.message.partition(" named ")[0]), problem)
    if subject is None:
        ids = wording.listed(SUBJECTS, last="or")
        yield Problem(diagram.key, f"Casework would never start this process. Its id must be {ids}.")
        return
    known = kinds_in(diagram, {})
    for element in diagram.elements.values():
        if element.action in actions:
            yield from (Problem(element.id, fault) for fault in _parameter_faults(element))
        for name in sorted(element.names - known.keys()):
            yield Problem(element.id, f"Nothing gives “{name}” a value.{did_you_mean(name, known)}")


def variable_problems(diagram: Outline, tables: Mapping[str, dmn.Decision]) -> Iterator[Problem]:
    """Values that are used as something they are not, and tables that do not get what they read."""
    kinds = kinds_in(diagram, tables)
    for node in walk(diagram.scope):
        conditions = [each for each in (node.trigger.condition, *(flow.condition for flow in node.outgoing)) if each]
        times = [timer.expression for timer in (node.trigger.timer, *node.dates.values()) if timer]
        for expression in (*conditions, *times, *node.inputs.values(), *node.outputs.values()):
            faults = list(faults_of_expression(expression.source, kinds))
            if expression in conditions:
                faults += faults_of_condition(expression.source, kinds)
            elif expression in times:
                faults += _time_faults(plain_path(expression.source), kinds)
            yield from (Problem(expression.element_id, fault) for fault in faults)
        faults = list(_argument_faults(node, kinds))
        if table := tables.get(node.element.table or ""):
            faults += _call_faults(node, table, kinds)
        yield from (Problem(node.id, fault) for fault in faults)


def _subject_of(form: type) -> Any:
    named = (each for cls in form.__mro__ for base in vars(cls).get("__orig_bases__", ()) for each in get_args(base))
    return next((each for each in named if each in SUBJECTS.values()), None)


def _parameter_faults(element: bpmn.Element) -> Iterator[str]:
    signature = inspect.signature(ACTIONS[element.action or ""].function)
    try:
        signature.bind(None, **dict.fromkeys(element.arguments))
    except TypeError as error:
        takes = wording.listed(list(signature.parameters)[1:]) if len(signature.parameters) > 1 else "none"
        yield f"The input parameters do not fit {element.action}: {error}. It takes {takes}."


def _lane_faults(element: bpmn.Element, key: str) -> Iterator[str]:
    if element.kind == "userTask" and element.role in LANE_ROLES and key in DIAGRAMS:
        able = [lane for lane in LANE_ROLES if lane in PERMISSIONS[DIAGRAMS[key].permission]]
        if element.role not in able:
            yield f"The {element.role} role cannot do the tasks of this diagram. Use {wording.listed(able, last='or')}."


def _naming_faults(node: Node, key: str) -> Iterator[str]:
    element = node.element
    form = FORMS.get(element.form_key or "")
    built_in: Collection[str] = (*form.base_fields, *form.gives) if form else ()
    for field in element.fields:
        if not field.id.isidentifier() or field.id in KEYWORDS:
            yield (
                f"A form field cannot have the id “{field.id}”. Use letters, digits and underscores, "
                "start with a letter, and avoid words such as if and true."
            )
        elif field.id in _RESERVED:
            yield f"The page of a task uses the name “{field.id}” itself. Give the form field another id."
        elif field.id in built_in:
            yield f"The form '{element.form_key}' already has “{field.id}”. Give the form field another id."
    for name in (*(field.id for field in element.fields), *node.outputs, element.result_variable):
        if name in SUBJECTS[key].variable_names:
            yield f"“{name}” is a fact that Casework gives, so what this step sets would never be read. Rename it."


def _time_faults(name: str, kinds: Mapping[str, Kind]) -> Iterator[str]:
    kind = kinds.get(name, ANYTHING)
    is_code = kind.choices and not any(str(choice).startswith(("P", "R", "2")) for choice in kind.choices)
    if kind.name not in ("moment", "text", "any") or is_code:
        yield f"{name} is {kind}, but a time must be a duration such as PT4H, or a date and time."


def _argument_faults(node: Node, kinds: Mapping[str, Kind]) -> Iterator[str]:
    for name, expression in node.inputs.items():
        if column := ARGUMENTS.get((node.element.action or "", name)):
            values = _possible_values(expression, kinds)
            if values and not any(map(column.accepts, values)):
                yield f"The parameter {name} must be {column.wanted}, not “{expression.text.strip()}”."


def _possible_values(expression: Expression, kinds: Mapping[str, Kind]) -> Collection[Any]:
    """Empty if they are not known."""
    if expression.names:
        kind = kinds.get(plain_path(expression.source), ANYTHING)
        return [choice for choice in kind.choices if choice != ""] if kind.name != "list" else ()
    try:
        return [expression.function({})]
    except feel.FeelError:
        return ()


def _call_faults(node: Node, table: dmn.Decision, kinds: Mapping[str, Kind]) -> Iterator[str]:
    given = {**kinds, **{name: kinds.get(plain_path(value.source), ANYTHING) for name, value in node.inputs.items()}}
    for name in sorted(table.names - given.keys()):
        advice = did_you_mean(name, given) or " Add an input parameter of that name."
        yield f"The table “{table.name}” reads “{name}”, and nothing gives it a value.{advice}"
    for _, problem in unfit_cells(table, given):
        yield f"In the table “{table.name}”: {problem.message}"
