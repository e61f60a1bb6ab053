from typing import Any, Protocol

from django.db import connection
from django.utils import timezone

from casework.audit.hashing import entry_hash
from casework.audit.models import Chain, Entry
from casework.common import bulk, writes
from casework.common.jsontext import canonical


class Actor(Protocol):
    def get_username(self) -> str: ...


def record(chain: str, action: str, /, *, actor: Actor | None, role: str = "", **data: Any) -> None:
    """Append an entry to a chain, in the caller's transaction. No actor means Casework itself."""
    name = actor.get_username() if actor else ""
    entry = Entry(chain=chain, at=timezone.now(), actor=name, role=role, action=action, payload=canonical(data))
    writes.defer(_append, entry)


def _append(entries: list[Entry]) -> None:
    heads = _lock_heads({entry.chain for entry in entries})
    for entry in entries:
        head = heads[entry.chain]
        entry.number = head.length = head.length + 1
        entry.hash = head.head = hash_of(entry, previous=head.head)
    bulk.insert(entries)
    bulk.update(list(heads.values()))


def _lock_heads(keys: set[str]) -> dict[str, Chain]:
    with connection.cursor() as cursor:
        # The update changes nothing: it is there to lock and return the chains that exist.
        cursor.execute(
            "INSERT INTO audit_chain (key, length, head) SELECT key, 0, '' FROM unnest(%s::text[]) key "
            "ON CONFLICT (key) DO UPDATE SET length = audit_chain.length RETURNING key, length, head",
            [sorted(keys)],
        )
        return {row[0]: Chain(*row) for row in cursor.fetchall()}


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
    )
