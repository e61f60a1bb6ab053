from datetime import datetime
from typing import Any, NamedTuple, Protocol

from django.utils import timezone

from casework.audit.hashing import entry_hash
from casework.audit.models import ERASED, Chain, Entry
from casework.common import bulk, quick, writes
from casework.common.jsontext import canonical


class Actor(Protocol):
    def get_username(self) -> str: ...


class _Unchained(NamedTuple):
    """An entry that has no place in its chain yet. An alert makes several, and a model costs ten times as much."""

    chain: str
    at: datetime
    actor: str
    role: str
    action: str
    payload: str


def record(chain: str, action: str, /, *, actor: Actor | None, role: str = "", **data: Any) -> None:
    """Append an entry to a chain, in the caller's transaction. No actor means Casework itself."""
    name = actor.get_username() if actor else ""
    writes.defer(_append, _Unchained(chain, timezone.now(), name, role, action, canonical(data)))


def _append(entries: list[_Unchained]) -> None:
    heads = _lock_heads({entry.chain for entry in entries})
    chained = []
    for entry in entries:
        head = heads[entry.chain]
        head.length += 1
        head.head = entry_hash(previous=head.head, number=head.length, **entry._asdict())
        chained.append((*entry, head.length, head.head))
    rows = bulk.Rows(Entry, (*_Unchained._fields, "number", "hash"), chained, len(chained))
    bulk.write([rows], updates=[bulk.updating(list(heads.values()))])


def _lock_heads(keys: set[str]) -> dict[str, Chain]:
    # The update changes nothing: it is there to lock and return the chains that exist.
    heads = quick.run(
        "INSERT INTO audit_chain (key, length, head) SELECT key, 0, '' FROM unnest(%s::text[]) key "
        "ON CONFLICT (key) DO UPDATE SET length = audit_chain.length RETURNING key, length, head",
        [sorted(keys)],
    )
    return {row[0]: Chain(*row) for row in heads}


def hash_of(entry: Entry, *, previous: str) -> str:
    return entry_hash(
        previous=previous,
        chain=entry.chain,
        number=entry.number,
        at=entry.at,
        actor=entry.actor,
        role=entry.role,
        action=entry.action,
        payload=entry.payload,
        payload_sha256=entry.payload.removeprefix(ERASED) if entry.is_erased else "",
    )
