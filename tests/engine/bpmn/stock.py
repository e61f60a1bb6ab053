"""The same diagram on SpiffWorkflow's own parser, task specs and workflow: an oracle, and a baseline for speed.

Only the script engine is replaced, because the diagram's expressions are FEEL. Output parameters on tasks that wait,
cycles and several flows out of one task are beyond it.
"""

from collections import ChainMap
from datetime import UTC, datetime

from lxml import etree
from SpiffWorkflow.bpmn.parser.BpmnParser import BpmnParser
from SpiffWorkflow.bpmn.script_engine.python_engine import PythonScriptEngine
from SpiffWorkflow.bpmn.workflow import BpmnWorkflow

from casework.engine.bpmn import parse_diagram
from casework.engine.bpmn.markup import BPMN, kind_of
from casework.engine.bpmn.model import INSTANT_TASKS
from casework.engine.bpmn.specs import Step
from casework.engine.feel import decode, encode
from casework.engine.xml import parse_xml

NEVER = datetime(9999, 1, 1, tzinfo=UTC)


class StockDiagram:
    """`start(host)` gives a BpmnWorkflow at its first wait, which the stock BpmnWorkflowSerializer can save."""

    def __init__(self, content):
        diagram = parse_diagram(content)
        nodes = [spec.node for spec in diagram.spec.task_specs.values() if isinstance(spec, Step)]
        self.parts = {part.id: part for node in nodes for part in (node, *node.outgoing)}
        root = parse_xml(content)
        # The stock parser would take a form value for the step that has the same id.
        etree.strip_elements(root, f"{BPMN}extensionElements")
        _replace_links(root, nodes)
        for xml in list(root.iter()):
            _point_at_element(xml)
        parser = BpmnParser()
        parser.add_bpmn_xml(root)
        self.spec = parser.get_spec(diagram.key)
        self.subprocess_specs = parser.get_subprocess_specs(diagram.key)

    def start(self, host):
        workflow = BpmnWorkflow(self.spec, self.subprocess_specs, script_engine=FeelEngine(self.parts, host))
        workflow.do_engine_steps()
        return workflow


def _replace_links(root, nodes):
    """The stock parser accepts link events but does not follow them, so draw the flows that they stand for."""
    onward = {node.id: node.link_target.outgoing[0].target.id for node in nodes if node.link_target}
    links = {node.id for node in nodes if node.trigger.link}
    for xml in list(root.iter(f"{BPMN}*")):
        if xml.get("id") in links or xml.get("sourceRef") in links:
            xml.getparent().remove(xml)
        elif xml.get("targetRef") in onward:
            xml.set("targetRef", onward[xml.get("targetRef")])


def _point_at_element(xml):
    """Make every script and expression the id of its element, for the engine to look up."""
    kind = kind_of(xml)
    if kind == "process":
        xml.set("isExecutable", "true")
    elif kind in INSTANT_TASKS:
        xml.tag = f"{BPMN}scriptTask"
        etree.SubElement(xml, f"{BPMN}script").text = xml.get("id")
    elif kind == "conditionExpression":
        xml.text = xml.getparent().get("id")
    elif kind in ("condition", "timeDate", "timeDuration", "timeCycle"):
        xml.text = xml.getparent().getparent().get("id")
        if kind != "condition":
            xml.tag = f"{BPMN}timeDate"


class FeelEngine(PythonScriptEngine):
    def __init__(self, parts, host):
        super().__init__()
        self.parts = parts
        self.host = host

    def variables(self, task):
        return ChainMap(self.host.variables(), decode(task.data))

    def evaluate(self, task, expression, external_context=None):
        part, variables = self.parts[expression], self.variables(task)
        trigger = getattr(part, "trigger", None)
        if trigger and trigger.timer:
            return (trigger.timer.due_at(variables, datetime.now(UTC)) or NEVER).isoformat()
        return (trigger or part).condition.holds(variables)

    def execute(self, task, script, external_context=None):
        node, variables = self.parts[script], self.variables(task)
        element = node.element
        arguments = {name: value.evaluate(variables) for name, value in node.inputs.items()}
        if element.action:
            task.data.update(encode(dict(self.host.act(element, arguments) or {})))
        elif element.table:
            task.data[element.result_variable] = encode(self.host.decide(element, variables.new_child(arguments)))
        task.data.update({name: encode(value.evaluate(self.variables(task))) for name, value in node.outputs.items()})
        return True
