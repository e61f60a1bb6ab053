"""Reading one step: its Camunda attributes, its expressions and its event definition."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from casework.engine.bpmn.expressions import Expression, Unreadable, read_condition, read_parameter
from casework.engine.bpmn.forms import read_field
from casework.engine.bpmn.markup import (
    BPMN,
    CAMUNDA,
    ZEEBE,
    Xml,
    attribute,
    extensions,
    kind_of,
    name_of,
    reference,
    text_of,
)
from casework.engine.bpmn.model import ACTION_TASKS, EVENTS, TASKS, Element, FormField, Node, Trigger
from casework.engine.bpmn.timers import Timer, read_timer
from casework.engine.problems import Problem

_DELEGATE = re.compile(r"[$#]\{\s*([\w.-]+)\s*\}")
_TRIGGERS = {
    "startEvent": (("",), "a plain start event"),
    "endEvent": (("", "terminate"), "a plain or terminate end event, after a send task if something must be sent"),
    "intermediateThrowEvent": (("", "link"), "a plain or link event, or a send task"),
    "intermediateCatchEvent": (("timer", "message", "conditional", "link"), "a timer, message, conditional or link"),
    "boundaryEvent": (("timer", "message", "conditional"), "a timer, message or conditional event"),
}
# Ignoring any of these would run something other than what the modeller drew.
_REFUSED_CHILDREN = {
    f"{BPMN}multiInstanceLoopCharacteristics": "Multi-instance steps are not supported. Draw a loop with a gateway.",
    f"{BPMN}standardLoopCharacteristics": "The loop marker is not supported. Draw a loop with a gateway.",
    f"{BPMN}extensionElements/{CAMUNDA}executionListener": "Listeners are not supported. Use a service task.",
    f"{BPMN}extensionElements/{CAMUNDA}taskListener": "Listeners are not supported. Use a service task.",
    f"{BPMN}extensionElements/{CAMUNDA}connector": "Connectors are not supported. Name an action as the topic.",
    f"{BPMN}extensionElements/{CAMUNDA}field": "Field injection is not supported. Use input parameters.",
    f"{BPMN}extensionElements/{ZEEBE}*": "Camunda 8 settings are not supported. Model this as a Camunda 7 diagram.",
}
_OTHER_ENGINES = {
    "http://activiti.org/bpmn": "Activiti",
    "http://flowable.org/bpmn": "Flowable",
    "http://operaton.org/schema/1.0/bpmn": "Operaton",
    "http://www.jboss.org/drools": "jBPM",
}
_CHANGES_THE_RUN = re.compile(
    r"assignee|candidate(Users|Groups)|dueDate|form(Key|Data|Property)|inputOutput|skipExpression|\w+Listener|on\w+-script"
)


@contextmanager
def noting(problems: list[Problem], element_id: str) -> Iterator[None]:
    """Turn unreadable text into a problem and carry on, so that the modeller sees every problem at once."""
    try:
        yield
    except Unreadable as error:
        problems.append(Problem(element_id, str(error)))


def refused_settings(xml: Xml) -> list[Problem]:
    found = [message for path, message in _REFUSED_CHILDREN.items() if xml.find(path) is not None]
    for name in map(str, (*xml.attrib, *(child.tag for child in xml.iterfind(f"{BPMN}extensionElements/*")))):
        namespace, _, setting = name.rpartition("}")
        if (engine := _OTHER_ENGINES.get(namespace[1:])) and _CHANGES_THE_RUN.fullmatch(setting):
            found.append(f"The {engine} setting '{setting}' is not supported. Remove it, and set this step up here.")
    return [Problem(attribute(xml, "id"), message) for message in found]


def read_condition_element(element_id: str, xml: Xml | None) -> Expression:
    # BPMN names an expression language by its address; a bare word is Camunda's way to name a scripting language.
    language = "" if xml is None else attribute(xml, "language").lower()
    if language not in ("", "feel", "juel") and ":" not in language:
        raise Unreadable(f"Conditions in {language} are not supported. Write a FEEL expression.")
    return read_condition(element_id, text_of(xml))


class StepReader:
    """Reads one task, gateway, event or subprocess, adding whatever is wrong with it to `problems`."""

    def __init__(self, xml: Xml, messages: Mapping[str, str], problems: list[Problem]) -> None:
        self.xml = xml
        self.id = attribute(xml, "id")
        self.kind = kind_of(xml)
        self.messages = messages
        self.problems = problems

    def read(self, lane: str | None) -> Node:
        self.problems += refused_settings(self.xml)
        trigger = Trigger()
        with noting(self.problems, self.id):
            trigger = self._trigger()
        inputs = self._parameters("input", allowed=self.kind in ACTION_TASKS | {"businessRuleTask"})
        outputs = self._parameters("output", allowed=self.kind in TASKS)
        is_user_task, is_rule_task = self.kind == "userTask", self.kind == "businessRuleTask"
        dates = self._dates() if is_user_task else {}
        timers = [timer.expression for timer in (trigger.timer, *dates.values()) if timer]
        expressions = [*inputs.values(), *outputs.values(), *timers, trigger.condition]
        element = Element(
            id=self.id,
            kind=self.kind,
            name=name_of(self.xml),
            documentation=text_of(self.xml.find(f"{BPMN}documentation")),
            role=self._role(lane) if is_user_task else lane,
            action=self._action() if self.kind in ACTION_TASKS else None,
            table=self._needed("decisionRef", "names no decision table") if is_rule_task else None,
            result_variable=self._needed("resultVariable", "has nowhere to keep its result") if is_rule_task else None,
            message=trigger.message,
            form_key=self._camunda("formKey") or None,
            fields=self._fields() if is_user_task else (),
            arguments=tuple(inputs),
            properties=read_properties(self.xml),
            names=frozenset(name for expression in expressions if expression for name in expression.names),
        )
        interrupts = attribute(self.xml, "cancelActivity") not in ("false", "0")
        return Node(element, trigger, inputs, outputs, dates, interrupts)

    def _refuse(self, message: str) -> None:
        self.problems.append(Problem(self.id, message))

    def _camunda(self, name: str) -> str:
        return attribute(self.xml, CAMUNDA + name)

    def _needed(self, name: str, lack: str) -> str:
        value = self._camunda(name)
        if not value:
            self._refuse(f"This task {lack}. Set camunda:{name}.")
        elif "{" in value:
            self._refuse(f"camunda:{name} must be a name, not an expression.")
        return value

    def _role(self, lane: str | None) -> str | None:
        role = self._camunda("candidateGroups").lower() or lane
        if not role:
            self._refuse("This user task is in no lane, so nobody would get it. Put it in a lane named after a role.")
        elif re.search(r"[,{]", self._camunda("candidateGroups")):
            self._refuse("A user task belongs to one role. Give one name as its candidate group.")
        if self._camunda("assignee") or self._camunda("candidateUsers"):
            self._refuse("A diagram gives tasks to roles, not to people. Remove the assignee and the candidate users.")
        if self._camunda("formRef"):
            self._refuse("Camunda Forms are not supported. Use form fields or a form key.")
        return role

    def _action(self) -> str | None:
        if self._camunda("type") == "external":
            return self._needed("topic", "names no action")
        if delegate := _DELEGATE.fullmatch(self._camunda("delegateExpression")):
            return delegate[1]
        self._refuse("This task names no action. Set its implementation to External and its topic to the action.")
        return None

    def _parameters(self, direction: str, *, allowed: bool) -> dict[str, Expression]:
        parameters: dict[str, Expression] = {}
        found = extensions(self.xml, "inputOutput", f"{direction}Parameter")
        if found and not allowed:
            self._refuse(f"This kind of step takes no {direction} parameters. Remove them.")
        for xml in found:
            name = attribute(xml, "name")
            if not name or name in parameters:
                self._refuse(f"Each {direction} parameter needs a name of its own.")
            elif len(xml):
                self._refuse(f"The parameter '{name}' is a script, list or map. Write text, or = and an expression.")
            else:
                with noting(self.problems, self.id):
                    parameters[name] = read_parameter(self.id, xml.text or "")
        return parameters

    def _dates(self) -> dict[str, Timer]:
        dates = {}
        for key, name in (("due_at", "dueDate"), ("follow_up_at", "followUpDate")):
            if text := self._camunda(name):
                with noting(self.problems, self.id):
                    dates[key] = read_timer(self.id, text)
        return dates

    def _fields(self) -> tuple[FormField, ...]:
        fields: dict[str, FormField] = {}
        for xml in extensions(self.xml, "formData", "formField"):
            with noting(self.problems, self.id):
                field = read_field(xml)
                if fields.setdefault(field.id, field) is not field:
                    self._refuse(f"Two form fields have the id '{field.id}'. Rename one.")
        return tuple(fields.values())

    def _trigger(self) -> Trigger:
        if self.kind == "receiveTask":
            return self._message(self.xml)
        if self.kind not in EVENTS:
            return Trigger()
        definitions = [child for child in self.xml if "eventdefinition" in kind_of(child).lower()]
        supported, advice = _TRIGGERS[self.kind]
        if len(definitions) > 1:
            raise Unreadable("An event with several triggers is not supported. Draw one event for each.")
        trigger = kind_of(definitions[0]).removesuffix("EventDefinition") if definitions else ""
        if trigger not in supported:
            described = {"": "plain", "eventDefinitionRef": "shared"}.get(trigger, trigger)
            raise Unreadable(f"{described.capitalize()} events are not supported here. Use {advice}.")
        readers: dict[str, Callable[[Xml], Trigger]] = {
            "message": self._message,
            "timer": self._timer,
            "conditional": self._conditional,
            "link": self._link,
            "terminate": lambda xml: Trigger(terminates=True),
        }
        return readers[trigger](definitions[0]) if trigger else Trigger()

    def _message(self, xml: Xml) -> Trigger:
        name = self.messages.get(reference(xml, "messageRef"))
        if not name:
            raise Unreadable("This step waits for a message but does not say which. Choose a message that has a name.")
        if "{" in name:
            raise Unreadable(f"The message name {name} must be plain text, not an expression.")
        return Trigger(message=name)

    def _timer(self, xml: Xml) -> Trigger:
        times = [child for child in xml if kind_of(child) in ("timeDuration", "timeDate", "timeCycle")]
        if len(times) != 1:
            raise Unreadable("A timer needs exactly one of a duration, a date or a cycle.")
        return Trigger(timer=read_timer(self.id, text_of(times[0]), repeats=kind_of(times[0]) == "timeCycle"))

    def _conditional(self, xml: Xml) -> Trigger:
        return Trigger(condition=read_condition_element(self.id, xml.find(f"{BPMN}condition")))

    def _link(self, xml: Xml) -> Trigger:
        name = name_of(xml) or name_of(self.xml)
        if not name:
            raise Unreadable("This link has no name. Give both of its ends the same name.")
        return Trigger(link=name)


def read_properties(xml: Xml) -> dict[str, str]:
    properties = extensions(xml, "properties", "property")
    return {attribute(item, "name"): item.get("value", "") for item in properties if attribute(item, "name")}
