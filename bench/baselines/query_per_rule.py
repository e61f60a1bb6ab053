"""The shipped monitoring rules as one indexed query for each rule and record, with their figures written in.

Each query tests the record's own columns first, and reads a window only if those pass. It knows only the words and
columns that the benchmark's data uses, so it does less than the engine.
"""

from collections.abc import Iterable
from typing import Any

from django.conf import settings

_OUT = "t.direction = 'out' AND t.status <> 'failed'"
_PAID = "t.status <> 'failed'"
_TODAY = f"date_trunc('day', t.occurred_at, '{settings.TIME_ZONE}')"
_HOUR = f"extract(hour FROM t.occurred_at AT TIME ZONE '{settings.TIME_ZONE}')"
_CHANGES = "phone_change password_change limit_increase card_bound"
_SAME_PAYEE = "p.direction = 'out' AND (p.to_key = t.to_key OR p.payee_id = nullif(t.payee_id, ''))"
_NEAR_LIMIT = """p.direction = 'out' AND p.amount >= 0.9 * coalesce(p."limit", 50000)"""
_AT_LIMIT = 't.amount >= 0.9 * t."limit"'


def _ago(hours: int) -> str:
    return f"t.occurred_at - interval '{hours} hours'"


def _payments(value: str, since: str, where: str) -> str:
    return f"""(SELECT {value} FROM ledger_transaction p WHERE {where} AND p.status <> 'failed'
                AND p.occurred_at BETWEEN {since} AND t.occurred_at)"""


def _own(value: str, since: str, where: str) -> str:
    return _payments(value, since, f"p.customer_id = t.customer_id AND {where}")


def _events(value: str, kinds: str, since: str, where: str = "true") -> str:
    listed = ", ".join(f"'{kind}'" for kind in kinds.split())
    return f"""(SELECT {value} FROM ledger_event e WHERE e.customer_id = t.customer_id AND e.kind IN ({listed})
                AND e.occurred_at BETWEEN {since} AND t.occurred_at AND {where})"""


def _after(kinds: str, since: str, where: str = "true") -> str:
    return f"EXISTS {_events('1', kinds, since, where)}"


def _before(where: str, until: str = "t.occurred_at") -> str:
    return f"""EXISTS (SELECT FROM ledger_transaction p
                       WHERE p.customer_id = t.customer_id AND p.occurred_at < {until} AND {where})"""


def _customer(column: str) -> str:
    return f"(SELECT c.{column} FROM ledger_customer c WHERE c.customer_id = t.customer_id)"


def _never_used(name: str) -> str:
    return f"t.{name} <> '' AND NOT {_before(f'p.{name} = t.{name}')}"


def _listed(*keys: str) -> str:
    return f"EXISTS (SELECT FROM ledger_listentry WHERE key IN ({', '.join(keys)}))"


_UNKNOWN_PAYEE = f"NOT {_before(_SAME_PAYEE, _ago(7 * 24))}"
_NEW_DEVICE = f"""t.device_id <> '' AND NOT EXISTS (SELECT FROM ledger_sighting s
    WHERE (s.customer_id, s.kind, s.key) = (t.customer_id, 'device', t.device_id) AND s.first_at <= {_ago(24)})"""
_DEVICE_AND_PHONE = ("'device:' || t.device_id", "'phone:' || t.phone_key")
_SHARED_PHONE = f"""(SELECT count(*) FROM ledger_sighting s WHERE s.kind = 'phone' AND s.first_at <= t.occurred_at
    AND s.key = coalesce(nullif(t.phone_key, ''), {_customer("phone")})) >= 5"""
_ABROAD = "p.ip_country NOT IN ('', t.ip_country)"
_TWO_COUNTRIES = f"""t.ip_country <> '' AND (EXISTS {_own("1", _ago(2), _ABROAD)} OR EXISTS (SELECT FROM ledger_event p
    WHERE p.customer_id = t.customer_id AND p.occurred_at BETWEEN {_ago(2)} AND t.occurred_at AND {_ABROAD}))"""
_OWN_KEY = "CASE {0}.direction WHEN 'in' THEN {0}.to_key ELSE {0}.from_key END"
_HERE = f"{_OWN_KEY.format('p')} = {_OWN_KEY.format('t')}"
_RECEIVED = "p.to_key = t.from_key AND p.from_key <> t.from_key"
_MULE = f"""{_OUT} AND (
    SELECT count(DISTINCT p.from_key) >= 5 FROM ledger_transaction p
    WHERE {_RECEIVED} AND p.occurred_at BETWEEN {_ago(24)} AND t.occurred_at
      AND NOT EXISTS (SELECT FROM ledger_transaction e WHERE e.occurred_at <= {_ago(7 * 24)} AND (
          (e.from_key, e.to_key) = (p.from_key, p.to_key) OR (e.from_key, e.to_key) = (p.to_key, p.from_key)))
    ) AND {
    _payments(
        "sum(p.amount)",
        _payments("min(p.occurred_at)", _ago(24), _RECEIVED),
        "p.from_key = t.from_key AND p.to_key <> t.from_key",
    )
} >= 0.8 * {_payments("sum(p.amount)", _ago(24), _RECEIVED)}
    AND (SELECT count(DISTINCT p.from_key) FROM ledger_transaction p
         WHERE p.to_key = t.from_key AND p.occurred_at < {_ago(720)}) < 50"""
_ALIKE = "p.amount BETWEEN t.amount / 2 AND t.amount * 2"
_RING = f"""CASE WHEN t.to_key NOT IN ('', t.from_key)
    AND EXISTS {_payments("1", _ago(720), f"p.from_key = t.to_key AND {_ALIKE}")} THEN EXISTS (
        WITH RECURSIVE back(account, at, steps) AS (
            SELECT t.from_key, t.occurred_at, 0
            UNION
            SELECT p.from_key, p.occurred_at, steps + 1 FROM back JOIN ledger_transaction p ON p.to_key = back.account
            WHERE steps < 6 AND back.account <> t.to_key AND p.from_key <> t.from_key AND {_ALIKE}
              AND p.occurred_at BETWEEN {_ago(720)} AND back.at
        ) SELECT FROM back WHERE back.account = t.to_key AND steps > 1
    ) END"""
_VIRTUAL = "p.direction = 'out' AND p.category = 'gift_cards'"
_IN_SUM, _OUT_SUM = (f"sum(p.amount) FILTER (WHERE p.direction = '{way}')" for way in ("in", "out"))
_SENDERS = "count(DISTINCT p.from_key) FILTER (WHERE p.direction = 'in')"
_PAYEES = "count(DISTINCT p.to_key) FILTER (WHERE p.direction = 'out')"
_RELAYED = f"""{_HERE} AND p.direction = 'in' AND p.amount >= 5000 AND EXISTS (
    SELECT FROM ledger_transaction o WHERE o.from_key = p.to_key AND o.to_key <> p.from_key AND o.amount >= 5000
    AND o.occurred_at BETWEEN p.occurred_at AND least(t.occurred_at, p.occurred_at + interval '2 hours'))"""
_TESTED = f"min(p.amount) FILTER (WHERE p.direction = 'out') < 10 AND abs({_IN_SUM} - {_OUT_SUM}) <= 100"
_GATHERS = f"""({_IN_SUM} > 200000 AND {_SENDERS} >= 5)
    OR ({_OUT_SUM} > 200000 AND {_SENDERS} BETWEEN 1 AND 4 AND {_PAYEES} >= 5)"""
_SAME_BIN = "p.to_key = t.to_key AND p.card_bin = t.card_bin AND p.card_bin <> ''"
_SAME_STEM = "p.to_key = t.to_key AND left(p.phone_key, -4) = left(t.phone_key, -4) AND p.phone_key <> ''"
_DRIPS = f"""count(DISTINCT date_trunc('day', p.occurred_at, '{settings.TIME_ZONE}')) = 4 AND sum(p.amount) > 2000
    AND bool_and(mod(p.amount, 50) = 0)"""
_MEDIAN = f"""(SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY p.amount) FROM ledger_transaction p
    WHERE p.customer_id = t.customer_id AND {_SAME_PAYEE} AND p.occurred_at BETWEEN {_ago(8760)} AND {_ago(168)})"""
_PAID_OUT = "p.direction = 'out'"

_FOR_TRANSACTIONS = {
    "MON-01": f"{_PAID} AND {_own(_TESTED, _TODAY, _HERE)} AND EXISTS {_own('1', _TODAY, _RELAYED)}",
    "MON-02": f"""{_OUT} AND t.category = 'gift_cards' AND ({_own("count(*)", _ago(1), _VIRTUAL)} >= 10
        OR {_own("count(*)", _ago(24), _VIRTUAL)} >= 20
        OR {_own("sum(p.amount)", _TODAY, _VIRTUAL)} > coalesce(t."limit", 5000))""",
    "MON-03": f"{_OUT} AND {_own(_GATHERS, _ago(240), 'true')}",
    "MON-04": f"""{_PAID} AND t.to_key <> '' AND (
        t.card_bin <> '' AND {_payments("count(*)", _ago(1), _SAME_BIN)} >= 20
        OR t.phone_key <> '' AND {_payments("count(*)", _ago(1), _SAME_STEM)} >= 20)""",
    "MON-05": f"""{_OUT} AND {_after(_CHANGES, _ago(24))} AND (t.amount >= 5000
        OR {_own("count(*)", _events("min(e.occurred_at)", _CHANGES, _ago(24)), _PAID_OUT)} >= 5)""",
    "MON-06": _listed(*_DEVICE_AND_PHONE, "'account:' || t.from_key", "'account:' || t.to_key"),
    "MON-07": f"""{_OUT} AND t.channel = 'wallet' AND {_after("card_opened", _ago(72))}
        AND (t.category = 'gift_cards' OR {_AT_LIMIT} OR {_NEW_DEVICE})""",
    "MON-08": f"({_OUT} AND {_AT_LIMIT} OR t.failure_reason ~ 'funds') AND {_after('quickpay_enrolled', _ago(1))}",
    "MON-09": f"{_PAID} AND t.category = 'redemption' AND {_after('card_bound', _ago(168))}",
    "MON-10": f"""{_OUT} AND t.amount >= 5000 AND t.channel = 'mobile' AND {_UNKNOWN_PAYEE} AND (
        t.phone_key NOT IN ('', {_customer("phone")})
        OR {_own("max(p.amount)", _TODAY, "p.direction = 'in'")} >= 5000)""",
    "MON-11": f"""{_OUT} AND ({_never_used("platform")})::int + ({_never_used("category")})::int
        + coalesce({_AT_LIMIT}, false)::int >= 2 AND {_before("true")}""",
    "MON-12": _SHARED_PHONE,
    "MON-13": f"""{_OUT} AND t.amount >= 5000 AND t.rail = 'internal' AND {_after("card_opened", _ago(48))}
        AND (SELECT sum(p.amount) FROM ledger_transaction p WHERE p.from_key = t.to_key
             AND p.occurred_at BETWEEN t.occurred_at AND t.occurred_at + interval '2 hours') >= t.amount / 2""",
    "MON-14": f"""{_OUT} AND (
        t.amount >= 5000 AND t.rail NOT IN ('internal', 'card', 'cash') AND {_after("online_banking_opened", _TODAY)}
        OR t.amount >= 0.9 * coalesce(t."limit", 50000) AND {
        _own("count(*)", _events("min(e.occurred_at)", "card_opened online_banking_opened", _ago(48)), _NEAR_LIMIT)
    } >= 3)""",
    "MON-15": f"""{_OUT} AND t.rail = 'cash' AND {_own("count(*)", _TODAY, f"{_HERE} AND p.rail = 'cash'")} > 5""",
    "MON-16": f"""{_OUT} AND (t.amount >= 200000 OR {_own("sum(p.amount)", _ago(72), _PAID_OUT)} >= 1000000)
        AND {_customer("type")} IS DISTINCT FROM 'business'""",
    "MON-17": _TWO_COUNTRIES,
    "MON-19": f"{_PAID} AND ({_MULE} OR {_RING})",
    "RUL-TX901": f"{_OUT} AND t.amount > 5000 AND {_after('password_change', _ago(1))} AND {_UNKNOWN_PAYEE}",
    "RUL-TX817": f"{_OUT} AND t.amount > 10000 AND t.payee_type IN ('investment', 'crypto') AND {_NEW_DEVICE}",
    "RUL-TX234": f"""{_OUT} AND t.amount > 10000 AND t.payee_country NOT IN ('', 'AU')
        AND NOT {_before("p.direction = 'out' AND p.payee_country NOT IN ('', 'AU')")}""",
    "RUL-TX155": f"""{_OUT} AND t.amount <= 1000 AND mod(t.amount, 50) = 0
        AND {_own(_DRIPS, f"{_TODAY} - interval '3 days'", f"{_SAME_PAYEE} AND p.amount <= 1000")}""",
    "RUL-TX230": f"""{_OUT} AND {_after("payee_details_changed", _ago(2160), "e.payee_id = t.payee_id")}
        AND abs(t.amount / {_MEDIAN} - 1) > 0.1""",
    "RUL-TX488": f"""{_OUT} AND t.amount > 5000 AND t.payee_type = 'investment' AND t.payee_licensed IS NOT TRUE
        AND {_UNKNOWN_PAYEE}""",
    "RUL-TX778": f"""{_OUT} AND t.amount >= 0.8 * t.balance_before
        AND (t.payee_type = 'crypto' OR {_UNKNOWN_PAYEE} OR {_own("count(*)", _ago(1), _PAID_OUT)} >= 3)""",
    "RUL-TX817v2": f"""{_OUT} AND t.amount > t.balance_before / 2 AND t.payee_type = 'crypto'
        AND {_HOUR} NOT BETWEEN 6 AND 21
        AND NOT {_after("device_verified", "'-infinity'", "e.device_id = t.device_id")}""",
}
_FOR_EVENTS = {
    "MON-06": f"t.kind = 'login' AND {_listed(*_DEVICE_AND_PHONE)}",
    "MON-08": f"t.kind = 'phone_change' AND {_after('quickpay_enrolled', _ago(1))}",
    "MON-12": f"""{_SHARED_PHONE} OR t.kind = 'online_banking_opened' AND (
        SELECT count(*) FROM ledger_event e WHERE e.staff_id = t.staff_id AND e.staff_id <> '' AND e.kind = t.kind
        AND e.occurred_at BETWEEN {_TODAY} AND t.occurred_at) >= 50""",
    "MON-17": _TWO_COUNTRIES,
    "MON-18": f"t.kind = 'balance_enquiry' AND {_customer('region')} = 'chosen_region'",
}
_QUERIES = {
    is_event: {rule: f"SELECT FROM {rows} = %s AND ({test})" for rule, test in tests.items()}
    for is_event, rows, tests in (
        (False, "ledger_transaction t WHERE t.transaction_id", _FOR_TRANSACTIONS),
        (True, "ledger_event t WHERE t.key", _FOR_EVENTS),
    )
}


def hits(records: Iterable[tuple[bool, str]], cursor: Any, **how: bool) -> set[tuple[str, bool, str]]:
    """The rules that fire on each record, which is given by whether it is an event, and its key."""
    found = set()
    for is_event, key in records:
        for rule, query in _QUERIES[is_event].items():
            cursor.execute(query, [key], **how)
            if cursor.rowcount:
                found.add((rule, is_event, key))
    return found
