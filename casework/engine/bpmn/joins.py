"""When a joining gateway may go on."""

from collections.abc import Collection

from casework.engine.bpmn.model import Node, leading_to


class JoinRule:
    """Decides from where the tokens are now, with no history, so that finished tasks can be forgotten."""

    def __init__(self, gateway: Node, scope: list[Node]) -> None:
        self.flows = frozenset(flow.id for flow in gateway.incoming)
        self.is_inclusive = gateway.kind == "inclusiveGateway"
        # For each step and flow: the gateway's incoming flows that a token there can still reach.
        self.can_reach: dict[str, set[str]] = {}
        for flow in gateway.incoming if self.is_inclusive else ():
            self.can_reach.setdefault(flow.id, set()).add(flow.id)
            for node in leading_to([flow.source], set(scope) - {gateway}):
                for place in (node.id, *(earlier.id for earlier in node.incoming)):
                    self.can_reach.setdefault(place, set()).add(flow.id)

    def is_met(self, arrived: Collection[str], places: Collection[str]) -> bool:
        """`arrived` are the incoming flows that hold a token; `places` are the ids where the scope's tokens are."""
        if len(arrived) == len(self.flows):
            return True
        if not self.is_inclusive:
            return False
        # BPMN 2.0: wait for a token that can reach an empty flow, unless it can also reach one that is filled.
        return not any(place in self.can_reach and self.can_reach[place].isdisjoint(arrived) for place in places)
