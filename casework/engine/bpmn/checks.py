"""Faults in how a diagram's steps are connected."""

from collections.abc import Iterator

from casework.engine.bpmn.model import CHOICES, EVENTS, STEPS, Flow, Node, leading_to, reachable, starts, walk
from casework.engine.problems import Problem

_CAN_BE_INTERRUPTED = ("userTask", "receiveTask", "subProcess", "")


def check_structure(process_id: str, scope: list[Node], known: list[Problem]) -> list[Problem]:
    """Return the faults of the drawing, leaving out those that may only echo a `known` problem."""
    # What is asked of a flow or an event depends on its condition or trigger, which may be what could not be read.
    understood = {process_id} | {node.id for node in walk(scope) if node.kind in STEPS - EVENTS}
    blamed = {problem.element_id for problem in known} - understood
    found = list(_check_scope(process_id, scope, can_be_stopped=False))
    return [problem for problem in found if problem.element_id not in blamed]


def _check_scope(scope_id: str, scope: list[Node], *, can_be_stopped: bool) -> Iterator[Problem]:
    can_be_stopped = can_be_stopped or any(node.trigger.terminates for node in scope)
    first = starts(scope)
    if not first:
        yield Problem(scope_id, "There is no start event here. Add one.")
    for extra in first[1:]:
        yield Problem(extra.id, "There is already a start event here. Keep only one.")
    reached = reachable(first, within=set(scope)) if first else set(scope)
    for node in scope:
        if node not in reached:
            yield Problem(node.id, "No path from the start event reaches this step. Connect it, or remove it.")
        yield from _check_step(node)
        for flow in node.outgoing:
            if message := _fault_of_flow(flow):
                yield Problem(flow.id, message)
        if node.kind == "subProcess":
            interrupted = any(event.interrupts for event in node.boundaries)
            yield from _check_scope(node.id, node.inside, can_be_stopped=can_be_stopped or interrupted)
    spinning = _loops_with_no_wait(scope)
    for node in spinning:
        yield Problem(node.id, "This step is in a loop that never waits. Put a user task, timer or message in it.")
    if not can_be_stopped and not spinning:
        ending = leading_to([node for node in scope if not node.outgoing and not node.link_target], set(scope))
        for node in _in_loops(set(scope) - ending, scope):
            yield Problem(node.id, "This step is in a loop with no way out. Add a path to an end event.")


def _check_step(node: Node) -> Iterator[Problem]:
    is_link = node.trigger.link is not None
    if node.kind == "endEvent" or (is_link and node.kind == "intermediateThrowEvent"):
        if node.outgoing:
            yield Problem(node.id, "No flow may leave this event. Remove the flow.")
    elif not node.outgoing:
        what = "gateway" if node.kind.endswith("Gateway") else "step"
        yield Problem(node.id, f"This {what} has no way out. Connect it to the next step, or to an end event.")
    if node.incoming and (
        node.kind in ("startEvent", "boundaryEvent") or (is_link and node.kind.endswith("CatchEvent"))
    ):
        yield Problem(node.id, "No flow may lead into this event. Remove the flow.")
    if node.kind not in _CAN_BE_INTERRUPTED:
        for event in node.boundaries:
            message = "This event could never fire, because its step does not wait."
            yield Problem(event.id, f"{message} Attach it to a user task, a receive task or a subprocess.")


def _fault_of_flow(flow: Flow) -> str | None:
    source, target = flow.source, flow.target
    if source.kind == "eventBasedGateway" and target.kind:
        if target.kind not in ("intermediateCatchEvent", "receiveTask") or target.trigger.link:
            return "An event-based gateway must lead to timer, message or conditional events, or to receive tasks."
        if target.boundaries:
            return "A receive task after an event-based gateway cannot have boundary events. Add them to the gateway."
        if len(target.incoming) > 1:
            return "An event after an event-based gateway can have no other flow leading into it."
    if source.kind not in CHOICES:
        if source.kind and (flow.condition or (flow.is_default and len(source.outgoing) > 1)):
            return "Only exclusive and inclusive gateways choose between flows. Put one before this flow."
    elif flow.is_default:
        if flow.condition:
            return "A default flow cannot have a condition. Remove the condition, or make another flow the default."
    elif source.kind == "exclusiveGateway" and len(source.outgoing) > 1 and not flow.condition:
        return "This flow has no condition. Give it one, or make it the gateway's default flow."
    return None


def _waits(node: Node) -> bool:
    if node.kind == "subProcess":
        return not _can_be_crossed_at_once(node.inside)
    # An event whose trigger could not be read is given the benefit of the doubt.
    catches = node.kind in ("intermediateCatchEvent", "boundaryEvent") and not node.trigger.link
    return catches or node.kind in ("userTask", "receiveTask", "")


def _can_be_crossed_at_once(scope: list[Node]) -> bool:
    """Whether a token could run from the start to an end without waiting."""
    passed: set[Node] = set()
    pending = starts(scope)
    while pending:
        node = pending.pop()
        held = node.kind == "parallelGateway" and any(flow.source not in passed for flow in node.incoming)
        if node not in passed and not held and not _waits(node):
            passed.add(node)
            pending += node.successors()
    return any(node.kind == "endEvent" for node in passed)


def _loops_with_no_wait(scope: list[Node]) -> list[Node]:
    instant = {node for node in scope if not _waits(node)}
    while True:
        # A parallel join goes round no faster than its slowest branch.
        fed = reachable(_in_loops(instant, scope), within=instant)
        held = {
            node
            for node in instant
            if node.kind == "parallelGateway" and any(flow.source not in fed for flow in node.incoming)
        }
        if not held:
            return _in_loops(instant, scope)
        instant -= held


def _in_loops(nodes: set[Node], scope: list[Node]) -> list[Node]:
    """Those of `nodes` that lie on a loop made only of `nodes`, in the order of the file."""
    return [node for node in scope if node in nodes and node in reachable(node.successors(), within=nodes)]
