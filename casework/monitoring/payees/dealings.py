"""What the ledger says of a payee: its money, its names, and this customer's dealings with it."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from django.conf import settings

from casework.common import quick
from casework.common.calendar import days
from casework.ledger.models import VALUE, Transaction, dealings
from casework.processes.policy import Policy

MOST_ROWS = 200
_MOST_NAMES = 10
_IN, _OUT, _FAILED = Transaction.Direction.IN.value, Transaction.Direction.OUT.value, Transaction.Status.FAILED.value

_COLUMNS = f"""
    t.id, t.transaction_id, t.customer_id, t.occurred_at, t.direction, t.status, {VALUE}, t.from_key, t.to_key,
    t.payee_name, t.payee_name_key
"""
_LATEST = f"ORDER BY t.occurred_at DESC LIMIT {MOST_ROWS}"
_IN_PERIOD = "t.occurred_at BETWEEN %(since)s AND %(at)s"
_OF_CUSTOMER = partial(dealings, "%(customer)s")
_WITH_ACCOUNT = f"""
    {_OF_CUSTOMER("to_key", "%(key)s")} UNION ALL {_OF_CUSTOMER("from_key", "%(key)s")} AND t.to_key <> %(key)s
"""
_WITH_NAMESAKE = f"""
    {_OF_CUSTOMER("payee_id", "%(payee_id)s")}
    UNION ALL {_OF_CUSTOMER("payee_name_key", "%(name)s")} AND t.payee_id IS DISTINCT FROM %(payee_id)s
"""
_IN_HISTORY = "t.occurred_at BETWEEN %(long_ago)s AND %(until)s"
_READ = f"""
    (SELECT 0, {_COLUMNS} FROM ledger_transaction t WHERE t.to_key = %(key)s AND {_IN_PERIOD} {_LATEST})
    UNION ALL (SELECT 1, {_COLUMNS} FROM ledger_transaction t WHERE t.from_key = %(key)s AND {_IN_PERIOD} {_LATEST})
    UNION ALL (SELECT 2, {_COLUMNS} FROM ({_WITH_ACCOUNT}) t WHERE {_IN_HISTORY} {_LATEST})
    UNION ALL (
        SELECT 3, {_COLUMNS} FROM ({_WITH_NAMESAKE}) t WHERE {_IN_HISTORY}
        AND t.direction = 'out' AND t.status <> 'failed' AND t.to_key <> %(key)s AND t.payee_account_key <> '' {_LATEST}
    )
"""


class Line(NamedTuple):
    id: int
    transaction_id: str
    customer_id: str
    at: datetime
    direction: str
    status: str
    value: Decimal | None
    from_key: str
    to_key: str
    name: str
    name_key: str


class Records(NamedTuple):
    """Each is the latest few, newest first."""

    received: list[Line]
    sent: list[Line]
    # This customer's, with the account; and with other accounts under the payee's id or name.
    own: list[Line]
    elsewhere: list[Line]


@dataclass(frozen=True)
class Relationship:
    """Before the payment."""

    is_own_account: bool
    payments: int
    total: Decimal
    first_paid_at: datetime | None
    last_paid_at: datetime | None
    receipts: int
    # At which this customer paid a payee of the same id or name.
    other_accounts: int
    # There were more than were read.
    is_partial: bool


@dataclass(frozen=True)
class Attempts:
    """This customer's other payments to the payee within `hours` of this one."""

    hours: Decimal
    payments: int
    total: Decimal
    failed: int
    same_amount: int


@dataclass(frozen=True)
class Flow:
    """Money out, and how long money stays, are known only for an account at this bank."""

    since: datetime
    receipts: int
    senders: int
    money_in: Decimal
    money_out: Decimal | None
    # Until half of what came in had left, the oldest money first. None also while most of it is still there.
    stays_minutes: int | None
    # Foreign amounts with no value in the base currency, which no sum includes.
    unconverted: int


@dataclass(frozen=True)
class Name:
    name: str
    first_at: datetime
    # It is the name on this payment.
    is_given: bool


def read(key: str, payment: Transaction | None, policy: Policy, *, since: datetime, at: datetime) -> Records:
    paid_at = payment.occurred_at if payment else at
    given: dict[str, Any] = {
        "key": key,
        "since": since,
        "at": at,
        "currency": settings.BASE_CURRENCY,
        "customer": payment and payment.customer_id,
        "payee_id": (payment and payment.payee_id) or None,
        "name": (payment and payment.payee_name_key) or None,
        "long_ago": paid_at - days(policy.thresholds["history_days"]),
        "until": min(at, paid_at + _attempt_span(policy)),
    }
    records = Records([], [], [], [])
    for part, *line in quick.run(_READ, given):
        records[part].append(Line(*line))
    return records


def _attempt_span(policy: Policy) -> timedelta:
    return timedelta(hours=float(policy.thresholds["payee_attempt_hours"]))


def _total(lines: Iterable[Line]) -> Decimal:
    return sum((line.value for line in lines if line.value), Decimal(0))


def relationship(records: Records, payment: Transaction, *, holders: Collection[str]) -> Relationship:
    earlier = [line for line in records.own if line.at < payment.occurred_at and line.status != _FAILED]
    paid = [line for line in earlier if line.direction == _OUT and line.to_key == payment.party_key]
    return Relationship(
        is_own_account=payment.customer_id in holders,
        payments=len(paid),
        total=_total(paid),
        first_paid_at=min((line.at for line in paid), default=None),
        last_paid_at=max((line.at for line in paid), default=None),
        receipts=sum(line.direction == _IN and line.from_key == payment.party_key for line in earlier),
        other_accounts=len({line.to_key for line in records.elsewhere if line.at < payment.occurred_at}),
        is_partial=len(records.own) == MOST_ROWS,
    )


def attempts(records: Records, payment: Transaction, policy: Policy) -> Attempts:
    start = payment.occurred_at - _attempt_span(policy)
    near = [
        line
        for line in records.own
        if line.at >= start and line.transaction_id != payment.transaction_id and line.direction == payment.direction
    ]
    made = [line for line in near if line.status != _FAILED]
    return Attempts(
        hours=policy.thresholds["payee_attempt_hours"],
        payments=len(made),
        total=_total(made),
        failed=len(near) - len(made),
        same_amount=sum(line.value is not None and line.value == payment.value for line in near),
    )


def flow(records: Records, *, since: datetime, is_held_here: bool) -> Flow:
    # Both ways must cover the same time, so a busy account gets a shorter period.
    since = max([since, *(min(line.at for line in lines) for lines in records[:2] if len(lines) == MOST_ROWS)])
    received, sent = (_once(lines, since) for lines in records[:2])
    return Flow(
        since=since,
        receipts=len(received),
        senders=len({line.from_key for line in received} - {""}),
        money_in=_total(received),
        money_out=_total(sent) if is_held_here else None,
        stays_minutes=_stay(received, sent) if is_held_here else None,
        unconverted=sum(line.value is None for line in (*received, *sent)),
    )


def _once(lines: Sequence[Line], since: datetime) -> list[Line]:
    """Oldest first. A transfer within the bank may be on record twice, so for each pair only the fuller side counts."""
    sides: dict[tuple[str, str], dict[str, list[Line]]] = defaultdict(lambda: defaultdict(list))
    for line in lines:
        if line.at >= since and line.status != _FAILED and line.from_key != line.to_key:
            sides[line.from_key, line.to_key][line.direction].append(line)
    fuller = (max(pair.values(), key=lambda side: (_total(side), len(side))) for pair in sides.values())
    return sorted((line for side in fuller for line in side), key=lambda line: (line.at, line.id))


def _stay(received: Sequence[Line], sent: Sequence[Line]) -> int | None:
    waiting = deque((line.at, line.value) for line in received if line.value)
    stays: list[tuple[timedelta, Decimal]] = []
    for line in sent:
        left = line.value or Decimal(0)
        while left > 0 and waiting and waiting[0][0] <= line.at:
            came_at, amount = waiting.popleft()
            stays.append((line.at - came_at, min(amount, left)))
            if amount > left:
                waiting.appendleft((came_at, amount - left))
            left -= amount
    short_of_half = _total(received) / 2
    for length, amount in sorted(stays):
        if (short_of_half := short_of_half - amount) <= 0:
            return length // timedelta(minutes=1)
    return None


def names(records: Records, payment: Transaction | None) -> tuple[Name, ...]:
    """What payers called the account, and what it called itself when it paid. Spellings of one name are one."""
    about = [line for line in records.received if line.direction == _OUT]
    about += [line for line in records.sent if line.direction == _IN]
    about += [line for line in records.own if payment and line.direction == payment.direction]
    given = payment.payee_name_key if payment else ""
    found: dict[str, Name] = {}
    for line in sorted(about, key=lambda line: (line.at, line.id)):
        if line.name_key and line.name_key not in found:
            found[line.name_key] = Name(line.name, line.at, line.name_key == given)
    if payment and given:
        found.setdefault(given, Name(payment.payee_name, payment.occurred_at, True))
    return tuple(sorted(found.values(), key=lambda each: (not each.is_given, each.first_at))[:_MOST_NAMES])
