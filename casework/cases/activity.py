"""The customer's money in and out around a case's first alert."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from django.conf import settings
from django.utils import timezone

from casework.cases.models import Case
from casework.common import quick
from casework.ledger.models import VALUE, Transaction

_REACH = timedelta(days=90)
# The transactions read on each side of the alert, so that a busy account costs no more than this.
MOST_EACH_SIDE = 2500
_MOST_ALERTED = 50
_LATEST = 15

_COLUMNS = f"occurred_at, direction, status, {VALUE} value"
_DAILY = f"""
    SELECT after, (occurred_at AT TIME ZONE %(zone)s)::date AS day, count(*),
        coalesce(sum(abs(value)) FILTER (WHERE status <> 'failed' AND direction = 'in'), 0),
        coalesce(sum(abs(value)) FILTER (WHERE status <> 'failed' AND direction = 'out'), 0),
        count(*) FILTER (WHERE status <> 'failed' AND value IS NULL)
    FROM (
        (SELECT false AS after, {_COLUMNS} FROM ledger_transaction t
         WHERE customer_id = %(customer)s AND occurred_at >= %(start)s AND occurred_at <= %(alert)s
         ORDER BY occurred_at DESC LIMIT %(most)s)
        UNION ALL
        (SELECT true, {_COLUMNS} FROM ledger_transaction t
         WHERE customer_id = %(customer)s AND occurred_at > %(alert)s AND occurred_at < %(end)s
         ORDER BY occurred_at LIMIT %(most)s)
    ) near GROUP BY after, day ORDER BY day
"""


@dataclass
class Day:
    money_in: Decimal = Decimal(0)
    money_out: Decimal = Decimal(0)


@dataclass(frozen=True)
class Activity:
    first_date: date
    alert_date: date
    last_date: date
    # In the base currency and the bank's time zone, without failed transactions.
    days: dict[date, Day]
    alerted: list[Transaction]
    latest: list[Transaction]
    # Foreign amounts that the bank did not convert, which the days leave out.
    unconverted: int
    # There were too many transactions to read, so the period is shorter, and a day at its end may be incomplete.
    shortened: bool

    @property
    def money_in(self) -> Decimal:
        return sum((day.money_in for day in self.days.values()), Decimal(0))

    @property
    def money_out(self) -> Decimal:
        return sum((day.money_out for day in self.days.values()), Decimal(0))


def recent_activity(case: Case) -> Activity:
    """The 90 days up to the first alert, and as many of the 90 after it as have come."""
    alert_date = timezone.localdate(case.raised_at)
    first, last = alert_date - _REACH, max(alert_date, min(timezone.localdate(), alert_date + _REACH))
    start, end = _midnight(first), _midnight(last + timedelta(days=1))
    days: dict[date, Day] = {}
    read, unconverted = {False: 0, True: 0}, 0
    bank = {"zone": settings.TIME_ZONE, "currency": settings.BASE_CURRENCY, "customer": case.customer_id}
    given = dict(bank, start=start, alert=case.raised_at, end=end, most=MOST_EACH_SIDE + 1)
    for after, on, count, money_in, money_out, foreign in quick.run(_DAILY, given):
        day = days.setdefault(on, Day())
        day.money_in += money_in
        day.money_out += money_out
        read[after] += count
        unconverted += foreign
    own = Transaction.objects.filter(customer_id=case.customer_id)
    return Activity(
        first_date=min(days) if read[False] > MOST_EACH_SIDE else first,
        alert_date=alert_date,
        last_date=max(days) if read[True] > MOST_EACH_SIDE else last,
        days=days,
        alerted=list(own.filter(transaction_id__in=case.alerts.values("transaction_id")[:_MOST_ALERTED])),
        latest=list(own.filter(occurred_at__gte=start, occurred_at__lt=end).order_by("-occurred_at")[:_LATEST]),
        unconverted=unconverted,
        shortened=max(read.values()) > MOST_EACH_SIDE,
    )


def _midnight(day: date) -> datetime:
    return timezone.make_aware(datetime.combine(day, time.min))
