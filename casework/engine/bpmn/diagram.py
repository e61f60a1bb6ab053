"""A diagram that has passed every check, ready to run."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from types import MappingProxyType

from SpiffWorkflow.bpmn.specs.bpmn_process_spec import BpmnProcessSpec

from casework.engine.bpmn.builder import build_spec
from casework.engine.bpmn.checks import check_structure
from casework.engine.bpmn.deadlocks import check_joins
from casework.engine.bpmn.markup import BPMN, attribute, name_of, reference
from casework.engine.bpmn.model import Element, walk
from casework.engine.bpmn.reader import ProcessReader, find_process
from casework.engine.problems import DefinitionError, Problem
from casework.engine.xml import parse_xml


@dataclass(frozen=True, eq=False)
class Diagram:
    """Never changes, so one copy serves all runs and threads. `spec` is for the engine alone."""

    key: str
    name: str
    elements: Mapping[str, Element] = field(repr=False)
    spec: BpmnProcessSpec = field(repr=False)


def parse_diagram(content: bytes, *, by_hand: bool = False) -> Diagram:
    """Read a BPMN file, or raise DefinitionError with every problem that would stop it running as drawn.

    `by_hand` is for trying it out: its actions wait like user tasks, and the host is never asked to run one.
    """
    root = parse_xml(content)
    process = find_process(root)
    key = attribute(process, "id")
    reader = ProcessReader(root, process)
    scope = reader.read(process)
    problems = reader.problems + check_structure(key, scope, reader.problems) or check_joins(scope)
    if problems:
        raise DefinitionError(list(dict.fromkeys(problems)))
    elements = {node.id: node.element for node in walk(scope)}
    elements |= {flow.id: flow.element for node in walk(scope) for flow in node.outgoing}
    pools = [name_of(pool) for pool in root.iter(f"{BPMN}participant") if reference(pool, "processRef") == key]
    name = name_of(process) or next(filter(None, pools), key)
    return Diagram(key, name, MappingProxyType(elements), build_spec(key, scope, by_hand=by_hand))


def check_references(
    diagram: Diagram,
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
