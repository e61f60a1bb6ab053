"""The cases, recalls and list entries that concern a payee."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from casework.common import quick
from casework.ledger.models import ListEntry, Transaction
from casework.monitoring.payees.dealings import Line

_MOST = 50

_LISTINGS = f"""
    SELECT json_agg(e) FROM (
        SELECT kind, source FROM ledger_listentry
        WHERE key = ANY(%(keys)s::text[]) AND ended IN ('', 'dropped') AND (expires_at IS NULL OR expires_at > %(at)s)
        ORDER BY id LIMIT {_MOST}
    ) e
"""
# A retired case is left out for everyone: a count of it could betray the report that keeps it.
_READ = f"""
    WITH paid AS (SELECT * FROM unnest(%(ids)s::bigint[], %(names)s::text[], %(payers)s::text[]) p(id, name, payer)),
    linked AS (
        SELECT a.case_id, false AS of_holder, false AS judged FROM paid p, LATERAL (
            SELECT case_id FROM cases_alert
            WHERE customer_id = p.payer COLLATE "C" AND transaction_id = p.name COLLATE "C" LIMIT 5
        ) a
        UNION ALL
        SELECT case_id, false, true FROM funds_loss
        WHERE transaction_id = ANY(%(ids)s::bigint[]) AND judgement <> 'withdrawn' AND judged_at <= %(at)s
        UNION ALL
        SELECT id, true, false FROM cases_case WHERE customer_id = ANY(%(holders)s::text[])
    )
    SELECT (
        SELECT json_agg(c) FROM (
            SELECT c.reference, c.opened_at, l.of_holder,
                CASE WHEN c.closed_at <= %(at)s THEN c.outcome ELSE '' END AS outcome,
                l.judged OR (l.of_holder AND c.outcome = 'mule' AND c.closed_at <= %(at)s) AS confirms
            FROM (SELECT case_id, bool_or(of_holder) AS of_holder, bool_or(judged) AS judged FROM linked GROUP BY 1) l,
                LATERAL (SELECT * FROM cases_case WHERE id = l.case_id LIMIT 1) c
            WHERE c.opened_at <= %(at)s AND NOT c.retired AND c.merged_into_id IS NULL
            ORDER BY confirms DESC, c.opened_at DESC, c.id DESC LIMIT {_MOST}
        ) c
    ), (
        SELECT json_agg(r) FROM (
            SELECT r.reference, c.reference AS case, r.sent_at,
                CASE WHEN r.answered_at <= %(at)s THEN r.answer ELSE '' END AS answer,
                CASE WHEN r.answered_at <= %(at)s THEN r.answer_reason ELSE '' END AS reason
            FROM recalls_recall r, LATERAL (SELECT * FROM cases_case WHERE id = r.case_id LIMIT 1) c
            WHERE r.transaction_id = ANY(%(ids)s::bigint[]) AND r.sent_at <= %(at)s AND NOT c.retired
            ORDER BY r.sent_at DESC, r.id DESC LIMIT {_MOST}
        ) r
    ), ({_LISTINGS})
"""


@dataclass(frozen=True)
class LinkedCase:
    reference: str
    opened_at: datetime
    # It is about the account's holder, not about a payment to the account.
    of_holder: bool
    # Empty while it is open.
    outcome: str
    # A payment to the account is judged scam or fraud, or the holder was found to be a mule.
    confirms: bool


@dataclass(frozen=True)
class Contact:
    """A recall that went to the payee's bank."""

    reference: str
    case: str
    sent_at: datetime
    answer: str
    reason: str


@dataclass(frozen=True)
class Listing:
    kind: str
    source: str
    # Whether a confirmed case listed it, and that case's reference.
    by_case: bool
    case: str


class Links(NamedTuple):
    cases: tuple[LinkedCase, ...]
    contacts: tuple[Contact, ...]
    listings: tuple[Listing, ...]


def _listing(entry: ListEntry) -> Listing:
    return Listing(entry.kind, entry.source, bool(entry.case_reference), entry.case_reference)


def read(received: Sequence[Line], holders: Sequence[str], list_keys: Sequence[str], *, at: datetime) -> Links:
    paid = [line for line in received if line.direction == Transaction.Direction.OUT]
    given: dict[str, Any] = {
        "ids": [line.id for line in paid],
        "names": [line.transaction_id for line in paid],
        "payers": [line.customer_id for line in paid],
        "holders": list(holders),
        "keys": list(list_keys),
        "at": at,
    }
    # Only a list can know of a stranger whom nobody has paid.
    query = _READ if paid or holders else f"SELECT NULL, NULL, ({_LISTINGS})"
    cases, contacts, entries = (rows or () for rows in quick.run(query, given)[0])
    return Links(
        tuple(LinkedCase(**row | {"opened_at": datetime.fromisoformat(row["opened_at"])}) for row in cases),
        tuple(Contact(**row | {"sent_at": datetime.fromisoformat(row["sent_at"])}) for row in contacts),
        tuple(_listing(ListEntry(**row)) for row in entries),
    )
