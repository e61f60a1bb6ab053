"""Carrying an instance's saved state over to another version of its diagram. Steps are matched by their ids."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import Any

from casework.engine.bpmn.deadlocks import Position, TokenGame
from casework.engine.bpmn.diagram import Diagram
from casework.engine.bpmn.model import TASKS, Node, leading_to, reachable, walk
from casework.engine.bpmn.specs import Step

Saved = dict[str, Any]


class CannotMove(Exception):
    """The message says why, in words that are the same for every instance in that position."""


@dataclass(frozen=True)
class Moved:
    """The state for the new version, and what a person should know of the steps that it is already past."""

    state: str
    notes: tuple[str, ...]


def move_state(state: str, old: Diagram, new: Diagram) -> Moved:
    """Raises CannotMove. Nothing runs: load the result and `refresh` it, to let the new version's events fire.

    Every wait keeps the time at which it began, and its events count from then, even those that are new.
    """
    if old.key != new.key:
        raise CannotMove(f"“{new.name}” is not a version of “{old.name}”.")
    try:
        saved = json.loads(state)
        places: list[str] = []
        saved["tokens"] = _carry(saved["tokens"], None, _plan(old), _plan(new), places)
        skipped, unset = _behind(old, new, frozenset(places))
        empty = [f"Later steps read “{name}”, which will be empty." for name in unset if name not in saved["variables"]]
    except (ValueError, LookupError, TypeError) as error:
        raise CannotMove("Its saved state is damaged and cannot be read.") from error
    return Moved(json.dumps(saved, separators=(",", ":")), (*skipped, *empty))


def move_path(path: Iterable[str], old: Diagram, new: Diagram) -> list[str]:
    """Those of the steps and flows passed that the new version has too. A flow must still join the same two steps."""
    was, now = _plan(old).shapes, _plan(new).shapes
    return [each for each in path if each in now and was.get(each) == now[each]]


class _Plan:
    """A diagram's steps by id, and the subprocess that each is in."""

    def __init__(self, diagram: Diagram) -> None:
        self.nodes = {spec.node.id: spec.node for spec in diagram.spec.task_specs.values() if isinstance(spec, Step)}
        self.within = {inner.id: node.id for node in self.nodes.values() for inner in node.inside}
        self.shapes: dict[str, tuple[str, ...]] = {node.id: (node.kind,) for node in self.nodes.values()}
        self.shapes |= {flow.id: (node.id, flow.target.id) for node in self.nodes.values() for flow in node.outgoing}

    def scope(self, scope_id: str | None) -> list[Node]:
        return [node for node in self.nodes.values() if self.within.get(node.id) == scope_id]

    def label(self, place: str) -> str:
        """A place is a step, or the flow by which a token came to a join."""
        return _label(self.nodes.get(place) or self.nodes[self.shapes[place][1]])


@lru_cache(maxsize=64)
def _plan(diagram: Diagram) -> _Plan:
    return _Plan(diagram)


def _label(node: Node) -> str:
    return f"“{node.element.name or node.id}”"


def _kind(node: Node) -> tuple[str, bool, bool, bool]:
    trigger = node.trigger
    return node.kind, bool(trigger.timer), bool(trigger.message), bool(trigger.condition)


def _events(node: Node) -> list[Node]:
    return [flow.target for flow in node.outgoing] if node.kind == "eventBasedGateway" else node.boundaries


def _carry(tokens: list[Saved], scope_id: str | None, old: _Plan, new: _Plan, steps: list[str]) -> list[Saved]:
    """The tokens of one process or subprocess. The ids of their steps, at any depth, are added to `steps`."""
    carried = []
    for token in tokens:
        was = old.nodes[token["at"]]
        now = _counterpart(was, scope_id, new)
        steps.append(now.id)
        watched = {event.id: event for event in _events(was)}
        held = token.get("holds", ())
        moved = {key: value for key, value in token.items() if key != "holds"}
        for date in was.dates.keys() - now.dates.keys():
            moved.pop(date, None)
        if "via" in token:
            moved["via"] = _arrival(token["via"], was, now)
        fired = {each["at"]: each["fired_at"] for each in held if "fired_at" in each}
        holds = [_arm(event, token, watched.get(event.id), fired.get(event.id)) for event in _events(now)]
        if was.inside:
            holds += _carry([each for each in held if each["at"] not in watched], now.id, old, new, steps)
        carried.append(moved | {"holds": holds} if holds else moved)
    if fault := _fault_of_position(old, new, scope_id, _position(tokens), _position(carried)):
        raise CannotMove(fault)
    return carried


def _position(tokens: list[Saved]) -> Position:
    return tuple(token.get("via") or token["at"] for token in tokens)


def _counterpart(was: Node, scope_id: str | None, new: _Plan) -> Node:
    now, waits = new.nodes.get(was.id), f"It waits {'in' if was.inside else 'at'} {_label(was)}"
    if now is None:
        raise CannotMove(f"{waits}, which the new version does not have.")
    if _kind(now) != _kind(was):
        raise CannotMove(f"{waits}, which is another kind of step in the new version.")
    if new.within.get(now.id) != scope_id:
        raise CannotMove(f"{waits}, which the new version puts into or takes out of a subprocess.")
    return now


def _arrival(via: str, was: Node, now: Node) -> str:
    """The flow by which a token has reached a join. One that was only drawn again has a new id but the same source."""
    if not now.is_join:
        raise CannotMove(f"It waits for other paths at {_label(was)}, which joins none in the new version.")
    source = {flow.id: flow.source for flow in was.incoming}[via]
    flows = [flow.id for flow in now.incoming if flow.source.id == source.id]
    if via in flows or len(flows) == 1:
        return via if via in flows else flows[0]
    raise CannotMove(f"It has come to {_label(was)} from {_label(source)}, which does not lead there any more.")


def _arm(event: Node, owner: Saved, was: Node | None, fired_at: str | None) -> Saved:
    watcher = {"at": event.id}
    if event.trigger.timer:
        watcher["since"] = owner["since"]
    # A reminder that has gone out is not sent again.
    if fired_at and was and _kind(was) == _kind(event) and not event.interrupts:
        watcher["fired_at"] = fired_at
    return watcher


@lru_cache(maxsize=1024)
def _fault_of_position(old: _Plan, new: _Plan, scope_id: str | None, before: Position, after: Position) -> str:
    scope = new.scope(scope_id)
    if join := next(TokenGame(scope).stuck_joins(after), None):
        return f"From where it is, the gateway {_label(join)} could be left waiting for a path that never arrives."
    for (a, moved_a), (b, moved_b) in combinations(dict(zip(before, after, strict=True)).items(), 2):
        if _side_by_side(old.scope(scope_id), a, b) and not _side_by_side(scope, moved_a, moved_b):
            both = " and at ".join(sorted((old.label(a), old.label(b))))
            return f"It waits at {both}, which are not side by side in the new version. What follows would run twice."
    return ""


def _side_by_side(scope: list[Node], a: str, b: str) -> bool:
    """Whether some split sends one path to each of the two places, before those paths are joined."""
    for split, one, other in _splits(scope):
        within = set(scope) - {split}
        joins = {node for node in reachable(one[1], within) & reachable(other[1], within) if node.is_join}
        first, second = (_places(way, within - joins) for way in (one, other))
        if (a in first and b in second) or (b in first and a in second):
            return True
    return False


# One way out of a split: the places that it starts with, and the steps that come next.
Way = tuple[set[str], list[Node]]


def _splits(scope: list[Node]) -> Iterator[tuple[Node, Way, Way]]:
    for node in scope:
        ways: list[Way] = [({flow.id}, [flow.target]) for flow in node.outgoing]
        if node.kind not in ("exclusiveGateway", "eventBasedGateway"):
            yield from ((node, one, other) for one, other in combinations(ways, 2))
        main = {node.id, *(flow.id for flow in node.outgoing)}, node.successors()
        yield from ((node, main, (set(), [event])) for event in node.boundaries if not event.interrupts)


def _places(way: Way, within: set[Node]) -> set[str]:
    steps = reachable(way[1], within)
    return way[0] | {node.id for node in steps} | {flow.id for node in steps for flow in node.outgoing}


@lru_cache(maxsize=1024)
def _behind(old: Diagram, new: Diagram, steps: frozenset[str]) -> tuple[list[str], list[str]]:
    """Notes on the new tasks that the instance is past; and the new variables that only steps behind it set."""
    plan = _plan(new)
    everything, here = set(plan.nodes.values()), [plan.nodes[step] for step in steps]
    coming = reachable([after for node in here for after in node.successors()], everything)
    ahead = {*here, *walk(list(coming))}
    passed = set(walk(list(leading_to(here, everything) - set(here)))) - ahead
    skipped = [
        f"It is already past the new step {_label(node)}, and will not do it."
        for node in plan.nodes.values()
        if node in passed and node.kind in TASKS and node.id not in old.elements
    ]
    read = {name for node in ahead for name in node.element.names}
    read |= {name for node in ahead for flow in node.outgoing for name in flow.element.names}
    return skipped, sorted(read & _given(passed) - _given(ahead) - _given(_plan(old).nodes.values()))


def _given(nodes: Iterable[Node]) -> set[str]:
    return {
        name
        for node in nodes
        for name in (*node.outputs, *(field.id for field in node.element.fields), node.element.result_variable)
        if name
    }
