"""Finding joins that could wait for ever, by playing through every choice that the diagram allows."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations

from casework.engine.bpmn.joins import JoinRule
from casework.engine.bpmn.model import Flow, Node, starts
from casework.engine.problems import Problem

# Past these bounds the diagram gets the benefit of the doubt, and a stuck join fails its step when it happens.
MAX_POSITIONS = 5000
MAX_TOKENS_IN_ONE_PLACE = 2
_MAX_FLOWS_COMBINED = 6

Position = tuple[str, ...]  # for each token, the id of its step, or of its flow if it waits at a join


def check_joins(scope: list[Node]) -> list[Problem]:
    """For a diagram with no other problem. Conditions are not compared: any of them may be true or false."""
    message = (
        "This gateway can be left waiting for a path that never arrives. "
        "Join alternative paths with an exclusive gateway, and optional ones with an inclusive gateway."
    )
    stuck = set(TokenGame(scope).stuck_joins(tuple(node.id for node in starts(scope))))
    problems = [Problem(node.id, message) for node in scope if node in stuck]
    return problems + [problem for node in scope for problem in check_joins(node.inside)]


class TokenGame:
    def __init__(self, scope: list[Node]) -> None:
        self.steps = {node.id: node for node in scope}
        self.rules = {node: JoinRule(node, scope) for node in scope if node.is_join}
        self.join_after = {flow.id: join for join in self.rules for flow in join.incoming}

    def stuck_joins(self, start: Position) -> Iterator[Node]:
        """Each join at which a token from this position can be left waiting, as often as it is found."""
        most = MAX_TOKENS_IN_ONE_PLACE + _most_in_one_place(start) - 1
        pending = [tuple(sorted(start))]
        seen = set(pending)
        while self.rules and pending and len(seen) < MAX_POSITIONS:
            position = pending.pop()
            following = list(self._moves(position))
            if not following:
                yield from (self.join_after[place] for place in position)
            for moved in following:
                if moved not in seen and _most_in_one_place(moved) <= most:
                    seen.add(moved)
                    pending.append(moved)

    def _moves(self, position: Position) -> Iterator[Position]:
        """Moving one token at a time is enough: the order of parallel paths does not change where they get stuck."""
        node, taken = self._next_to_move(position)
        if node is None:
            return
        others = [] if node.trigger.terminates else list((Counter(position) - Counter(taken)).elements())
        for places in _outcomes(node):
            yield tuple(sorted(others + places))

    def _next_to_move(self, position: Position) -> tuple[Node | None, list[str]]:
        for join in dict.fromkeys(self.join_after[place] for place in position if place in self.join_after):
            arrived = self.rules[join].flows.intersection(position)
            if self.rules[join].is_met(arrived, position):
                return join, list(arrived)
        return next(((self.steps[place], [place]) for place in position if place in self.steps), (None, []))


def _most_in_one_place(position: Position) -> int:
    return max(Counter(position).values(), default=1)


def _outcomes(node: Node) -> list[list[str]]:
    """Each set of places where the tokens from this step may go."""
    if node.link_target:
        return [[node.link_target.id]]
    ways_on = [[flow.id if flow.target.is_join else flow.target.id for flow in flows] for flows in _choices(node)]
    ways_on += [[event.id] for event in node.boundaries if event.interrupts]
    side_paths = [event.id for event in node.boundaries if not event.interrupts]
    return ways_on + [[*places, side_path] for places in ways_on for side_path in side_paths]


def _choices(node: Node) -> list[list[Flow]]:
    if node.kind in ("exclusiveGateway", "eventBasedGateway"):
        return [[flow] for flow in node.outgoing]
    if node.kind != "inclusiveGateway":
        return [node.outgoing]
    optional = [flow for flow in node.outgoing if flow.condition]
    default = [flow for flow in node.outgoing if flow.is_default]
    always = [flow for flow in node.outgoing if not flow.condition and not flow.is_default]
    sizes = range(len(optional) + 1) if len(optional) <= _MAX_FLOWS_COMBINED else (0, 1, len(optional))
    choices = ([*always, *chosen] or default for size in sizes for chosen in combinations(optional, size))
    return [flows for flows in choices if flows]
