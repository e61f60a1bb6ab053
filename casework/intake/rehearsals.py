"""Dry runs: each batch is really stored, and then rolled back."""

import pickle
import sqlite3
from types import TracebackType
from typing import Any, Self

from django.db import transaction

from casework.access.models import User
from casework.common.receipts import Receipt
from casework.intake.kinds import Kind
from casework.intake.records.schema import Draft


class Rehearsal:
    """Gives the receipts that a real load would, of one file or of several in a row.

    One long transaction would hold every customer's lock until the end, and so stall live alerts. Instead each batch
    is rolled back at once, and a record that repeats one of an earlier batch is tried again behind that one.
    """

    def __init__(self) -> None:
        # A private temporary file, so that memory does not grow with the number of rows.
        self._earlier = sqlite3.connect("")
        self._earlier.execute("CREATE TABLE drafts (identity TEXT, draft BLOB)")
        self._earlier.execute("CREATE INDEX by_identity ON drafts (identity)")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._earlier.close()

    def store(self, kind: Kind, drafts: list[Draft], *, actor: User | None) -> tuple[list[Any], list[Receipt]]:
        """The records and their receipts. Nothing stays in the database."""
        records, receipts = _try(kind, drafts, actor)
        identities = [repr([getattr(record, name) for name in kind.identity]) for record in records]
        query = f"SELECT draft FROM drafts WHERE identity IN ({','.join('?' * len(identities))}) ORDER BY rowid"
        if earlier := [pickle.loads(draft) for (draft,) in self._earlier.execute(query, identities)]:
            receipts = _try(kind, earlier + drafts, actor)[1][len(earlier) :]
        self._earlier.executemany(
            "INSERT INTO drafts VALUES (?, ?)",
            [
                (identity, pickle.dumps(draft))
                for identity, draft, receipt in zip(identities, drafts, receipts, strict=True)
                if receipt.status in ("created", "updated")
            ],
        )
        return records, receipts


def _try(kind: Kind, drafts: list[Draft], actor: User | None) -> tuple[list[Any], list[Receipt]]:
    records = [kind.build(draft) for draft in drafts]
    with transaction.atomic():
        receipts = (kind.rehearse or kind.store)(records, actor=actor)
        transaction.set_rollback(True)
    return records, receipts
