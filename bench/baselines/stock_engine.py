"""The shipped diagram on SpiffWorkflow's own workflow and serialiser, in the place of Casework's `Run`."""

from contextlib import AbstractContextManager
from datetime import datetime
from functools import cache
from typing import Any, Self
from unittest.mock import patch

from django.utils import timezone
from SpiffWorkflow.bpmn.serializer import BpmnWorkflowSerializer
from SpiffWorkflow.bpmn.workflow import BpmnWorkflow
from SpiffWorkflow.util.task import TaskState

from casework import shipped
from casework.engine import bpmn
from casework.engine.bpmn.run import Wait
from tests.engine.bpmn.stock import FeelEngine, StockDiagram

_SERIALIZER = BpmnWorkflowSerializer()


def stock_engine() -> AbstractContextManager[object]:
    """Within this block cases run on the stock engine. All else that is done for an alert stays as it is."""
    return patch.object(bpmn, "Run", StockRun)


@cache
def _parsed(key: str) -> StockDiagram:
    return StockDiagram((shipped.folder("workflows") / f"{key}.bpmn").read_bytes())


class StockRun:
    """As much of `bpmn.Run` as the arrival of an alert uses."""

    # A new alert never leads to a timer in the shipped diagram.
    next_timer_at: datetime | None = None
    # Nor does it wait for a message.
    listening = ()

    def __init__(self, diagram: bpmn.Diagram, workflow: BpmnWorkflow, host: bpmn.Host, passed: set[Any]) -> None:
        self._diagram, self._workflow, self._host, self._passed = diagram, workflow, host, passed

    @classmethod
    def start(cls, diagram: bpmn.Diagram, host: bpmn.Host) -> Self:
        return cls(diagram, _parsed(diagram.key).start(host), host, set())

    @classmethod
    def load(cls, diagram: bpmn.Diagram, state: str, host: bpmn.Host) -> Self:
        workflow = _SERIALIZER.deserialize_json(state)
        workflow.script_engine = FeelEngine(_parsed(diagram.key).parts, host)
        return cls(diagram, workflow, host, {task.id for task in _in_state(workflow, _REACHED)})

    def refresh(self) -> None:
        for task in _in_state(self._workflow, TaskState.WAITING):
            task.task_spec._update(task)
        self._workflow.do_engine_steps()

    def dump(self) -> str:
        return str(_SERIALIZER.serialize_json(self._workflow))

    @property
    def finished(self) -> bool:
        return bool(self._workflow.is_completed())

    @property
    def tasks(self) -> list[bpmn.WaitingTask]:
        waiting = []
        for task in _in_state(self._workflow, TaskState.READY):
            node = _parsed(self._diagram.key).parts[task.task_spec.name]
            dates = {key: timer.due_at(self._host.variables(), timezone.now()) for key, timer in node.dates.items()}
            waiting.append(bpmn.WaitingTask(str(task.id), node.element, dates.get("due_at"), dates.get("follow_up_at")))
        return waiting

    @property
    def waits(self) -> dict[str, Wait]:
        return {task.task_spec.name: Wait(timezone.now(), None) for task in _in_state(self._workflow, TaskState.READY)}

    @property
    def trail(self) -> list[str]:
        new = (task for task in _in_state(self._workflow, _REACHED) if task.id not in self._passed)
        return [task.task_spec.name for task in new if task.task_spec.name in self._diagram.elements]


_REACHED = TaskState.COMPLETED | TaskState.READY


def _in_state(workflow: BpmnWorkflow, states: int) -> list[Any]:
    # Quicker than `get_tasks`, which walks the tree.
    return [task for task in workflow.tasks.values() if task.state & states]
