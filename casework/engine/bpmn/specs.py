"""SpiffWorkflow task specs for each kind of step. They are shared by all runs and threads, so they hold no state."""

from __future__ import annotations

from collections import ChainMap
from datetime import datetime
from typing import Any
from uuid import uuid4

from SpiffWorkflow.bpmn.specs import defaults
from SpiffWorkflow.bpmn.specs.bpmn_process_spec import BpmnProcessSpec
from SpiffWorkflow.bpmn.specs.bpmn_task_spec import BpmnTaskSpec
from SpiffWorkflow.bpmn.specs.event_definitions.base import EventDefinition
from SpiffWorkflow.exceptions import WorkflowException
from SpiffWorkflow.specs.base import TaskSpec
from SpiffWorkflow.util.task import TaskState

from casework.engine.bpmn.errors import StepError
from casework.engine.bpmn.joins import JoinRule
from casework.engine.bpmn.model import Node
from casework.engine.bpmn.tokens import Token
from casework.engine.feel import encode


def spec_name(element_id: str) -> str:
    """SpiffWorkflow keeps "Start" and "End" for itself, and modellers like those ids too."""
    return f"#{element_id}"


class Place(TaskSpec):
    """Somewhere a token can be. By itself, a step that does nothing and moves on."""

    watchers: tuple[Catch, ...] = ()

    def __init__(self, process: BpmnProcessSpec, element_id: str, **kwargs: Any) -> None:
        super().__init__(process, spec_name(element_id), **kwargs)
        self.element_id = element_id

    def test(self) -> None:
        """The diagram was checked once, when it was read."""

    def _predict(self, my_task: Token, *args: Any, **kwargs: Any) -> None:
        """Nothing shows future tasks, and predicting them is most of the cost of a step."""

    def _on_complete_hook(self, my_task: Token) -> None:
        my_task.withdraw_children()
        for output in self.outputs:
            my_task._add_child(output)


class Passage(Place, BpmnTaskSpec):
    """A sequence flow, or the root of the tree. Flows are tokens' places too, so that joins can tell them apart."""


class Step(Place):
    def __init__(self, process: BpmnProcessSpec, node: Node, **kwargs: Any) -> None:
        super().__init__(process, node.id, **kwargs)
        self.node = node

    def enter(self, token: Token) -> None:
        """Called once for each visit, before the step runs or begins to wait."""
        token.workflow.trail.append(self.element_id)
        token.internal_data.setdefault("since", token.workflow.now)
        for watcher in self.watchers:
            watcher._update(token._add_child(watcher))

    def _on_complete_hook(self, my_task: Token) -> None:
        if self.node.outputs:
            variables = my_task.workflow.variables
            values = {name: output.evaluate(variables) for name, output in self.node.outputs.items()}
            variables.assign(self.element_id, values)
        super()._on_complete_hook(my_task)

    def arguments(self, token: Token) -> dict[str, Any]:
        return {name: value.evaluate(token.workflow.variables) for name, value in self.node.inputs.items()}


class PlainStep(Step, defaults.BpmnSpecMixin):
    """A start, end, link or plain event, or a task with nothing to do."""


class Terminate(PlainStep):
    def _run_hook(self, my_task: Token) -> bool:
        for other in my_task.parent.children:
            if other is not my_task and not other.is_watching:
                other.withdraw()
        return True


class ActionTask(Step, defaults.ServiceTask):
    def _run_hook(self, my_task: Token) -> bool:
        variables, element = my_task.workflow.variables, self.node.element
        arguments = self.arguments(my_task)
        try:
            values = variables.host.act(element, arguments)
        except Exception as error:
            raise StepError(element.id, f"The action '{element.action}' failed: {describe(error)}") from error
        variables.expire()
        variables.assign(element.id, values)
        return True


class RuleTask(Step, defaults.BpmnSpecMixin):
    def _run_hook(self, my_task: Token) -> bool:
        variables, element = my_task.workflow.variables, self.node.element
        inputs = ChainMap(self.arguments(my_task), variables) if self.node.inputs else variables
        try:
            result = variables.host.decide(element, inputs)
        except Exception as error:
            raise StepError(element.id, f"The table '{element.table}' failed: {describe(error)}") from error
        variables.expire()
        variables.assign(element.id, {element.result_variable: result})
        return True


class Holder(Step):
    """A step that stays started until something else finishes it."""

    def _run_hook(self, my_task: Token) -> None:
        return None


class UserTask(Holder, defaults.UserTask):
    def enter(self, token: Token) -> None:
        token.internal_data["id"] = str(uuid4())
        super().enter(token)

    def update_dates(self, token: Token) -> None:
        data = token.internal_data
        for key, timer in self.node.dates.items():
            data[key] = timer.due_at(token.workflow.variables, data["since"])


class ActionByHand(UserTask):
    """An action that is never run: it waits, with its arguments, for someone to say what it would have done."""

    def enter(self, token: Token) -> None:
        super().enter(token)
        token.internal_data["arguments"] = encode(self.arguments(token))


class Subprocess(Holder, defaults.BpmnSpecMixin):
    """Its tokens live below it in the same tree, and share the instance's variables."""

    first: Step


class EventGateway(Holder, defaults.BpmnSpecMixin):
    """Each of its events waits as a token of its own, so that the earliest of several timers wins."""


class Catch(Step, defaults.IntermediateCatchEvent):
    """A timer, message or conditional event, wherever it is drawn, or a receive task."""

    def __init__(self, process: BpmnProcessSpec, node: Node) -> None:
        super().__init__(process, node, event_definition=EventDefinition())
        self.entry = [flow.id for flow in node.incoming if flow.source.kind == "eventBasedGateway"]

    def _update_hook(self, my_task: Token) -> bool:
        if self.node.trigger.timer:
            my_task.internal_data.setdefault("since", my_task.workflow.now)
        return bool(super()._update_hook(my_task))

    def _run_hook(self, my_task: Token) -> bool:
        """The original resets later visits to the same event, and none are kept."""
        return True

    def happened_at(self, token: Token) -> datetime | None:
        """When the timer or condition came true, if it has; messages are matched by the workflow."""
        trigger, data, workflow = self.node.trigger, token.internal_data, token.workflow
        now: datetime = workflow.now
        if trigger.timer:
            due_at = data["due_at"] = trigger.timer.due_at(workflow.variables, data["since"], data.get("fired_at"))
            return due_at if due_at is not None and due_at <= now else None
        if trigger.condition and trigger.condition.holds(workflow.variables):
            # A non-interrupting condition fires when it becomes true, not for as long as it stays true.
            return None if "fired_at" in data else now
        data.pop("fired_at", None)
        return None


class Choice(Step):
    """Lets SpiffWorkflow's gateway choose the flows, which it does when it runs."""

    def _run_hook(self, my_task: Token) -> bool:
        try:
            return bool(super()._run_hook(my_task))
        except WorkflowException as error:
            message = "No condition of this gateway is true, and it has no default flow."
            raise StepError(self.element_id, message) from error

    def _on_complete_hook(self, my_task: Token) -> None:
        """The chosen flows are already the token's children."""


class Join(Step):
    """Each token that arrives waits here, marked with its flow, until one of them can stand for all."""

    rule: JoinRule

    def _update_hook(self, my_task: Token) -> bool:
        if self.node.is_join:
            my_task.internal_data.update(via=my_task.parent.task_spec.element_id, since=my_task.workflow.now)
            my_task._set_state(TaskState.WAITING)
        return not self.node.is_join

    def try_to_join(self, token: Token) -> bool:
        arrived = {token.internal_data["via"]: token}
        places = []
        for other in token.parent.children:
            if other.task_spec is self:
                arrived.setdefault(other.internal_data["via"], other)
            elif not other.is_watching:
                places.append(other.task_spec.element_id)
        if not self.rule.is_met(arrived, places):
            return False
        for other in arrived.values():
            if other is not token:
                other.withdraw()
        token._ready()
        return True


class ExclusiveGateway(Choice, defaults.ExclusiveGateway):
    pass


class InclusiveGateway(Choice, Join, defaults.InclusiveGateway):
    pass


class ParallelGateway(Join, defaults.ParallelGateway):
    pass


def describe(error: Exception) -> str:
    return str(error) or type(error).__name__
