"""Stepping through a diagram with sample facts. No action is run, and nothing is stored."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from typing import Any, Self

from casework.common import wording
from casework.common.errors import Conflict, Refused
from casework.engine import bpmn, feel
from casework.processes.messages import MESSAGES
from casework.processes.policy import Policy
from casework.studio.trials import standins

# Far more than any diagram runs between two people, and soon reached by one that goes round in circles.
_MOST_ACTIONS = 100


@lru_cache(maxsize=16)
def by_hand(content: bytes) -> bpmn.Diagram:
    return bpmn.parse_diagram(content, by_hand=True)


@dataclass
class Walk:
    """One trial. It is its run's host, and all of it but the diagram and the policy can be kept as plain data."""

    diagram: bpmn.Diagram
    policy: Policy
    facts: dict[str, Any]
    now: datetime
    state: str = ""
    path: list[str] = field(default_factory=list)
    story: list[str] = field(default_factory=list)
    failure: str = ""
    failed_at: str = ""

    _KEPT = ("facts", "now", "state", "path", "story", "failure", "failed_at")

    @classmethod
    def start(cls, diagram: bpmn.Diagram, policy: Policy, facts: dict[str, Any], now: datetime) -> Self:
        walk = cls(diagram, policy, facts, now)
        walk._go()
        return walk

    def dump(self) -> Any:
        return feel.encode({name: getattr(self, name) for name in self._KEPT})

    @classmethod
    def load(cls, diagram: bpmn.Diagram, policy: Policy, dumped: Any) -> Self:
        return cls(diagram, policy, **feel.decode(dumped))

    @property
    def run(self) -> bpmn.Run | None:
        """Where it waits. None if it failed at its start."""
        return bpmn.Run.load(self.diagram, self.state, self, at=self.now) if self.state else None

    def complete(self, task_id: str, answers: Mapping[str, Any]) -> None:
        """Do a waiting task with these answers, or say that a waiting action has run."""
        task = next((task for task in (self.run.tasks if self.run else ()) if task.id == task_id), None)
        if task is None:
            raise Conflict("That step is no longer waiting.")
        element = task.element
        if element.action:
            self._tell_of(task)
        else:
            said = wording.readable({name: value for name, value in answers.items() if value not in (None, "", [])})
            self.story.append(f"{wording.words(element.role or '')}: {element.name or element.id}. {said}".strip())
            if stand_in := standins.FORMS.get(element.form_key or ""):
                self.facts |= stand_in(self.facts, self._moment(""), **answers)
        self._go(task, answers)

    def wait_until(self, moment: datetime) -> None:
        self.now = moment
        self.story.append(f"Time passes, until {wording.moment(moment)}.")
        self.facts |= standins.as_time_passes(self.facts, moment)
        self._go()

    def send(self, message: str) -> None:
        self.story.append(f"The message “{message}” arrives.")
        self._go(message=message)

    def change(self, facts: Mapping[str, Any], *, react: bool) -> None:
        if changed := {name: value for name, value in facts.items() if value != self.facts.get(name)}:
            self.facts |= changed
            self.story.append(f"You set {wording.readable(changed)}.")
        if react:
            self._go()

    def variables(self) -> Mapping[str, Any]:
        return self.facts

    def act(self, element: bpmn.Element, arguments: dict[str, Any]) -> None:
        raise AssertionError("a diagram that is read by hand runs no action")

    def decide(self, element: bpmn.Element, variables: Mapping[str, Any]) -> Any:
        table = self.policy.table(element.table or "")
        value = table.evaluate(variables).value
        self.story.append(f"The table “{table.name}” gives: {wording.readable(value)}.")
        return value

    def _moment(self, role: str) -> standins.Moment:
        return standins.Moment(self.now, role, self.policy.thresholds)

    def _tell_of(self, task: bpmn.WaitingTask) -> None:
        given = {name: value for name, value in (task.arguments or {}).items() if value not in (None, "", [])}
        self.story.append(
            f"Casework would: {task.element.name or task.element.action}. {wording.readable(given)}".strip()
        )

    def _go(
        self, task: bpmn.WaitingTask | None = None, answers: Mapping[str, Any] | None = None, message: str = ""
    ) -> None:
        self.failure = self.failed_at = ""
        before, at = dict(self.facts), ""
        try:
            run = self.run or bpmn.Run.start(self.diagram, self, at=self.now)
            if task:
                run.complete(task.id, answers or {})
            elif message:
                gives = MESSAGES[message].gives if message in MESSAGES else {}
                run.send(message, {name: kind.choices[0] for name, kind in gives.items()})
                run.forget(gives)
            else:
                run.refresh()
            role = task.element.role or "" if task and not task.element.action else ""
            for _ in range(_MOST_ACTIONS):
                if not (action := next((t for t in run.tasks if t.element.action in standins.ACTIONS), None)):
                    break
                at = action.element.id
                self._tell_of(action)
                stand_in = standins.ACTIONS[action.element.action or ""]
                self.facts |= stand_in(self.facts, self._moment(role), **(action.arguments or {}))
                run.complete(action.id, {})
            else:
                raise Refused(f"The diagram ran {_MOST_ACTIONS} actions without waiting.")
            if run.finished and self.diagram.key == "case" and self.facts.get("status") != "closed":
                at = run.trail[-1]
                raise Refused("The diagram ended without closing the case.")
        except (bpmn.StepError, Refused) as error:
            self.facts, self.failure, self.failed_at = before, str(error), getattr(error, "element_id", at)
        else:
            self.state, self.path = run.dump(), list(dict.fromkeys([*self.path, *run.trail]))
