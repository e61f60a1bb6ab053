"""Small diagrams written in a line or two, and a host that records what it is asked to do."""

from xml.sax.saxutils import escape, quoteattr

import pytest

from casework.engine.bpmn import Run, parse_diagram
from casework.engine.problems import DefinitionError

NAMESPACES = 'xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL" xmlns:camunda="http://camunda.org/schema/1.0/bpmn"'


def tag(kind, id, body="", **attributes):
    written = "".join(f" {name.replace('c_', 'camunda:')}={quoteattr(value)}" for name, value in attributes.items())
    return f'<{kind} id="{id}"{written}>{body}</{kind}>'


def parameters(inputs=None, outputs=None):
    written = "".join(
        f'<camunda:{kind}Parameter name="{name}">{escape(value)}</camunda:{kind}Parameter>'
        for kind, values in (("input", inputs), ("output", outputs))
        for name, value in (values or {}).items()
    )
    return f"<extensionElements><camunda:inputOutput>{written}</camunda:inputOutput></extensionElements>"


def user(id, body="", **attributes):
    return tag("userTask", id, body, **{"c_candidateGroups": "analyst", **attributes})


def service(id, **inputs):
    return tag("serviceTask", id, parameters(inputs), c_type="external", c_topic=id)


def xor(id, **attributes):
    return tag("exclusiveGateway", id, **attributes)


def parallel(id):
    return tag("parallelGateway", id)


def inclusive(id, **attributes):
    return tag("inclusiveGateway", id, **attributes)


def timer(text, kind="timeDuration"):
    return f"<timerEventDefinition><{kind}>{escape(text)}</{kind}></timerEventDefinition>"


def condition(text):
    return f"<conditionalEventDefinition><condition>{escape(text)}</condition></conditionalEventDefinition>"


def message(name):
    return f'<messageEventDefinition messageRef="message_{name}"/>'


def catch(id, trigger):
    return tag("intermediateCatchEvent", id, trigger)


def boundary(id, on, trigger, interrupts=True):
    return tag("boundaryEvent", id, trigger, attachedToRef=on, cancelActivity=str(interrupts).lower())


def terminate(id):
    return tag("endEvent", id, "<terminateEventDefinition/>")


def flow(source, target, when=None, id=None):
    body = f"<conditionExpression>{escape(when)}</conditionExpression>" if when else ""
    return tag("sequenceFlow", id or f"{source}-{target}", body, sourceRef=source, targetRef=target)


def path(ids):
    """`path("a b c")` draws the flows `a-b` and `b-c`."""
    steps = ids.split()
    return "".join(map(flow, steps, steps[1:]))


def subprocess(id, *parts):
    """Comes with the events `<id>_start` and `<id>_end`."""
    return tag("subProcess", id, tag("startEvent", f"{id}_start") + tag("endEvent", f"{id}_end") + "".join(parts))


def document(process, beside=""):
    messages = "".join(tag("message", f"message_{name}", name=name) for name in ("reply", "alert"))
    process = tag("process", "case", process, isExecutable="true")
    return f"<definitions {NAMESPACES}>{messages}{process}{beside}</definitions>".encode()


def xml(*parts, beside=""):
    """Comes with the events `start` and `end`, and the messages `reply` and `alert`."""
    return document(tag("startEvent", "start") + tag("endEvent", "end") + "".join(parts), beside)


def draw(*parts):
    return parse_diagram(xml(*parts))


def problems_in(content):
    with pytest.raises(DefinitionError) as refusal:
        parse_diagram(content)
    found = {}
    for problem in refusal.value.problems:
        found[problem.element_id] = f"{found.get(problem.element_id, '')} {problem.message}".strip()
    return found


class Bank:
    """A host. `actions` maps a name to a function of the arguments; any other action does nothing."""

    def __init__(self, actions=None, **facts):
        self.facts = facts
        self.actions = actions or {}
        self.done = []

    def variables(self):
        return dict(self.facts)

    def act(self, element, arguments):
        self.done.append(element.action)
        return self.actions[element.action](arguments) if element.action in self.actions else None

    def decide(self, element, variables):
        return self.actions[element.table](variables)


class Case:
    """Drives an instance as the product does: loaded from its saved text for every step."""

    def __init__(self, *parts, actions=None, variables=None, **facts):
        self.diagram = draw(*parts)
        self.bank = Bank(actions, **facts)
        self.run = Run.start(self.diagram, self.bank, variables)
        self.trail = self.run.trail

    def step(self, method, *arguments):
        self.run = Run.load(self.diagram, self.run.dump(), self.bank)
        getattr(self.run, method)(*arguments)
        self.trail += self.run.trail

    def complete(self, element_id, **values):
        self.step("complete", next(task.id for task in self.run.tasks if task.element.id == element_id), values)

    def send(self, name, **values):
        self.step("send", name, values)

    def refresh(self, **facts):
        self.bank.facts.update(facts)
        self.step("refresh")

    @property
    def at(self):
        return sorted(self.run.waiting_at)

    @property
    def done(self):
        return self.bank.done
