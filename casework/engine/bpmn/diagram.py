"""A diagram that has passed every check, ready to run."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from types import MappingProxyType

from SpiffWorkflow.bpmn.specs.bpmn_process_spec import BpmnProcessSpec

from casework.engine.bpmn.builder import build_spec
from casework.engine.bpmn.checks import check_structure
from casework.engine.bpmn.deadlocks import check_joins
from casework.engine.bpmn.markup import BPMN, CAMUNDA, attribute, name_of, reference
from casework.engine.bpmn.model import Element, Node, walk
from casework.engine.bpmn.reader import ProcessReader, find_process
from casework.engine.problems import DefinitionError, Problem
from casework.engine.xml import parse_xml


@dataclass(frozen=True, eq=False)
class Outline:
    """A diagram as it was drawn, whether or not it can run.

    `scope` holds its outermost steps, and `variables` the names that its fields, outputs and results set.
    """

    key: str
    name: str
    elements: Mapping[str, Element] = field(repr=False)
    scope: list[Node] = field(repr=False)
    variables: frozenset[str] = field(repr=False)


@dataclass(frozen=True, eq=False)
class Diagram(Outline):
    """Never changes, so one copy serves all runs and threads. `spec` is for the engine alone."""

    spec: BpmnProcessSpec = field(repr=False)


def parse_diagram(content: bytes, *, by_hand: bool = False) -> Diagram:
    """Read a BPMN file, or raise DefinitionError with every problem that would stop it running as drawn.

    `by_hand` is for trying it out: its actions wait like user tasks, and the host is never asked to run one.
    """
    outline, problems = read_outline(content)
    if problems:
        raise DefinitionError(problems)
    return Diagram(**vars(outline), spec=build_spec(outline.key, outline.scope, by_hand=by_hand))


def read_outline(content: bytes) -> tuple[Outline, list[Problem]]:
    """As much as can be read, and its problems. Raises DefinitionError if there is no one process with sound ids."""
    root = parse_xml(content)
    process = find_process(root)
    key = attribute(process, "id")
    reader = ProcessReader(root, process)
    scope = reader.read(process)
    problems = reader.problems + check_structure(key, scope, reader.problems) or check_joins(scope)
    elements = {node.id: node.element for node in walk(scope)}
    elements |= {flow.id: flow.element for node in walk(scope) for flow in node.outgoing}
    pools = [name_of(pool) for pool in root.iter(f"{BPMN}participant") if reference(pool, "processRef") == key]
    name = name_of(process) or next(filter(None, pools), key)
    # From the XML, so that a field or step that was refused does not leave its readers to be blamed too.
    variables = {attribute(xml, "id") for xml in process.iter(f"{CAMUNDA}formField")}
    variables |= {attribute(xml, "name") for xml in process.iter(f"{CAMUNDA}outputParameter")}
    variables |= {attribute(xml, f"{CAMUNDA}resultVariable") for xml in process.iter(f"{BPMN}*")}
    outline = Outline(key, name, MappingProxyType(elements), scope, frozenset(variables - {""}))
    return outline, list(dict.fromkeys(problems))


def check_references(
    diagram: Outline,
    *,
    roles: Collection[str] | None,
    actions: Collection[str] | None,
    tables: Collection[str] | None,
    forms: Collection[str] | None,
) -> list[Problem]:
    """Return a problem for each role, action, table or form that is not among those given. None skips that kind."""
    problems = []
    for element in diagram.elements.values():
        is_user_task = element.kind == "userTask"  # a lane of automatic steps may have any name
        for what, name, known in (
            ("role", element.role if is_user_task else None, roles),
            ("action", element.action, actions),
            ("decision table", element.table, tables),
            ("form", element.form_key if is_user_task else None, forms),
        ):
            if name and known is not None and name not in known:
                problems.append(Problem(element.id, f"There is no {what} named '{name}'. {_advice(name, known)}"))
    return problems


def _advice(name: str, known: Collection[str]) -> str:
    if similar := get_close_matches(name, list(known), n=1):
        return f"Did you mean '{similar[0]}'?"
    return f"Choose one of: {', '.join(sorted(known))}." if known else "None exists yet."
