"""Money that comes back to the account that it left, by way of others.

The search goes back in time from the payment that would close the ring, a step at a time for all records together.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from django.conf import settings
from django.db import connection

from casework.common.jsontext import canonical
from casework.monitoring.facts.terms import Fact, Source, Term, Thresholds
from casework.monitoring.records import FAILED_PAYMENT, TRANSACTION, VALUE, Record

RING = "ring_accounts"
# Money that reaches an account with more receipts than this in the window cannot be told from other money.
HUB_RECEIPTS = 200
_MOST_READ = 2000

_LEFT_BEFORE = f"""
    SELECT a.place FROM json_to_recordset(%(asked)s)
        AS a(place int, origin text COLLATE "C", since timestamptz, until timestamptz, low numeric, high numeric)
    WHERE (
        SELECT 1 FROM ledger_transaction t WHERE t.from_key = a.origin AND t.occurred_at BETWEEN a.since AND a.until
        AND t.status <> 'failed' AND {VALUE} BETWEEN a.low AND a.high LIMIT 1
    ) = 1
"""
_RECEIPTS = f"""
    SELECT a.account, t.* FROM unnest(%(accounts)s::text[]) a(account), LATERAL (
        SELECT t.from_key, t.occurred_at, {VALUE}, t.transaction_id FROM ledger_transaction t
        WHERE t.to_key = a.account COLLATE "C" AND t.occurred_at BETWEEN %(since)s AND %(until)s
        AND t.status <> 'failed' ORDER BY t.occurred_at DESC LIMIT %(most)s
    ) t
"""


class _Receipt(NamedTuple):
    sender: str
    at: datetime
    value: Decimal
    transaction_id: str


class _Step(NamedTuple):
    """An account that the money left at this time, and the step that it took next."""

    account: str
    at: datetime
    transaction_id: str
    onward: "_Step | None"


@dataclass
class _Search:
    record: Record
    since: datetime
    low: Decimal
    high: Decimal
    edge: list[_Step]
    # The latest that the money can have left each account seen so far. An earlier time leads nowhere new.
    latest: dict[str, datetime] = field(default_factory=dict)

    def step_back(self, receipts: dict[str, list[_Receipt]], *, may_close: bool) -> _Step | None:
        """Returns the ring's first step, if it is found."""
        row, reached = self.record.row, dict[str, _Step]()
        for step in self.edge:
            within = [receipt for receipt in receipts[step.account] if self.since <= receipt.at <= row.at]
            if len(within) <= HUB_RECEIPTS and len(receipts[step.account]) >= _MOST_READ:
                # What was read for the whole batch may lie after this record, and must not decide for it.
                within = _read([step.account], self.since, row.at, HUB_RECEIPTS + 1)[step.account]
            if len(within) > HUB_RECEIPTS:
                continue
            for sender, at, value, transaction_id in within:
                if at > step.at or not self.low <= value <= self.high or sender in ("", row.from_key):
                    continue
                if sender == row.to_key:
                    if may_close:
                        return _Step(sender, at, transaction_id, step)
                elif sender not in self.latest or at > self.latest[sender]:
                    self.latest[sender], reached[sender] = at, _Step(sender, at, transaction_id, step)
        self.edge = list(reached.values())
        return None


class Rings(Source):
    terms = {RING: Term("number", "Accounts through which this money has come back to its sender {}", has_window=True)}

    def learn(self, records: Sequence[Record], facts: Sequence[Fact], thresholds: Thresholds) -> None:
        ratio = thresholds["ring_amount_ratio"]
        for fact in facts:
            assert fact.window
            searches = []
            for record in records:
                row, record.facts[fact.name] = record.row, None
                if row.amount and row.kind != FAILED_PAYMENT and "" != row.from_key != row.to_key != "":
                    last = _Step(row.from_key, row.at, row.key, None)
                    searches.append(
                        _Search(record, fact.window.start(record), row.amount / ratio, row.amount * ratio, [last])
                    )
            # A day at a time, so that what is read for each account is little more than one window.
            possible = sorted(_with_a_start(searches), key=lambda search: search.record.row.at)
            for _, alike in groupby(possible, lambda search: search.record.row.at.date()):
                _follow(list(alike), fact.name, int(thresholds["ring_search_accounts"]))


def _with_a_start(searches: list[_Search]) -> list[_Search]:
    """Most payees never paid such a sum to anyone that the bank knows of, and that ends the matter."""
    if not searches:
        return []
    asked = [
        {
            "place": n,
            "origin": s.record.row.to_key,
            "since": s.since.isoformat(),
            "until": s.record.at_text,
            "low": str(s.low),
            "high": str(s.high),
        }
        for n, s in enumerate(searches)
    ]
    with connection.cursor() as cursor:
        cursor.execute(_LEFT_BEFORE, {"asked": canonical(asked), "currency": settings.BASE_CURRENCY})
        return [searches[place] for (place,) in cursor.fetchall()]


def _follow(searches: list[_Search], name: str, most_accounts: int) -> None:
    since, until = min(search.since for search in searches), searches[-1].record.row.at
    receipts: dict[str, list[_Receipt]] = {}
    for accounts in range(1, most_accounts + 1):
        if wanted := {step.account for search in searches for step in search.edge} - receipts.keys():
            receipts |= _read(wanted, since, until, _MOST_READ)
        going_on = []
        for search in searches:
            # There and back again is a refund, or a loan repaid.
            if first := search.step_back(receipts, may_close=accounts > 1):
                _note(search.record, name, first)
            elif search.edge:
                going_on.append(search)
        searches = going_on


def _read(accounts: Collection[str], since: datetime, until: datetime, most: int) -> dict[str, list[_Receipt]]:
    found = defaultdict(list)
    with connection.cursor() as cursor:
        asked: dict[str, Any] = {"accounts": list(accounts), "since": since, "until": until, "most": most}
        cursor.execute(_RECEIPTS, asked | {"currency": settings.BASE_CURRENCY})
        for row in cursor.fetchall():
            found[row[0]].append(_Receipt._make(row[1:]))
    return {
        account: sorted(found[account], key=lambda r: (r.at, r.transaction_id), reverse=True) for account in accounts
    }


def _note(record: Record, name: str, first: _Step) -> None:
    steps = [first]
    while onward := steps[-1].onward:
        steps.append(onward)
    record.facts[name], record.ring = Decimal(len(steps) - 1), [step.account for step in steps]
    record.behind[name] = [TRANSACTION + step.transaction_id for step in steps]
