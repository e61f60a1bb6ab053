"""SpiffWorkflow's workflow, and the order in which its tokens move."""

from collections.abc import Mapping
from datetime import UTC, datetime
from itertools import count
from typing import Any, NamedTuple

from SpiffWorkflow.bpmn.script_engine.python_engine import PythonScriptEngine
from SpiffWorkflow.bpmn.script_engine.python_environment import BasePythonScriptEngineEnvironment
from SpiffWorkflow.bpmn.specs.bpmn_process_spec import BpmnProcessSpec
from SpiffWorkflow.bpmn.workflow import BpmnWorkflow
from SpiffWorkflow.util.task import TaskState

from casework.engine.bpmn.errors import StepError
from casework.engine.bpmn.expressions import Expression
from casework.engine.bpmn.specs import Join, Step, Subprocess, UserTask
from casework.engine.bpmn.tokens import Token
from casework.engine.bpmn.variables import Variables

MAX_STEPS = 2000


class Message(NamedTuple):
    name: str
    values: Mapping[str, Any]


class FeelEngine(PythonScriptEngine):
    """Answers gateways from compiled FEEL. The bare environment beneath it refuses to run any text."""

    def evaluate(self, task: Token, expression: Expression, external_context: Any = None) -> bool:
        return expression.holds(task.workflow.variables)


_ENGINE = FeelEngine(BasePythonScriptEngineEnvironment())


class Workflow(BpmnWorkflow):
    """One instance. New and loaded instances are both made here, so neither can have the default script engine."""

    def __init__(self, spec: BpmnProcessSpec, variables: Variables, at: datetime | None = None) -> None:
        super().__init__(spec, script_engine=_ENGINE, deserializing=True)
        self.variables = variables
        self.messages: list[Message] = []
        self.trail: list[str] = []
        self.fired: list[Step] = []
        self._at = at
        self.now = at or datetime.now(UTC)
        self.current_id = ""
        self.token_ids = count(1)
        self.task_tree = Token(self, spec.start, None, TaskState.COMPLETED)
        self._steps = 0

    def begin_step(self) -> None:
        """The clock stands still within a step, so that a short cycle cannot keep it going."""
        self.now = self._at or datetime.now(UTC)
        self.variables.expire()
        self._steps = 0

    def start(self) -> None:
        self._begin_at(self.task_tree, self.spec.start.outputs[0])

    def finish(self, token: Token) -> None:
        """Complete a user task or subprocess, and follow its flows."""
        self.current_id = token.task_spec.element_id
        token.complete()
        self._follow(self._successors(token))

    def settle(self) -> None:
        """Go on until nothing can: joins first, then one event at a time, each followed to its own wait."""
        while self._leave_subprocess() or self._join() or self._fire_event() or self._enter_subprocess():
            pass
        for token in self.tasks.values():
            if isinstance(token.task_spec, UserTask):
                token.task_spec.update_dates(token)
        self._refuse_deadlock()
        if not self.task_tree._children:
            self.completed = True
            self.messages.clear()

    def _task_completed_notify(self, task: Token) -> None:
        """The original searches the whole tree after every task; `settle` does it once all paths wait."""

    def _begin_at(self, scope: Token, start_event: Step) -> None:
        token = scope._add_child(start_event)
        start_event._update(token)
        self._follow([token])

    def _follow(self, arrivals: list[Token]) -> None:
        """Take each path to its next wait, in the order of the flows in the file."""
        pending = arrivals[::-1]
        while pending:
            token = pending.pop()
            spec = token.task_spec
            if token.state == TaskState.CANCELLED or (isinstance(spec, Join) and token.state == TaskState.WAITING):
                continue
            self.current_id = spec.element_id
            if isinstance(spec, Step):
                self._count_step()
                spec.enter(token)
            else:
                self.trail.append(spec.element_id)
            if token.state == TaskState.READY and token.run():
                pending += self._successors(token)[::-1]

    def _successors(self, finished: Token) -> list[Token]:
        successors: list[Token] = finished.children
        finished.give_way()
        return successors

    def _count_step(self) -> None:
        self._steps += 1
        if self._steps > MAX_STEPS:
            message = f"The process took {MAX_STEPS} steps without waiting."
            raise StepError(self.current_id, f"{message} Look for a loop whose condition or timer is already true.")

    def _empty_subprocess(self, *, entered: bool) -> Token | None:
        for token in self.tasks.values():
            if (
                isinstance(token.task_spec, Subprocess)
                and token.internal_data.get("entered", False) == entered
                and all(child.is_watching for child in token.children)
            ):
                return token
        return None

    def _enter_subprocess(self) -> bool:
        """This comes last, so that a boundary condition that is already true stops the first action inside."""
        if token := self._empty_subprocess(entered=False):
            token.internal_data["entered"] = True
            self._begin_at(token, token.task_spec.first)
        return token is not None

    def _leave_subprocess(self) -> bool:
        if token := self._empty_subprocess(entered=True):
            self.finish(token)
        return token is not None

    def _join(self) -> bool:
        for token in self.task_tree.descendants():
            if isinstance(token.task_spec, Join) and token.task_spec.try_to_join(token):
                self._follow([token])
                return True
        return False

    def _fire_event(self) -> bool:
        """Kept messages come first, in order of arrival; then timers, earliest first; then conditions."""
        waiting = [token for token in self.task_tree.descendants() if token.id in self.event_manager.tasks]
        receivers = {token.task_spec.node.trigger.message: token for token in reversed(waiting)}
        for position, message in enumerate(self.messages):
            if token := receivers.get(message.name):
                del self.messages[position]
                self._steps = 0  # a backlog of messages is not a runaway loop
                self.variables.own.update(message.values)
                self._fire(token)
                return True
        happened = {token: moment for token in waiting if (moment := token.task_spec.happened_at(token))}
        if happened:
            # On a tie a reminder goes first: the interruption would otherwise swallow it.
            self._fire(min(happened, key=lambda token: (happened[token], token.task_spec.node.interrupts)))
        return bool(happened)

    def _fire(self, token: Token) -> None:
        spec = token.task_spec
        self.current_id = spec.element_id
        self._count_step()
        self.fired.append(spec)
        if token.is_watching:
            self.trail += [*spec.entry, spec.element_id]
            watcher, owner = token, token.parent
            token = owner.parent._add_child(spec)
            if spec.node.interrupts:
                owner.withdraw()
            elif not spec.node.trigger.message:
                watcher.internal_data["fired_at"] = self.now
        spec.catch(token, None)
        spec._update(token)
        token.run()
        self._follow(self._successors(token))

    def _refuse_deadlock(self) -> None:
        tokens = list(self.task_tree.descendants())
        joins = [token for token in tokens if isinstance(token.task_spec, Join)]
        if joins and all(isinstance(token.task_spec, Join | Subprocess) for token in tokens):
            raise StepError(joins[0].task_spec.element_id, "This gateway waits for a path that can no longer arrive.")
