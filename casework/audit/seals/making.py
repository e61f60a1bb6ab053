"""Making seals. This only reads the chains, so no work ever waits for it."""

import time
from collections.abc import Iterator
from contextlib import suppress

from django.db import transaction
from django.utils import timezone

from casework.audit.models import Seal
from casework.audit.seals import copies, statements
from casework.audit.seals.statements import Head, Run, Statement
from casework.audit.services import record
from casework.common import bulk, quick
from casework.common.errors import Refused
from casework.signing import keys

HEADS_IN_A_SEAL = 10_000


def seal_changes(*, seconds: float | None = None) -> Iterator[Seal]:
    """Seal every chain that changed, giving each seal as it is made. After `seconds`, the rest waits for next time."""
    started, after = time.monotonic(), ""
    _catch_up_copies()
    while True:
        with transaction.atomic():
            bulk.lock_names("audit", ["seals"])
            if not (heads := _changed(after)):
                return
            seal = _add(heads)
        copies.keep(seal.number, seal.line.encode())
        yield seal
        if len(heads) < HEADS_IN_A_SEAL or (seconds is not None and time.monotonic() - started >= seconds):
            return
        after = heads[-1][0]


def accept_restore(*, reason: str) -> list[Run]:
    """Declare, in a seal, that the seals which the database lacks were lost with a restore. Returns those."""
    if not (reason := reason.strip()) or not reason.isprintable():
        raise Refused("Say in one line of text which backup was restored, and why.")
    with transaction.atomic():
        bulk.lock_names("audit", ["seals"])
        held = [(number, number) for number in Seal.objects.values_list("number", flat=True)]
        lost = list(statements.gaps(held, last=copies.last()))
        if not lost:
            raise Refused("The database has every seal that the home has, so there is no loss to accept.")
        record("seals", "seals.lost_in_restore", actor=None, lost=lost, reason=reason)
        seal = _add(_changed(""), lost=lost, reason=reason)
    copies.keep(seal.number, seal.line.encode())
    return lost


def _changed(after: str) -> list[Head]:
    # Comparing lengths, rather than times or ids, cannot miss a transaction that commits late.
    return quick.run(
        "SELECT key, length, head FROM audit_chain chain WHERE key > %(after)s AND length > 0 AND NOT EXISTS ("
        "SELECT FROM audit_sealedlength WHERE key > %(after)s AND key = chain.key AND length = chain.length"
        ") ORDER BY key LIMIT %(most)s",
        {"after": after, "most": HEADS_IN_A_SEAL},
    )


def _add(heads: list[Head], *, lost: list[Run] | None = None, reason: str = "") -> Seal:
    number, line = _last()
    previous = statements.digest(line) if number else ""
    statement = Statement(number + 1, timezone.now(), previous, heads, lost or [], reason)
    text = statements.signed(statement, keys.current()).decode()
    quick.run(
        "INSERT INTO audit_sealedlength (key, length) SELECT * FROM unnest(%s::text[], %s::integer[]) "
        "ON CONFLICT (key) DO UPDATE SET length = excluded.length",
        [[key for key, _, _ in heads], [length for _, length, _ in heads]],
    )
    return Seal.objects.create(number=statement.number, at=statement.at, chains=len(heads), line=text)


def _last() -> tuple[int, bytes]:
    """Following the home where it is ahead leaves a gap for seals that were removed, rather than covering it."""
    kept = copies.last()
    if stored := Seal.objects.filter(number__gt=kept).order_by("number").last():
        return stored.number, stored.line.encode()
    return kept, copies.read(kept) if kept else b""


def _catch_up_copies() -> None:
    signers = statements.by_fingerprint(keys.known_certificates())
    for seal in Seal.objects.filter(number__gt=copies.last()).order_by("number").iterator(chunk_size=10):
        with suppress(statements.Unsound):
            if statements.opened(seal.line.encode(), signers).number == seal.number:
                copies.keep(seal.number, seal.line.encode())
