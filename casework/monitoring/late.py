"""Which records must be judged again because another came late."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from django.db import connection

from casework.common.jsontext import canonical
from casework.monitoring import rules
from casework.monitoring.facts import catalogue
from casework.monitoring.facts.network import PASSED_ON
from casework.monitoring.records import Record
from casework.processes.policy import Policy

Affected = set[tuple[bool, str, datetime]]

_TRANSACTIONS = "SELECT false, t.transaction_id, t.occurred_at FROM ledger_transaction t"
_EVENTS = "SELECT true, t.key, t.occurred_at FROM ledger_event t"
# For a span of time and one or two keys: the monitored records that those keys lead to.
_OF_CUSTOMER = [f"{rows} WHERE t.customer_id = a.key" for rows in (_TRANSACTIONS, _EVENTS)]
_OUT_OF_ACCOUNT = [f"{_TRANSACTIONS} WHERE t.from_key = a.key"]
_INTERNAL_TO = [f"{_TRANSACTIONS} WHERE t.to_key = a.key AND t.rail = 'internal'"]
_OF_BIN = [f"{_TRANSACTIONS} WHERE t.to_key = a.key AND t.card_bin = a.detail AND t.card_bin <> ''"]
_OF_PHONES = [
    f"{_TRANSACTIONS} WHERE t.to_key = a.key AND left(t.phone_key, -4) = a.detail COLLATE \"C\" AND t.phone_key <> ''"
]
_OF_STAFF = [f"{_EVENTS} WHERE t.staff_id = a.key COLLATE \"default\" AND t.staff_id <> ''"]
_WITHIN = "t.occurred_at BETWEEN a.since AND a.until"
_SEEN_WITH = "SELECT a.since, a.until, customer_id FROM ledger_sighting WHERE kind = '{}' AND key = a.key LIMIT 1000"
_PAID_NEXT = f"""
    SELECT min(t.occurred_at), a.until, t.to_key FROM ledger_transaction t
    WHERE t.from_key = a.key AND {_WITHIN} GROUP BY 3
"""


class _Spans(dict[tuple[str, str], tuple[datetime, datetime]]):
    """For each key, the stretch of time in which its records are affected."""

    def widen(self, since: datetime, until: datetime, key: str, detail: str = "") -> bool:
        """Returns whether that added anything."""
        known = self.get((key, detail))
        if not key or since > until or (known and known[0] <= since and until <= known[1]):
            return False
        self[key, detail] = (min(since, known[0]), max(until, known[1])) if known else (since, until)
        return True

    def ask(self, query: str) -> list[Any]:
        if not self:
            return []
        spans = [{"key": k, "detail": d, "since": since, "until": until} for (k, d), (since, until) in self.items()]
        columns = 'key text COLLATE "C", detail text, since timestamptz, until timestamptz'
        with connection.cursor() as cursor:
            # OFFSET keeps the planner to one probe of an index for each span.
            cursor.execute(
                f"SELECT found.* FROM json_to_recordset(%s) AS a({columns}), LATERAL (({query}) OFFSET 0) found",
                [canonical(spans)],
            )
            return list(cursor.fetchall())

    def records(self, queries: list[str]) -> Affected:
        return {row for query in queries for row in self.ask(f"{query} AND t.monitored AND {_WITHIN}")}


def affected_by(records: Sequence[Record], *, late_until: datetime, policy: Policy) -> Affected:
    """The monitored records up to `late_until` whose facts these may change, within the allowance for lateness."""
    allowance = timedelta(days=float(policy.thresholds["late_record_days"]))
    customers, accounts, phones, bins, stems, staff, receivers = (_Spans() for _ in range(7))
    reach = _reaches(policy)

    def span(record: Record, stem: str = "") -> tuple[datetime, datetime]:
        length = min(allowance, reach.get(stem, timedelta())) if stem else allowance
        return record.row.at, min(record.row.at + length, late_until)

    for record in records:
        row = record.row
        if PASSED_ON in reach:
            # The one fact that looks ahead, so that even a punctual record can change it.
            receivers.widen(row.at - reach[PASSED_ON], min(row.at, late_until), row.from_key)
        if row.at > late_until:
            continue
        customers.widen(*span(record), row.customer_id)
        phones.widen(*span(record), row.phone_key)
        staff.widen(*span(record, "staff_openings"), row.staff_id)
        for key in (row.from_key, row.to_key):
            accounts.widen(*span(record), key)
        if row.card_bin:
            bins.widen(*span(record, "merchant_bin_payments"), row.to_key, row.card_bin)
        if row.phone_key:
            stems.widen(*span(record, "merchant_phone_payments"), row.to_key, row.phone_key[:-4])
    for kind, spans in (("phone", phones), ("account", accounts)):
        for found in spans.ask(_SEEN_WITH.format(kind)):
            customers.widen(*found)
    _follow_the_money(accounts, int(policy.thresholds["ring_search_accounts"]))
    return (
        customers.records(_OF_CUSTOMER)
        | accounts.records(_OUT_OF_ACCOUNT)
        | receivers.records(_INTERNAL_TO)
        | bins.records(_OF_BIN)
        | stems.records(_OF_PHONES)
        | staff.records(_OF_STAFF)
    )


def affected_by_customers(phones: dict[str, str], *, since: datetime, until: datetime) -> Affected:
    """The recent monitored records of customers whose own record has only now come, and of those who share a phone."""
    customers, shared = _Spans(), _Spans()
    for customer_id, phone in phones.items():
        customers.widen(since, until, customer_id)
        shared.widen(since, until, phone)
    for found in shared.ask(_SEEN_WITH.format("phone")):
        customers.widen(*found)
    return customers.records(_OF_CUSTOMER)


def _reaches(policy: Policy) -> dict[str, timedelta]:
    """The longest window that any rule gives each family of facts."""
    names = {name for key in rules.keys(policy) for name in policy.table(key).names}
    windows = sorted((f.window.length, f.stem) for f in map(catalogue.fact_named, names) if f and f.window)
    return {stem: length for length, stem in windows}


def _follow_the_money(accounts: _Spans, steps: int) -> None:
    """Add the accounts that it can have reached since, any of which may have closed a ring with it."""
    edge = _Spans(accounts)
    for _ in range(steps - 1):
        reached = [key for since, until, key in edge.ask(_PAID_NEXT) if accounts.widen(since, until, key)]
        edge = _Spans({(key, ""): accounts[key, ""] for key in reached})
