"""Reading a BPMN file into connected steps."""

import re
from collections import Counter

from casework.engine.bpmn.markup import BPMN, CAMUNDA, Xml, attribute, kind_of, name_of, reference, text_of
from casework.engine.bpmn.model import STEPS, Element, Flow, Node, Trigger
from casework.engine.bpmn.steps import StepReader, noting, read_condition_element, read_properties, refused_settings
from casework.engine.problems import DefinitionError, Problem

MAX_ELEMENTS = 1000
MAX_NESTING = 10
MAX_ID_LENGTH = 200

_UNSUPPORTED = {
    "scriptTask": "Script tasks are not supported. Use a service task, a business rule task or an output parameter.",
    "callActivity": "Call activities are not supported. Draw the steps in an embedded subprocess.",
    "complexGateway": "Complex gateways are not supported. Use an inclusive gateway.",
    "transaction": "Transactions are not supported. Use an embedded subprocess.",
    "adHocSubProcess": "Ad hoc subprocesses are not supported. Use an embedded subprocess.",
    "eventSubProcess": "Event subprocesses are not supported. Use a boundary event on an embedded subprocess.",
    "compensation": "Compensation is not supported. Draw the steps that undo the work as an ordinary path.",
}
_STEP_TAGS = STEPS | _UNSUPPORTED.keys()
_ID = re.compile(rf"[\w.-]{{1,{MAX_ID_LENGTH}}}")


def has_steps(process: Xml) -> bool:
    return any(kind_of(child) in _STEP_TAGS for child in process)


def find_process(root: Xml) -> Xml:
    """The one process that runs. Empty pools, and pools beside the only executable one, are drawing."""
    if kind_of(root) != "definitions":
        raise DefinitionError([Problem("", "This is not a BPMN 2.0 file: its root element must be bpmn:definitions.")])
    drawn = [xml for xml in root.findall(f"{BPMN}process") if has_steps(xml)]
    processes = [xml for xml in drawn if attribute(xml, "isExecutable") in ("true", "1")] or drawn
    if not processes:
        raise DefinitionError(
            [Problem("", "The file has no process with steps. Draw a start event, tasks and an end.")]
        )
    if len(processes) > 1:
        message = f"The file has {len(processes)} processes. Keep one, or mark only one as executable."
        raise DefinitionError([Problem(attribute(xml, "id"), message) for xml in processes])
    _check_ids(processes[0])
    return processes[0]


def _check_ids(process: Xml) -> None:
    """Without sound ids no other problem could be shown on its element."""
    elements = [process, *(xml for xml in process.iter() if kind_of(xml) in _STEP_TAGS | {"sequenceFlow"})]
    if len(elements) > MAX_ELEMENTS:
        message = f"The diagram has more than {MAX_ELEMENTS} steps and flows. Split it into several processes."
        raise DefinitionError([Problem(attribute(process, "id"), message)])
    counts = Counter(attribute(xml, "id") for xml in elements)
    problems = [
        Problem(
            attribute(xml, "id")[:MAX_ID_LENGTH],
            f"The {kind_of(xml)} at line {xml.sourceline} needs an id of its own: "
            f"up to {MAX_ID_LENGTH} letters, digits, dots, hyphens and underscores.",
        )
        for xml in elements
        if counts[attribute(xml, "id")] > 1 or not _ID.fullmatch(attribute(xml, "id"))
    ]
    if problems:
        raise DefinitionError(problems)


class ProcessReader:
    """Reads a process. An unsupported step stays in the graph as kind "", so its neighbours are not blamed."""

    def __init__(self, root: Xml, process: Xml) -> None:
        self.problems = refused_settings(process)
        self.messages = {attribute(xml, "id"): attribute(xml, "name") for xml in root.findall(f"{BPMN}message")}
        # Document order puts a nested lane after the lane around it, so the innermost name wins.
        self.lanes = {
            text_of(member): name_of(lane).lower()
            for lane in process.iter(f"{BPMN}lane")
            for member in lane.findall(f"{BPMN}flowNodeRef")
            if name_of(lane)
        }

    def read(self, container: Xml, lane: str | None = None, depth: int = 0) -> list[Node]:
        """The steps directly inside a process or subprocess, connected."""
        steps = {attribute(xml, "id"): xml for xml in container if kind_of(xml) in _STEP_TAGS}
        nodes = {key: self._node(xml, self.lanes.get(key, lane), depth) for key, xml in steps.items()}
        for xml in container.findall(f"{BPMN}sequenceFlow"):
            self._connect(xml, nodes, steps)
        for node in nodes.values():
            if node.kind == "boundaryEvent":
                self._attach(node, nodes.get(reference(steps[node.id], "attachedToRef")))
            elif node.kind == "intermediateThrowEvent" and node.trigger.link:
                self._link(node, list(nodes.values()))
        return list(nodes.values())

    def _node(self, xml: Xml, lane: str | None, depth: int) -> Node:
        kind = kind_of(xml)
        if attribute(xml, "triggeredByEvent") == "true":
            kind = "eventSubProcess"
        elif attribute(xml, "isForCompensation") == "true":
            kind = "compensation"
        refusal = _UNSUPPORTED.get(kind)
        if kind == "subProcess" and depth == MAX_NESTING:
            refusal = f"Subprocesses are nested more than {MAX_NESTING} deep. Move these steps up a level."
        elif attribute(xml, "instantiate") == "true" or attribute(xml, "eventGatewayType") == "Parallel":
            refusal = "A step that starts new instances is not supported. Begin with a plain start event."
        if refusal:
            self.problems.append(Problem(attribute(xml, "id"), refusal))
            return Node(Element(attribute(xml, "id"), ""), Trigger(), {}, {}, {})
        node = StepReader(xml, self.messages, self.problems).read(lane)
        if kind == "subProcess":
            node.inside = self.read(xml, lane, depth + 1)
        return node

    def _connect(self, xml: Xml, nodes: dict[str, Node], steps: dict[str, Xml]) -> None:
        flow_id = attribute(xml, "id")
        self.problems += refused_settings(xml)
        source, target = nodes.get(reference(xml, "sourceRef")), nodes.get(reference(xml, "targetRef"))
        if source is None or target is None:
            message = "This flow does not join two steps of the same process or subprocess. Reconnect it."
            self.problems.append(Problem(flow_id, message))
            return
        condition, written = None, xml.find(f"{BPMN}conditionExpression")
        if written is not None and (text_of(written) or attribute(written, f"{CAMUNDA}resource")):
            with noting(self.problems, flow_id):
                condition = read_condition_element(flow_id, written)
        element = Element(
            id=flow_id,
            kind="sequenceFlow",
            name=name_of(xml),
            documentation=text_of(xml.find(f"{BPMN}documentation")),
            properties=read_properties(xml),
            names=condition.names if condition else frozenset(),
        )
        flow = Flow(element, source, target, condition, is_default=reference(steps[source.id], "default") == flow_id)
        source.outgoing.append(flow)
        target.incoming.append(flow)

    def _attach(self, event: Node, activity: Node | None) -> None:
        if activity is None:
            self.problems.append(Problem(event.id, "This boundary event is attached to nothing. Drop it on a task."))
        else:
            activity.boundaries.append(event)

    def _link(self, throw: Node, scope: list[Node]) -> None:
        name = throw.trigger.link
        catches = [node for node in scope if node.kind == "intermediateCatchEvent" and node.trigger.link == name]
        if len(catches) == 1:
            throw.link_target = catches[0]
        else:
            message = f"This link needs exactly one catching link named '{name}' in the same process or subprocess."
            self.problems.append(Problem(throw.id, message))
