"""Places where an instance would stop short: no flow to take, a message that never comes, an end too soon."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from casework.common import wording
from casework.engine import dmn, feel
from casework.engine.bpmn.diagram import Outline
from casework.engine.bpmn.expressions import Expression
from casework.engine.bpmn.model import CHOICES, Flow, Node, walk
from casework.engine.bpmn.paths import ends_without, reached_before
from casework.engine.feel.kinds import Kind
from casework.engine.feel.samples import Undecidable, described, none_holds
from casework.engine.problems import Problem
from casework.processes.checks.contracts import DIAGRAMS
from casework.processes.checks.findings import Doubt
from casework.processes.checks.variables import kinds_in, set_by
from casework.processes.messages import MESSAGES, Message
from casework.processes.subjects import SUBJECTS


def route_findings(diagram: Outline, tables: Mapping[str, dmn.Decision]) -> Iterator[Problem]:
    kinds = kinds_in(diagram, tables)
    for node in walk(diagram.scope):
        if node.kind in CHOICES and node.outgoing and all(flow.condition for flow in node.outgoing):
            yield from _no_way_out(node, _kinds_at(node, diagram, kinds))
    sent = [name for name, message in MESSAGES.items() if any(_asks(node, message) for node in walk(diagram.scope))]
    yield from _unsent_messages(diagram.scope, sent, can_be_left=False)
    if (contract := DIAGRAMS.get(diagram.key)) and (actions := contract.concluding_actions):
        for end in ends_without(diagram.scope, lambda part: part.element.action in actions or _finds_it_closed(part)):
            advice = f"Put the action {wording.listed(actions, last='or')} on every path that leads here."
            yield Problem(end.id, f"The diagram can end here without {contract.conclusion}. {advice}")


def _kinds_at(gateway: Node, diagram: Outline, kinds: Mapping[str, Kind]) -> dict[str, Kind]:
    """A variable is also null where a path has not yet set it."""

    def may_be_unset(name: str) -> bool:
        return gateway in reached_before(diagram.scope, lambda node: name in dict(set_by(node, {})))

    read = {name for flow in gateway.outgoing for name in flow.element.names}
    own = (read & kinds.keys()) - set(SUBJECTS[diagram.key].variable_names)
    return {**kinds, **{name: replace(kinds[name], may_be_null=True) for name in own if may_be_unset(name)}}


def _no_way_out(gateway: Node, kinds: Mapping[str, Kind]) -> Iterator[Problem]:
    conditions = [feel.compile_expression(flow.condition.source) for flow in gateway.outgoing if flow.condition]
    try:
        values = none_holds(conditions, kinds)
    except Undecidable:
        yield Problem(gateway.id, "This gateway has no way out if none of its conditions is true. Add a default flow.")
        return
    if values is not None:
        when = f" when {described(values)}" if values else ""
        yield Problem(gateway.id, f"This gateway has no way out{when}. Add a default flow.")


def _asks(node: Node, message: Message) -> bool:
    argument = node.inputs.get(message.parameter)
    if node.element.action != message.action or argument is None:
        return False
    try:
        return bool(argument.names) or argument.function({}) == message.value
    except feel.FeelError:
        return False


def _unsent_messages(scope: list[Node], sent: Collection[str], *, can_be_left: bool) -> Iterator[Problem]:
    can_be_left = can_be_left or any(node.trigger.terminates for node in scope)
    for node in scope:
        has_other_way = can_be_left or any(event.interrupts and not event.trigger.message for event in node.boundaries)
        yield from _unsent_messages(node.inside, sent, can_be_left=has_other_way)
        if not (name := node.trigger.message) or name in sent:
            continue
        if message := MESSAGES.get(name):
            asking = f"{message.action} with the {message.parameter} {message.value}"
            yield Problem(node.id, f"The message '{name}' answers {asking}, and no step of this diagram calls that.")
        else:
            gateways = [flow.source for flow in node.incoming if flow.source.kind == "eventBasedGateway"]
            has_rival = any(not flow.target.trigger.message for gateway in gateways for flow in gateway.outgoing)
            start = f"Nothing in Casework sends the message '{name}'"
            if has_other_way or has_rival or node.kind == "boundaryEvent":
                yield Doubt(node.id, f"{start}, so this path is never taken.")
            else:
                yield Problem(node.id, f"{start}, so this step would wait for ever. Use a task, timer or condition.")


def _finds_it_closed(part: Node | Flow) -> bool:
    """Whether it is passed only once `status` is no longer "open", as after another path closed the case."""
    if isinstance(part, Flow) and part.is_default:
        return any(_given_status(flow.condition, "open") is True for flow in part.source.outgoing)
    condition = part.condition if isinstance(part, Flow) else part.trigger.condition
    return _given_status(condition, "open") is False and _given_status(condition, "closed") is not False


def _given_status(condition: Expression | None, status: str) -> object:
    try:
        return condition.function({"status": status}) if condition and "status" in condition.names else None
    except feel.FeelError:
        return None
