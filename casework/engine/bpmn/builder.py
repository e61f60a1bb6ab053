"""Building SpiffWorkflow's process spec from checked steps. Its own parser is never given the XML."""

from SpiffWorkflow.bpmn.specs.bpmn_process_spec import BpmnProcessSpec

from casework.engine.bpmn import specs
from casework.engine.bpmn.expressions import read_expression
from casework.engine.bpmn.joins import JoinRule
from casework.engine.bpmn.model import ACTION_TASKS, CHOICES, Node, starts, walk

_SPECS: dict[str, type[specs.Step]] = {
    **dict.fromkeys(ACTION_TASKS, specs.ActionTask),
    "businessRuleTask": specs.RuleTask,
    "userTask": specs.UserTask,
    "subProcess": specs.Subprocess,
    "exclusiveGateway": specs.ExclusiveGateway,
    "inclusiveGateway": specs.InclusiveGateway,
    "parallelGateway": specs.ParallelGateway,
    "eventBasedGateway": specs.EventGateway,
}


def build_spec(key: str, scope: list[Node], *, by_hand: bool = False) -> BpmnProcessSpec:
    process = BpmnProcessSpec(name=key)
    steps = {node: _spec_class(node, by_hand)(process, node) for node in walk(scope)}
    process.start = specs.Passage(process, "")
    process.start.connect(steps[starts(scope)[0]])
    _connect(process, scope, steps)
    return process


def _spec_class(node: Node, by_hand: bool) -> type[specs.Step]:
    if by_hand and node.kind in ACTION_TASKS:
        return specs.ActionByHand
    if node.trigger.waits:
        return specs.Catch
    return specs.Terminate if node.trigger.terminates else _SPECS.get(node.kind, specs.PlainStep)


def _connect(process: BpmnProcessSpec, scope: list[Node], steps: dict[Node, specs.Step]) -> None:
    for node in scope:
        step = steps[node]
        if isinstance(step, specs.EventGateway):
            step.watchers = tuple(steps[flow.target] for flow in node.outgoing)
            continue
        step.watchers = tuple(steps[event] for event in node.boundaries)
        for flow in node.outgoing:
            passage = specs.Passage(process, flow.id)
            passage.connect(steps[flow.target])
            if node.kind in CHOICES and not flow.is_default:
                step.connect_outgoing_if(flow.condition or read_expression(flow.id, "true"), passage)
            else:
                step.connect(passage)
        if node.link_target:
            step.connect(steps[node.link_target])
        if isinstance(step, specs.Join):
            step.rule = JoinRule(node, scope)
        elif isinstance(step, specs.Subprocess):
            step.first = steps[starts(node.inside)[0]]
            _connect(process, node.inside, steps)
