"""One instance of a diagram, moved from wait to wait."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from types import MappingProxyType
from typing import Any, NamedTuple, Self

from casework.engine.bpmn.diagram import Diagram
from casework.engine.bpmn.errors import NoSuchTask, StepError
from casework.engine.bpmn.model import Element, Host
from casework.engine.bpmn.specs import EventGateway, Subprocess, UserTask, describe
from casework.engine.bpmn.state import dump_state, load_state
from casework.engine.bpmn.tokens import Token
from casework.engine.bpmn.variables import Variables, plain_copy
from casework.engine.bpmn.workflow import Message, Workflow
from casework.engine.feel import decode


@dataclass(frozen=True)
class WaitingTask:
    """An open user task. Its id survives saving and loading, and is new on each visit."""

    id: str
    element: Element
    due_at: datetime | None
    follow_up_at: datetime | None
    # In a diagram that was read `by_hand`: what an action would be called with.
    arguments: Mapping[str, Any] | None = None


class Wait(NamedTuple):
    """When a step began to wait, and when its task or timer is due."""

    since: datetime
    due_at: datetime | None


class Run:
    """Made by `start` or `load`. Every step runs on to the next wait, or raises StepError and spoils the run.

    With `at`, its clock stands at that time.
    """

    def __init__(self, diagram: Diagram, host: Host, at: datetime | None = None) -> None:
        self._diagram = diagram
        self._workflow = Workflow(diagram.spec, Variables(host, {}), at)
        self._state: str | None = ""

    def __del__(self) -> None:
        # Tokens and their workflow point at each other. Left to the collector, they would cause long pauses.
        self._workflow.__dict__.clear()

    @classmethod
    def start(
        cls, diagram: Diagram, host: Host, variables: Mapping[str, Any] | None = None, *, at: datetime | None = None
    ) -> Self:
        run = cls(diagram, host, at)
        with run._step() as workflow:
            workflow.variables.assign(diagram.spec.start.outputs[0].element_id, variables)
            workflow.start()
        return run

    @classmethod
    def load(cls, diagram: Diagram, state: str, host: Host, *, at: datetime | None = None) -> Self:
        """Restore what `dump` gave. Nothing moves, and the host is not asked anything."""
        run = cls(diagram, host, at)
        load_state(run._workflow, state)
        run._state = state
        return run

    def complete(self, task_id: str, values: Mapping[str, Any]) -> None:
        """Finish an open user task, keeping `values` as variables. NoSuchTask leaves the run as it was."""
        self.dump()
        token = next((token for token in self._user_tasks() if token.internal_data["id"] == str(task_id)), None)
        if token is None:
            raise NoSuchTask(f"The task {task_id} is not open. It may have been completed or interrupted.")
        with self._step() as workflow:
            workflow.variables.assign(token.task_spec.element_id, values)
            workflow.finish(token)

    def send(self, message_name: str, values: Mapping[str, Any] | None = None) -> None:
        """Give a message to one step that waits for it, now or later. One that the diagram never names is dropped."""
        with self._step() as workflow:
            for element in self._diagram.elements.values():
                if element.message == message_name:
                    workflow.current_id = element.id
                    workflow.messages.append(Message(message_name, plain_copy(element.id, values or {})))
                    break

    def forget(self, names: Iterable[str]) -> None:
        """Make these variables null. Nothing moves."""
        self.dump()
        for name in names:
            self._workflow.variables.own[name] = None
        self._state = dump_state(self._workflow)

    def refresh(self) -> None:
        """Fire due timers and true conditions, and move the times that are given by expressions."""
        with self._step():
            pass

    def dump(self) -> str:
        """The state as ASCII JSON, without the diagram."""
        if self._state is None:
            raise RuntimeError("A step of this run failed. Load the last saved state instead of using it again.")
        return self._state

    @property
    def tasks(self) -> list[WaitingTask]:
        return [
            WaitingTask(
                data["id"],
                token.task_spec.node.element,
                data.get("due_at"),
                data.get("follow_up_at"),
                decode(data.get("arguments")),
            )
            for token in self._user_tasks()
            for data in [token.internal_data]
        ]

    @property
    def next_timer_at(self) -> datetime | None:
        """When `refresh` must next be called, if nothing else changes."""
        times = (token.internal_data.get("due_at") for token in self._workflow.event_manager.tasks.values())
        return min(filter(None, times), default=None)

    @property
    def listening(self) -> list[Element]:
        """The steps and boundary events that wait for a message."""
        elements = (token.task_spec.node.element for token in self._workflow.event_manager.tasks.values())
        return [element for element in elements if element.message]

    @property
    def finished(self) -> bool:
        return bool(self._workflow.completed)

    @property
    def waiting_at(self) -> list[str]:
        """The ids of the tasks, events and gateways where tokens wait; not boundary events or subprocesses."""
        return list(self.waits)

    @property
    def waits(self) -> dict[str, Wait]:
        """For each of `waiting_at`. Where several tokens wait at one step, it is of the one that came first."""
        waits: dict[str, Wait] = {}
        for token in self._workflow.task_tree.descendants():
            spec = token.task_spec
            if token.is_watching or isinstance(spec, Subprocess):
                continue
            timed = token.children if isinstance(spec, EventGateway) else [token]
            due_at = min(filter(None, (each.internal_data.get("due_at") for each in timed)), default=None)
            since = token.internal_data.get("since", self._workflow.now)
            if spec.element_id not in waits or since < waits[spec.element_id].since:
                waits[spec.element_id] = Wait(since, due_at)
        return waits

    @property
    def fired(self) -> list[tuple[str, str]]:
        """The events that fired since `start` or `load`: each one's id, and "timer", "message" or "condition"."""
        return [
            (spec.element_id, "timer" if trigger.timer else "message" if trigger.message else "condition")
            for spec in self._workflow.fired
            for trigger in [spec.node.trigger]
        ]

    @property
    def trail(self) -> list[str]:
        """The ids of the steps and flows entered since `start` or `load`. A wait is listed when it begins."""
        return list(self._workflow.trail)

    @property
    def variables(self) -> Mapping[str, Any]:
        """The instance's own variables, without the host's."""
        return MappingProxyType(self._workflow.variables.own)

    def _user_tasks(self) -> Iterator[Token]:
        return (token for token in self._workflow.task_tree.descendants() if isinstance(token.task_spec, UserTask))

    @contextmanager
    def _step(self) -> Iterator[Workflow]:
        self.dump()
        self._state = None
        workflow = self._workflow
        workflow.begin_step()
        try:
            yield workflow
            workflow.settle()
            self._state = dump_state(workflow)
        except StepError:
            raise
        except Exception as error:
            raise StepError(workflow.current_id, f"The step failed: {describe(error)}") from error
