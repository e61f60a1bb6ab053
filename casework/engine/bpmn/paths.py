"""What can be said of every path through a diagram, whatever its conditions give."""

from collections.abc import Callable, Iterator, Sequence

from casework.engine.bpmn.model import Flow, Node, starts, walk


def reached_before(scope: list[Node], is_setter: Callable[[Node], bool]) -> set[Node]:
    """The steps that a token may reach without one of the setters having been completed."""
    around = {inner: node for node in walk(scope) for inner in node.inside}
    found: set[Node] = set()
    pending = starts(scope)
    while pending:
        node = pending.pop()
        if node not in found:
            found.add(node)
            if node.inside or is_setter(node):
                pending += [*starts(node.inside), *node.boundaries]
            elif node.kind == "endEvent" and node in around:
                pending += around[node].successors()
            else:
                pending += node.successors()
    return found


def ends_without(scope: list[Node], does_it: Callable[[Node | Flow], bool]) -> list[Node]:
    """The end events at which the whole scope can finish, with none of its paths through a step that does it."""
    open_steps = [node for node in scope if not does_it(node)]
    onward = {node: list(_ways_on(node, does_it)) for node in open_steps}
    # One path of several may end early, so long as another does it. A terminate event waits for no other.
    finishing = _grown(
        {node for node in open_steps if node.kind == "endEvent"},
        lambda node, found: any(all(target in found for target in way) for way in onward[node]),
        open_steps,
    )
    beside = {node: [*(t for way in onward[node] for t in way if t), *node.boundaries] for node in open_steps}
    stopping = _grown(
        {node for node in open_steps if node.trigger.terminates},
        lambda node, found: not node.is_join and any(target in found for target in beside[node]),
        open_steps,
    )
    reached = set(starts(scope)) & (finishing | stopping)
    pending = list(reached)
    while pending:
        node = pending.pop()
        following = {target for way in onward[node] if finishing.issuperset(way) for target in way if target}
        following = (following | stopping.intersection(beside[node])) - reached
        reached |= following
        pending += following
    return [node for node in scope if node in reached and node.kind == "endEvent"]


def _ways_on(node: Node, does_it: Callable[[Node | Flow], bool]) -> Iterator[Sequence[Node | None]]:
    """The least sets of steps to which a token here can lead. None stands for a flow that does it."""
    yield from ([event] for event in node.boundaries if event.interrupts)
    targets = {flow: None if does_it(flow) else flow.target for flow in node.outgoing}
    always = [target for flow, target in targets.items() if not flow.condition and not flow.is_default]
    if node.link_target:
        yield [node.link_target]
    elif node.kind in ("exclusiveGateway", "eventBasedGateway") or (node.kind == "inclusiveGateway" and not always):
        yield from ([target] for target in targets.values())
    elif targets and (not node.inside or ends_without(node.inside, does_it)):
        yield always or list(targets.values())


def _grown(found: set[Node], belongs: Callable[[Node, set[Node]], bool], nodes: list[Node]) -> set[Node]:
    while more := {node for node in nodes if node not in found and belongs(node, found)}:
        found |= more
    return found
