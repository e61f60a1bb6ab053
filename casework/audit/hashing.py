"""The hash of an entry. Stored trails depend on every byte of this: see docs/audit.md."""

from datetime import UTC, datetime
from hashlib import sha256

from casework.common.jsontext import canonical


def entry_hash(
    *,
    previous: str,
    chain: str,
    number: int,
    at: datetime,
    actor: str,
    role: str,
    action: str,
    payload: str,
    payload_sha256: str = "",
) -> str:
    """`payload_sha256` stands in for a payload that was erased."""
    moment = at.astimezone(UTC).isoformat(timespec="microseconds")
    parts = [
        previous,
        chain,
        number,
        moment,
        actor,
        role,
        action,
        payload_sha256 or sha256(payload.encode()).hexdigest(),
    ]
    return sha256(canonical(parts).encode()).hexdigest()
