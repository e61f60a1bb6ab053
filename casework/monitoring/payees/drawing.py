"""The things in a picture, and the lines between them."""

from dataclasses import dataclass, field
from typing import Any

from django.core import signing
from django.utils.crypto import salted_hmac

from casework.access.models import User
from casework.cases.models import Case
from casework.common.errors import NotFound

ACCOUNT, CUSTOMER, DEVICE, PHONE, CASE, GROUP = "account", "customer", "device", "phone", "case", "group"
PAID, HOLDS, USES, HAS = "paid", "holds", "uses", "has"
# A kind and a key.
Thing = tuple[str, str]

_TOKEN_SECONDS = 12 * 3600


@dataclass
class Node:
    id: str
    kind: str
    label: str
    # A few words under the label.
    note: str = ""
    # "bad", "warn", "info" or "".
    tone: str = ""
    details: list[tuple[str, str]] = field(default_factory=list)
    # A case's page.
    url: str = ""
    # What to send as `expand` for the things around it. Empty if there is nothing to open.
    expand: str = ""


@dataclass(frozen=True)
class Edge:
    source: str
    target: str
    kind: str
    label: str = ""


class Drawing:
    """Only what was drawn for this person on this case can be expanded, so nobody can look up an account at will."""

    def __init__(self, user: User, case: Case) -> None:
        self._salt = f"payee graph {user.pk} {case.pk}"
        self.nodes: dict[Thing, Node] = {}
        self._edges: dict[tuple[Thing, Thing, str], Edge] = {}

    def add(self, thing: Thing, label: str = "") -> Node:
        if thing not in self.nodes:
            token = "" if thing[0] in (CASE, GROUP) else signing.dumps(thing, salt=self._salt)
            name = salted_hmac(self._salt, " ".join(thing), algorithm="sha256").hexdigest()[:16]
            self.nodes[thing] = Node(name, thing[0], thing[1], expand=token)
        node = self.nodes[thing]
        node.label = label or node.label
        return node

    def link(self, source: Thing, target: Thing, kind: str, label: str = "") -> None:
        self._edges[source, target, kind] = Edge(self.add(source).id, self.add(target).id, kind, label)

    def keys(self, kind: str) -> list[str]:
        return [key for each, key in self.nodes if each == kind]

    def thing_in(self, token: str) -> Thing:
        try:
            kind, key = signing.loads(token, salt=self._salt, max_age=_TOKEN_SECONDS)
        except signing.BadSignature:
            raise NotFound(
                "That is not in your picture of this case, or the picture is too old. Load it again."
            ) from None
        return kind, key

    def as_json(self, centre: Thing) -> dict[str, Any]:
        return {
            "centre": self.nodes[centre].id,
            "nodes": [vars(node) for node in self.nodes.values()],
            "edges": [vars(edge) for edge in self._edges.values()],
        }
