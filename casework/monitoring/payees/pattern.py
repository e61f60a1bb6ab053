"""Whether an account is a biller's or looks like a mule's: the rules' own facts, put to the live MON-19."""

from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.conf import settings

from casework.common import quick
from casework.engine import dmn, feel
from casework.ledger.models import VALUE, Transaction
from casework.monitoring import rules
from casework.monitoring.facts import network
from casework.monitoring.facts.catalogue import fact_named
from casework.monitoring.facts.querying import Queried
from casework.monitoring.facts.terms import Fact
from casework.monitoring.models import Result
from casework.monitoring.payees.dealings import MOST_ROWS
from casework.monitoring.records import PAYMENT_OUT
from casework.processes.policy import Policy

RULE = "MON-19"
_BILLER, _SENDERS, _SHARE = "account_is_biller", "unrelated_senders", "passed_share"
_IS_BILLER = f"SELECT {network.IS_BILLER} AS is_biller FROM ({network.BILLER_ROWS}) t"
_PAID_OUT = """
    FROM ledger_transaction t
    WHERE t.from_key = a.own AND t.occurred_at BETWEEN %(since)s AND a.at AND t.status <> 'failed'
"""
_ACCOUNT = """(SELECT %(key)s::text COLLATE "C" AS own, %(at)s::timestamptz AS at) a"""


@dataclass(frozen=True)
class Pattern:
    is_biller: bool | None = None
    looks_like_mule: bool | None = None
    # The figures at the time that speaks most against the account, and the window that the table counts senders in.
    at: datetime | None = None
    unrelated_senders: int | None = None
    passed_share: Decimal | None = None
    window: str = ""


@dataclass(frozen=True)
class Account:
    holders: tuple[str, ...]
    first_seen_at: datetime | None
    pattern: Pattern


def is_biller(key: str, policy: Policy, *, at: datetime) -> bool:
    query = f"SELECT b.is_biller FROM {_ACCOUNT}, LATERAL ({_IS_BILLER}) b"
    return bool(quick.column(query, {**policy.thresholds, "key": key, "at": at})[0])


def look_at(
    key: str, policy: Policy, *, payment: Transaction | None, since: datetime, before: datetime, at: datetime
) -> Account:
    """One query. The account is judged at `before` and `at`, and at three payments out, as the rule would judge it.

    They are the latest, the largest, and the last of the 24 hours after `before`.
    """
    table = policy.table(RULE)
    facts = _facts_of(table)
    given: dict[str, Any] = {
        "key": key,
        "since": since,
        "before": before,
        "at": at,
        "rule": RULE,
        "zone": settings.TIME_ZONE,
    }
    rows = quick.run_without_jit(_query(facts), {**policy.thresholds, **given, "currency": settings.BASE_CURRENCY})
    holders, first_seen_at, has_fired, biller = rows[0][:4]
    if first_seen_at is None and payment and payment.direction == Transaction.Direction.OUT:
        biller = payment.rail in ("bpay", "card") or payment.payee_type == Transaction.PayeeType.BILLER
    if biller:
        return Account(tuple(holders), first_seen_at, Pattern(is_biller=True, looks_like_mule=False))
    moments = [_judge(table, row[4], dict(zip(facts, row[5:], strict=True)), is_whole=bool(holders)) for row in rows]
    worst = max(moments, key=lambda each: (bool(each.looks_like_mule), each.unrelated_senders or 0, each.at))
    if has_fired:
        worst = replace(worst, looks_like_mule=True)
    return Account(tuple(holders), first_seen_at, worst)


@lru_cache(maxsize=16)
def _facts_of(table: dmn.Decision) -> tuple[Fact, ...]:
    named = filter(None, map(fact_named, sorted(table.names)))
    return tuple(fact for fact in named if fact.stem in (_SENDERS, _SHARE))


def _judge(table: dmn.Decision, at: datetime, values: dict[Fact, Any], *, is_whole: bool) -> Pattern:
    """Of another bank's account only a part is seen, so it is never cleared."""
    known = {fact.name: None if value is None else Decimal(value) for fact, value in values.items()}
    facts = known | {"kind": PAYMENT_OUT, _BILLER: False}
    verdict: bool | None
    try:
        answer = table.evaluate(facts).value
        verdict = isinstance(answer, dict) and answer.get("result") == Result.ALERT
        if not verdict and (not is_whole or _turns_on_more(table, facts, set(known))):
            verdict = None
    except (dmn.DecisionError, feel.FeelError):
        verdict = None
    senders, share = (next((fact for fact in values if fact.stem == stem), None) for stem in (_SENDERS, _SHARE))
    passed = known[share.name] if share and (is_whole or verdict) else None
    return Pattern(
        is_biller=False,
        looks_like_mule=verdict,
        at=at,
        unrelated_senders=values[senders] if senders else None,
        passed_share=None if passed is None else round(passed, 4),
        window=senders.window.in_words if senders and senders.window else "",
    )


def _turns_on_more(table: dmn.Decision, facts: dict[str, Any], of_mules: set[str]) -> bool:
    """Whether a row about mules holds as far as the card can tell, and asks for a fact that the card lacks."""
    for row in rules.rule_of(table).sieves:
        judged = [condition for condition in row if condition.names <= facts.keys()]
        is_about_mules = any(condition.names & of_mules for condition in row)
        if is_about_mules and len(judged) < len(row) and all(each.test(each.column(facts), facts) for each in judged):
            return True
    return False


def _column(fact: Fact) -> str:
    assert isinstance(fact.source, Queried) and fact.window
    measure, window = fact.source.measures[fact.stem], fact.window
    rows = measure.scan.sql.format(since=window.since, until=window.until, length=window.interval)
    return (
        f"CASE WHEN NOT s.is_biller THEN (SELECT {measure.value.format(only=measure.only(window))} FROM ({rows}) t) END"
    )


@lru_cache(maxsize=16)
def _query(facts: tuple[Fact, ...]) -> str:
    return f"""
        WITH s AS MATERIALIZED (
            SELECT a.own, b.is_biller,
                ARRAY(SELECT customer_id FROM ledger_sighting WHERE kind = 'account' AND key = a.own
                      ORDER BY first_at, customer_id LIMIT 5) AS holders,
                least(
                    (SELECT min(occurred_at) FROM ledger_transaction WHERE to_key = a.own AND occurred_at <= a.at),
                    (SELECT min(occurred_at) FROM ledger_transaction WHERE from_key = a.own AND occurred_at <= a.at)
                ) AS first_seen_at,
                ARRAY[
                    (SELECT t.occurred_at {_PAID_OUT} ORDER BY t.occurred_at DESC LIMIT 1),
                    (SELECT t.occurred_at {_PAID_OUT} AND t.occurred_at <= %(before)s::timestamptz + interval '24 hours'
                     ORDER BY t.occurred_at DESC LIMIT 1),
                    (SELECT occurred_at FROM (SELECT * {_PAID_OUT} ORDER BY t.occurred_at DESC LIMIT {MOST_ROWS}) t
                        ORDER BY {VALUE} DESC NULLS LAST, t.occurred_at DESC LIMIT 1)
                ] AS paid_out_at,
                EXISTS (SELECT FROM monitoring_episode WHERE subject = 'account ' || a.own AND rule = %(rule)s
                        AND open_until >= %(since)s AND first_at <= a.at AND status = 'stands') AS has_fired
            FROM {_ACCOUNT}, LATERAL ({_IS_BILLER}) b
        )
        SELECT {", ".join(["s.holders, s.first_seen_at, s.has_fired, s.is_biller, a.at", *map(_column, facts)])}
        FROM s, LATERAL (
            SELECT DISTINCT s.own, s.holders[1] AS customer, m.at, date_trunc('day', m.at, %(zone)s) AS today,
                date_trunc('day', date_trunc('day', m.at, %(zone)s) - interval '12 hours', %(zone)s) AS yesterday
            FROM unnest(s.paid_out_at || ARRAY[%(before)s, %(at)s]::timestamptz[]) m(at) WHERE m.at IS NOT NULL
        ) a
    """
