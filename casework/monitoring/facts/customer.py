"""Counts and sums over the customer's own records."""

from casework.monitoring.facts.changes import SECURITY_CHANGES
from casework.monitoring.facts.querying import Measure, Queried, Scan, phone_of
from casework.monitoring.facts.terms import Term
from casework.monitoring.records import EVENT, TRANSACTION, VALUE, Record

# A window holds its latest records, up to this many, so that the busiest account costs no more than that.
MOST_ROWS = 5000
RECORD = f"'{TRANSACTION}' || t.transaction_id AS record"
MOVED = "t.status <> 'failed' AND t.occurred_at BETWEEN {since} AND {until}"
COUNT = "count(*) {only}"

_SUM = "coalesce(sum(t.value) {only}, 0)"
_OUT, _IN = "t.direction = 'out'", "t.direction = 'in'"
_HERE = "CASE t.direction WHEN 'in' THEN t.to_key ELSE t.from_key END = a.own"
# The ledger has no card numbers, but two BINs are two cards.
_THIS_CARD = f"{_HERE} AND (a.bin IS NULL OR t.card_bin IN ('', a.bin))"
# Names tell parties apart, since one person can send from many accounts.
_PARTY = (
    "coalesce(nullif(t.payee_name_key, ''), nullif(CASE t.direction WHEN 'in' THEN t.from_key ELSE t.to_key END, ''))"
)
_SAME_PAYEE = """
    CASE WHEN a.payee_id <> '' AND t.payee_id <> '' THEN t.payee_id = a.payee_id
         WHEN a.payee_account <> '' THEN t.payee_account_key = a.payee_account
         ELSE a.payee_id = '' AND a.payee_name <> '' AND t.payee_name_key = a.payee_name END
"""
_NEAR_LIMIT = """t.value / coalesce(nullif(t."limit", 0), %(default_limit)s) >= %(near_limit_share)s"""


def _described_as(name: str) -> str:
    columns = ("rail", "channel", "category", "platform", "payee_type")
    texts = (f"translate(lower(t.{column}), ' -', '__')" for column in columns)
    return f"ARRAY[{', '.join(texts)}] && %({name}_words)s::text[]"


def _number(label: str) -> Term:
    return Term("number", label, has_window=True)


def _money(label: str) -> Term:
    return Term("number", label, "money", has_window=True)


def is_payment(record: Record) -> bool:
    return not record.row.is_event


def _payments(most: int) -> str:
    return f"""
        SELECT t.*, {VALUE} AS value, {RECORD} FROM ledger_transaction t
        WHERE t.customer_id = a.customer AND {MOVED} ORDER BY t.occurred_at DESC LIMIT {most}
    """


_OWN = Scan(_payments(MOST_ROWS), is_shared=True)


def _extreme(label: str, function: str, where: str) -> Measure:
    order = "t.value DESC" if function == "max" else "t.value"
    return Measure(_money(label), _OWN, f"{function}(t.value) {{only}}", where, order, most=1)


SUMS = Queried(
    {
        "payments_out": Measure(_number("Payments out {}"), _OWN, COUNT, _OUT),
        "payments_in": Measure(_number("Payments received {}"), _OWN, COUNT, _IN),
        "total_out": Measure(_money("Total paid out {}"), _OWN, _SUM, _OUT),
        "total_in": Measure(_money("Total received {}"), _OWN, _SUM, _IN),
        "largest_out": _extreme("Largest payment out {}", "max", _OUT),
        "largest_in": _extreme("Largest payment received {}", "max", _IN),
        "account_smallest_out": _extreme("Smallest payment out of this account {}", "min", f"{_OUT} AND {_HERE}"),
        "payments_to_payee": Measure(_number("Payments to this payee {}"), _OWN, COUNT, f"{_OUT} AND {_SAME_PAYEE}"),
    }
)


def _since_first(kinds: tuple[str, ...]) -> Scan:
    return Scan(
        f"""
        SELECT * FROM ({_payments(MOST_ROWS)}) t WHERE t.occurred_at >= (
            SELECT min(e.occurred_at) FROM ledger_event e
            WHERE e.customer_id = a.customer AND e.kind IN {kinds} AND e.occurred_at BETWEEN {{since}} AND {{until}}
        )"""
    )


_RELAYS = Scan(
    f"""
    WITH t AS (SELECT t.*, {_PARTY} AS party FROM ({_payments(500)}) t WHERE {_HERE})
    SELECT least(i.value, o.value) AS value, unnest(ARRAY[i.record, o.record]) AS record, i.record || o.record AS pair
    FROM t i JOIN t o ON i.direction = 'in' AND o.direction = 'out'
    WHERE o.occurred_at BETWEEN i.occurred_at AND i.occurred_at + %(relay_hours)s * interval '1 hour'
      AND (i.party = o.party OR a.holder IN (i.party, o.party)) IS NOT TRUE
    """,
    is_payment,
)
_VIRTUAL, _CASH = (f"{_OUT} AND {_described_as(name)}" for name in ("virtual_goods", "cash"))
_PARTIES = f"count(DISTINCT {_PARTY}) {{only}}"

# These cost more, so they are asked for after the sums have ruled most records out.
PATTERNS = Queried(
    {
        "senders": Measure(_number("Differently named senders {}"), _OWN, _PARTIES, _IN),
        "payees": Measure(_number("Differently named payees {}"), _OWN, _PARTIES, _OUT),
        "virtual_purchases": Measure(_number("Purchases of virtual goods {}"), _OWN, COUNT, _VIRTUAL),
        "virtual_total": Measure(_money("Total for virtual goods {}"), _OWN, _SUM, _VIRTUAL),
        "cash_withdrawals": Measure(
            _number("Cash withdrawals on this card {}"), _OWN, COUNT, f"{_THIS_CARD} AND {_CASH}"
        ),
        "near_limit_payments": Measure(_number("Payments near the limit {}"), _OWN, COUNT, f"{_OUT} AND {_NEAR_LIMIT}"),
        "account_imbalance": Measure(
            _money("Difference between this account's ins and outs {}"),
            _OWN,
            f"abs(coalesce(sum(CASE WHEN {_IN} THEN t.value ELSE -t.value END) {{only}}, 0))",
            _HERE,
        ),
        "payments_since_change": Measure(
            _number("Payments out since a change of phone, password or limit, or binding a card, {}"),
            _since_first(SECURITY_CHANGES),
            COUNT,
            _OUT,
        ),
        "near_limit_since_opening": Measure(
            _number("Payments near the limit since a card or online banking was opened {}"),
            _since_first(("card_opened", "online_banking_opened")),
            COUNT,
            f"{_OUT} AND {_NEAR_LIMIT}",
        ),
        "relayed": Measure(
            _money("Largest sum received and soon paid on, among three different names, {}"),
            _RELAYS,
            "max(t.value) {only}",
            order="t.value DESC, t.pair",
            most=2,
        ),
    }
)

_ACTIVITY = Scan(
    " UNION ALL ".join(
        f"""(SELECT t.ip_country, t.occurred_at, '{prefix}' || t.{key} AS record FROM ledger_{table} t
             WHERE t.customer_id = a.customer AND t.ip_country <> '' AND t.occurred_at BETWEEN {{since}} AND {{until}}
             ORDER BY t.occurred_at DESC LIMIT {MOST_ROWS})"""
        for table, prefix, key in (("transaction", TRANSACTION, "transaction_id"), ("event", EVENT, "key"))
    ),
    is_shared=True,
)
_FIRSTS = Scan(
    "SELECT kind, key FROM ledger_sighting WHERE customer_id = a.customer AND first_at < a.at",
    lambda record: record.row.platform or record.row.category,
)
_SHARING = Scan(
    "SELECT FROM ledger_sighting WHERE kind = 'phone' AND key = a.any_phone AND first_at <= a.at LIMIT 1000", phone_of
)


def _never_used(name: str) -> Measure:
    """Unknown for a customer's very first transaction, when everything is new."""
    value = f"CASE WHEN bool_or(t.kind = 'account') THEN NOT bool_or(t.kind = '{name}' AND t.key = a.{name}) END"
    return Measure(
        Term("flag", f"The customer never used this {name}"), _FIRSTS, f"{value} AND a.{name} IS NOT NULL", most=0
    )


HABITS = Queried(
    {
        "new_platform": _never_used("platform"),
        "new_category": _never_used("category"),
        "phone_customers": Measure(Term("number", "Customers who have had this phone"), _SHARING, COUNT, most=0),
        "countries": Measure(
            _number("Countries of the customer's activity {}"), _ACTIVITY, "count(DISTINCT t.ip_country) {only}"
        ),
    }
)
