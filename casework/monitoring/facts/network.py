"""Facts about an account, a merchant or a member of staff, from the records of all customers."""

from casework.monitoring.facts.customer import COUNT, MOST_ROWS, MOVED, RECORD, is_payment
from casework.monitoring.facts.querying import Measure, Queried, Scan
from casework.monitoring.facts.terms import Term
from casework.monitoring.records import EVENT, VALUE

MOST_ALIKE = 500
# A payer from longer ago than this shows that an account is established.
_ESTABLISHED = "interval '720 hours'"


def _alike(condition: str) -> str:
    return f"""
        SELECT t.occurred_at, t.direction, {RECORD} FROM ledger_transaction t
        WHERE t.to_key = a.receiver AND {condition} AND {MOVED} ORDER BY t.occurred_at DESC LIMIT {MOST_ALIKE}
    """


_BY_BIN = Scan(_alike("t.card_bin = a.bin AND t.card_bin <> ''"), lambda r: r.row.card_bin and r.row.to_key, True)
_BY_PHONE = Scan(
    _alike("left(t.phone_key, -4) = left(a.phone, -4) AND t.phone_key <> ''"),
    lambda record: record.row.phone_key and record.row.to_key,
    True,
)
_OPENINGS = Scan(
    f"""
    SELECT t.occurred_at, '{EVENT}' || t.key AS record FROM ledger_event t
    WHERE t.staff_id = a.staff AND t.staff_id <> '' AND t.kind = 'online_banking_opened'
      AND t.occurred_at BETWEEN {{since}} AND {{until}} ORDER BY t.occurred_at DESC LIMIT {MOST_ALIKE}
    """,
    lambda record: record.row.staff_id,
    True,
)


def _once(aggregate: str, where: str = "true") -> str:
    """A transfer within the bank may be on record twice, as one customer's payment out and another's payment in."""
    sides = (f"{aggregate} FILTER (WHERE {where} AND t.direction = '{side}')" for side in ("in", "out"))
    return f"greatest({', '.join(sides)})"


_COLUMNS = f"t.from_key, t.direction, t.occurred_at, {VALUE} AS value, {RECORD}"
_RECEIPTS = f"""
    SELECT {_COLUMNS}, CASE t.direction WHEN 'in' THEN t.payee_account ELSE t.account END <> '' AS by_number
    FROM ledger_transaction t
    WHERE t.to_key = a.own AND t.from_key <> a.own AND {MOVED} ORDER BY t.occurred_at DESC LIMIT {MOST_ROWS}
"""
_THROUGH = Scan(
    f"""
    WITH receipts AS ({_RECEIPTS})
    SELECT *, true AS came_in FROM receipts UNION ALL (
        SELECT {_COLUMNS}, false, false FROM ledger_transaction t
        WHERE t.from_key = a.own AND t.to_key <> a.own AND t.status <> 'failed'
          AND t.occurred_at BETWEEN (SELECT min(occurred_at) FROM receipts) AND {{until}}
        ORDER BY t.occurred_at DESC LIMIT {MOST_ROWS}
    )""",
    is_payment,
)
_ONWARD = Scan(
    f"""
    SELECT {_COLUMNS} FROM ledger_transaction t
    WHERE t.from_key = a.receiver AND t.to_key <> a.receiver AND t.status <> 'failed'
      AND t.occurred_at BETWEEN a.at AND a.at + {{length}} ORDER BY t.occurred_at LIMIT {MOST_ROWS}
    """,
    lambda record: record.row.rail == "internal" and record.row.direction == "out" and record.row.to_key,
)
_SUM = "sum(t.value)"
_PAYMENTS = "greatest(count(nullif(t.direction, 'in')) {only}, count(nullif(t.direction, 'out')) {only})"
PASSED_ON = "receiver_passed_on"

FLOWS = Queried(
    {
        "merchant_bin_payments": Measure(
            Term("number", "Payments to this merchant from cards of this BIN {}", has_window=True), _BY_BIN, _PAYMENTS
        ),
        "merchant_phone_payments": Measure(
            Term("number", "Payments to this merchant from near-identical phone numbers {}", has_window=True),
            _BY_PHONE,
            _PAYMENTS,
        ),
        "staff_openings": Measure(
            Term("number", "Online accounts opened by this member of staff {}", has_window=True), _OPENINGS, COUNT
        ),
        "passed_share": Measure(
            Term("number", "Share of what this account received {} that it has paid out since", "share", True),
            _THROUGH,
            f"coalesce({_once(_SUM, 'NOT t.came_in')}, 0) / nullif({_once(_SUM, 't.came_in')}, 0)",
        ),
        PASSED_ON: Measure(
            Term("number", "Share of this internal transfer that the receiver paid out {} after it", "share", True),
            _ONWARD,
            f"coalesce({_once(_SUM)}, 0) / nullif(a.value, 0)",
        ),
    }
)

# Over the latest payments to the account `a.own`, up to `a.at`.
BILLER_ROWS = f"""
    SELECT t.from_key, t.direction, t.occurred_at,
           t.rail IN ('bpay', 'card') OR (t.direction, t.payee_type) = ('out', 'biller') AS billed
    FROM (
        (SELECT * FROM ledger_transaction t WHERE t.to_key = a.own AND t.occurred_at <= a.at
           AND t.occurred_at >= a.at - {_ESTABLISHED} ORDER BY t.occurred_at DESC LIMIT 200)
        UNION ALL
        (SELECT * FROM ledger_transaction t WHERE t.to_key = a.own AND t.occurred_at < a.at - {_ESTABLISHED}
         ORDER BY t.occurred_at DESC LIMIT 1000)
    ) t
"""
IS_BILLER = f"""
    2 * {_once("count(*)", "t.billed")} >= greatest({_once("count(*)")}, 1)
    OR count(DISTINCT t.from_key) FILTER (WHERE t.occurred_at < a.at - {_ESTABLISHED}) >= %(biller_payers)s
"""
BILLERS = Queried(
    {
        "account_is_biller": Measure(
            Term("flag", "This account is a biller's or an established merchant's"),
            Scan(BILLER_ROWS, is_payment),
            IS_BILLER,
            most=0,
        )
    }
)

_LONG_AGO = "e.status <> 'failed' AND e.occurred_at <= a.at - %(known_payee_days)s * interval '24 hours'"
_STRANGERS = Scan(
    f"""
    SELECT * FROM ({_RECEIPTS}) t
    WHERE t.from_key <> '' AND (
        (SELECT 1 FROM ledger_sighting
         WHERE (customer_id, kind, key) = (a.customer, 'account', t.from_key) AND first_at <= a.at)
        UNION ALL
        (SELECT 1 FROM ledger_transaction e WHERE (e.from_key, e.to_key) = (t.from_key, a.own) AND {_LONG_AGO})
        UNION ALL
        (SELECT 1 FROM ledger_transaction e WHERE (e.from_key, e.to_key) = (a.own, t.from_key) AND {_LONG_AGO})
        LIMIT 1
    ) IS NULL
    """,
    is_payment,
)
_SENDERS = "count(DISTINCT t.from_key)"
STRANGERS = Queried(
    {
        "unrelated_senders": Measure(
            Term("number", "Senders to this account {} with no earlier dealings with it", has_window=True),
            _STRANGERS,
            # Senders that are known by their account's number can be told apart across both sides' records.
            f"greatest({_once(_SENDERS)}, {_SENDERS} FILTER (WHERE t.by_number))",
        )
    }
)
