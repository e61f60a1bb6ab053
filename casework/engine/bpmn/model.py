"""A diagram as plain data, between reading its XML and running it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Protocol

from casework.engine.bpmn.expressions import Expression
from casework.engine.bpmn.timers import Timer

ACTION_TASKS = frozenset({"serviceTask", "sendTask"})
INSTANT_TASKS = ACTION_TASKS | {"businessRuleTask", "manualTask", "task"}
TASKS = INSTANT_TASKS | {"userTask", "receiveTask"}
CHOICES = frozenset({"exclusiveGateway", "inclusiveGateway"})
JOINS = frozenset({"parallelGateway", "inclusiveGateway"})
GATEWAYS = CHOICES | JOINS | {"eventBasedGateway"}
EVENTS = frozenset({"startEvent", "endEvent", "intermediateCatchEvent", "intermediateThrowEvent", "boundaryEvent"})
STEPS = TASKS | GATEWAYS | EVENTS | {"subProcess"}


@dataclass(frozen=True)
class FormField:
    """One field of a user task's form. `default` has the field's type; `choices` are an enum's (value, label)."""

    id: str
    label: str
    type: str
    required: bool = False
    choices: tuple[tuple[str, str], ...] = ()
    default: str | int | bool | date | None = None


@dataclass(frozen=True)
class Element:
    """A step or sequence flow. `kind` is its BPMN tag; `names` are the variables its expressions read."""

    id: str
    kind: str
    name: str = ""
    documentation: str = ""
    role: str | None = None
    action: str | None = None
    table: str | None = None
    result_variable: str | None = None
    message: str | None = None
    form_key: str | None = None
    fields: tuple[FormField, ...] = ()
    arguments: tuple[str, ...] = ()
    properties: Mapping[str, str] = field(default_factory=dict, hash=False)
    names: frozenset[str] = frozenset()


class Host(Protocol):
    """What a run needs from the case it belongs to."""

    def variables(self) -> Mapping[str, Any]:
        """The current values. Names are only looked up, and the run asks again after each action."""

    def act(self, element: Element, arguments: dict[str, Any]) -> Mapping[str, Any] | None:
        """Run `element.action`. The values returned become instance variables."""

    def decide(self, element: Element, variables: Mapping[str, Any]) -> Any:
        """Return the result of `element.table`."""


@dataclass
class Trigger:
    """What an event waits for or does. A plain start or end has nothing set."""

    message: str | None = None
    timer: Timer | None = None
    condition: Expression | None = None
    link: str | None = None
    terminates: bool = False

    @property
    def waits(self) -> bool:
        return bool(self.message or self.timer or self.condition)


@dataclass(eq=False, repr=False)
class Node:
    """A step, with its compiled expressions and its neighbours."""

    element: Element
    trigger: Trigger
    inputs: dict[str, Expression]
    outputs: dict[str, Expression]
    dates: dict[str, Timer]
    interrupts: bool = True
    incoming: list[Flow] = field(default_factory=list)
    outgoing: list[Flow] = field(default_factory=list)
    boundaries: list[Node] = field(default_factory=list)
    inside: list[Node] = field(default_factory=list)
    link_target: Node | None = None

    @property
    def id(self) -> str:
        return self.element.id

    @property
    def kind(self) -> str:
        return self.element.kind

    @property
    def is_join(self) -> bool:
        return self.kind in JOINS and len(self.incoming) > 1

    def successors(self) -> list[Node]:
        """Where a token here can go next, without entering or leaving a subprocess."""
        linked = [self.link_target] if self.link_target else []
        return [flow.target for flow in self.outgoing] + self.boundaries + linked


@dataclass(eq=False, repr=False)
class Flow:
    element: Element
    source: Node
    target: Node
    condition: Expression | None
    is_default: bool

    @property
    def id(self) -> str:
        return self.element.id


def walk(scope: list[Node]) -> Iterator[Node]:
    """Every step of a process or subprocess, at any depth."""
    for node in scope:
        yield node
        yield from walk(node.inside)


def starts(scope: list[Node]) -> list[Node]:
    return [node for node in scope if node.kind == "startEvent"]


def reachable(origins: list[Node], within: set[Node]) -> set[Node]:
    """The origins, and the steps that a token can reach from them, never leaving `within`."""
    return _closure(origins, Node.successors, within)


def leading_to(targets: list[Node], within: set[Node]) -> set[Node]:
    """The targets, and the steps from which a token can reach one, never leaving `within`."""
    before: defaultdict[Node, list[Node]] = defaultdict(list)
    for node in within:
        for successor in node.successors():
            before[successor].append(node)
    return _closure(targets, before.__getitem__, within)


def _closure(origins: list[Node], neighbours: Callable[[Node], list[Node]], within: set[Node]) -> set[Node]:
    found: set[Node] = set()
    pending = list(origins)
    while pending:
        node = pending.pop()
        if node not in found and node in within:
            found.add(node)
            pending += neighbours(node)
    return found
