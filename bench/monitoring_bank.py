"""An invented bank's traffic: months of everyday payments and logins, and days with one story for each rule."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from django.db import connection, models
from django.utils import timezone

from casework.ledger import services as ledger
from casework.ledger.models import Event, ListEntry, Transaction

Fields = dict[str, Any]

_FIRST_DAY = datetime(2025, 6, 2, tzinfo=timezone.get_default_timezone())
_PHONE = "'+6141' || lpad((c::bigint * 7919 %% 10000000)::text, 7, '0')"
# One row for each record: its customer c, its time, and three throws of the dice.
_DICE = """(
    SELECT n, floor(random() * %(customers)s)::int AS c, random() AS r, random() AS s, random() AS u,
           %(start)s + date_trunc('second', %(length)s * (n - 1) / %(count)s) AS at
    FROM generate_series(1, %(count)s) n
) dice"""
# Five large merchants take four in ten card payments. Otherwise a customer keeps to a few shops and people.
_PAYMENTS = f"""
    SELECT %(prefix)s || n AS transaction_id, 'K' || c AS customer_id, at AS occurred_at, 'A' || c AS account, rail,
           round((CASE rail WHEN 'card' THEN 3 * 80 ^ u WHEN 'direct_entry' THEN 800 + 4000 * u
                  WHEN 'npp' THEN 10 * 700 ^ u ELSE 20 + 400 * u END)::numeric, 2) AS amount,
           CASE rail WHEN 'direct_entry' THEN 'in' ELSE 'out' END AS direction,
           party AS payee_account, CASE party WHEN '' THEN '' ELSE 'Party ' || party END AS payee_name,
           CASE rail WHEN 'bpay' THEN 'biller' WHEN 'card' THEN 'business' ELSE '' END AS payee_type,
           'AU' AS payee_country, round((8000 + 30000 * s)::numeric, 2) AS balance_before, 20000::numeric AS "limit",
           CASE WHEN online THEN 'mobile' ELSE '' END AS channel,
           CASE rail WHEN 'card' THEN (ARRAY['groceries', 'fuel', 'dining', 'travel'])[1 + n %% 4] ELSE '' END
               AS category,
           CASE WHEN rail = 'card' AND online THEN 'checkout' ELSE '' END AS platform,
           CASE WHEN rail IN ('card', 'cash') THEN (400000 + c %% 20)::text ELSE '' END AS card_bin,
           CASE WHEN online THEN 'd' || c ELSE '' END AS device_id,
           CASE WHEN online THEN {_PHONE} ELSE '' END AS phone, CASE WHEN online THEN 'AU' ELSE '' END AS ip_country
    FROM {_DICE},
    LATERAL (SELECT CASE WHEN r < 0.62 THEN 'card' WHEN r < 0.74 THEN 'bpay' WHEN r < 0.86 THEN 'npp'
                    WHEN r < 0.9 THEN 'internal' WHEN r < 0.98 THEN 'direct_entry' ELSE 'cash' END AS rail,
                    r >= 0.42 AND r < 0.9 AS online) how,
    LATERAL (SELECT CASE rail
        WHEN 'card' THEN 'M' || CASE WHEN s < 0.4 THEN floor(s * 12.5) ELSE 5 + (c + floor(s * 20)::int) %% 2000 END
        WHEN 'bpay' THEN 'B' || (c + floor(s * 3)::int) %% 10
        WHEN 'npp' THEN 'P' || c || 'N' || floor(s * 5)
        WHEN 'internal' THEN 'A' || (c + 1 + floor(s * 2)::int) %% %(customers)s
        WHEN 'direct_entry' THEN 'E' || c %% 200 ELSE '' END AS party) whom
"""
_LOGINS = f"""
    SELECT %(prefix)s || n AS event_id, 'K' || c AS customer_id, at AS occurred_at, 'd' || c AS device_id,
           CASE WHEN r < 0.8 THEN 'login' ELSE 'balance_enquiry' END AS kind, 'AU' AS ip_country
    FROM {_DICE}
"""
_CUSTOMERS = f"""
    INSERT INTO ledger_customer (customer_id, name, phone, type, region, address, email, segment, extra, earlier_phones)
    SELECT 'K' || c, 'Customer ' || c, {_PHONE}, 'person', CASE c WHEN 0 THEN 'chosen_region' ELSE 'NSW' END,
           '', '', '', '{{}}', '[]'
    FROM generate_series(0, %s - 1) c
"""
# What the ledger works out when it stores a record.
_PAYMENT_KEYS = """
    payee_account AS payee_account_key, lower(payee_name) AS payee_name_key, phone AS phone_key,
    CASE direction WHEN 'out' THEN account ELSE payee_account END AS from_key,
    CASE direction WHEN 'out' THEN payee_account ELSE account END AS to_key
"""
_SIGHTINGS = """
    INSERT INTO ledger_sighting (customer_id, kind, key, first_at)
    SELECT customer_id, kind, key, min(occurred_at) FROM (
        SELECT customer_id, seen.*, occurred_at FROM ledger_transaction, LATERAL (
            VALUES ('account', account), ('device', device_id), ('platform', platform), ('category', category)
        ) seen(kind, key)
        UNION ALL SELECT customer_id, 'device', device_id, occurred_at FROM ledger_event
        UNION ALL SELECT customer_id, 'phone', phone, '1900-01-01' FROM ledger_customer
    ) seen WHERE key <> '' GROUP BY 1, 2, 3
"""


def open_bank(*, customers: int, days: int, until: datetime = _FIRST_DAY) -> None:
    """Write the history in SQL: a payment a day for each customer, and half as many logins."""
    length = timedelta(days=days)
    asked = {"customers": customers, "start": until - length, "length": length, "prefix": "H"}
    with connection.cursor() as cursor:
        cursor.execute(_CUSTOMERS, [customers])
        cursor.execute("SELECT setseed(0)")
        _insert(Transaction, f"SELECT *, {_PAYMENT_KEYS} FROM ({_PAYMENTS}) t", asked | {"count": customers * days})
        _insert(
            Event, f"SELECT *, 'id:' || event_id AS key FROM ({_LOGINS}) t", asked | {"count": customers * days // 2}
        )
        cursor.execute(_SIGHTINGS)
    listed = [ListEntry(kind="device", value=f"stolen{n}", source="Invented") for n in range(1000)]
    ledger.store_list_entries(listed, actor=None)


def _insert(model: type[models.Model], query: str, asked: Fields) -> None:
    """The columns that the query leaves out get their defaults."""
    given = _rows(query, asked | {"count": 1})[0]
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    defaults = {field.name: field.get_db_prep_save(field.get_default(), connection) for field in fields}
    names = ", ".join(f'"{name}"' for name in defaults)
    values = ", ".join(f'"{name}"' if name in given else f"%({name})s" for name in defaults)
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {model._meta.db_table} ({names}) SELECT {values} FROM ({query}) t", defaults | asked
        )


def _rows(query: str, asked: Fields) -> list[Fields]:
    with connection.cursor() as cursor:
        cursor.execute(query, asked)
        names = [column.name for column in cursor.description]
        return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


class Day:
    """A day after the history. Making it stores the few earlier payments that its stories need."""

    def __init__(self, number: int, *, customers: int, payments: int) -> None:
        self._number, self._start = number, _FIRST_DAY + timedelta(days=number)
        asked = {"customers": customers, "start": self._start, "length": timedelta(days=1), "prefix": f"D{number}-"}
        _rows("SELECT setseed(%(seed)s)", {"seed": 1 / (number + 1)})
        self.payments = _rows(_PAYMENTS, asked | {"count": payments})
        self.events = _rows(_LOGINS, asked | {"count": payments // 2})
        self._cast = ((number * 101 + n) % customers for n in range(1, 102))
        for _ in self._stories():
            self._who = next(self._cast)
        earlier = [Transaction(**each) for each in self.payments if each["occurred_at"] < self._start]
        ledger.store_transactions(earlier, actor=None)
        self.payments = [each for each in self.payments if each["occurred_at"] >= self._start]
        for records in (self.payments, self.events):
            records.sort(key=lambda record: record["occurred_at"])

    def _record(self, minute: int) -> Fields:
        return {"customer_id": f"K{self._who}", "occurred_at": self._start + timedelta(hours=12, minutes=minute)}

    def _pay(self, minute: int, amount: int, **more: Any) -> None:
        key = f"S{self._number}N{len(self.payments)}"
        usual = {"transaction_id": key, "account": f"A{self._who}", "rail": "npp", "payee_account": key}
        self.payments.append(self._record(minute) | usual | {"amount": Decimal(amount), "direction": "out"} | more)

    def _note(self, minute: int, kind: str, **more: str) -> None:
        key = f"S{self._number}N{len(self.events)}"
        self.events.append(self._record(minute) | {"event_id": key, "kind": kind} | more)

    def _stories(self) -> Iterator[str]:
        """Each `yield` begins a rule's story, with another customer."""
        pay, note, day, other = self._pay, self._note, 24 * 60, f"X{self._number}"
        yield "MON-01"
        for minute, amount, direction in ((0, 1, "out"), (10, 6000, "in"), (20, 5990, "out")):
            pay(minute, amount, direction=direction, account=f"{other}SAVINGS")
        yield "MON-02"
        for minute in range(10):
            pay(minute, 50, category="gift_cards")
        yield "MON-03"
        for minute in range(5):
            pay(minute, 45_000, direction="in")
        pay(700, 900)
        for minute in range(20):
            yield "MON-04"
            pay(minute, 90, rail="card", card_bin="499999", payee_account=f"{other}SHOP")
        yield "MON-05 and RUL-TX901"
        note(0, "password_change")
        pay(10, 7000)
        yield "MON-06"
        note(0, "login", device_id="stolen1")
        yield "MON-07"
        note(0, "card_opened")
        pay(30, 200, channel="wallet", category="gift_cards")
        yield "MON-08"
        note(0, "quickpay_enrolled")
        note(5, "phone_change")
        yield "MON-09"
        note(0, "card_bound")
        pay(60, 3000, direction="in", category="redemption")
        yield "MON-10"
        pay(0, 8000, channel="mobile", phone=f"+614915{self._number:05d}")
        yield "MON-11"
        pay(0, 300, platform=f"{other}pay".lower(), category=f"{other}bets".lower())
        for minute in range(50):
            yield "MON-12"
            note(minute, "online_banking_opened", staff_id="S1")
        yield "MON-13"
        note(0, "card_opened")
        pay(30, 6000, rail="internal", payee_account=f"{other}ONWARD")
        yield "MON-13, the receiver"
        pay(60, 4000, account=f"{other}ONWARD")
        yield "MON-14"
        note(0, "online_banking_opened")
        pay(30, 9000)
        yield "MON-15"
        for minute in range(6):
            pay(minute, 200, rail="cash", payee_account="")
        yield "MON-16"
        pay(0, 250_000)
        yield "MON-17"
        note(0, "login", ip_country="AU")
        note(20, "login", ip_country="NZ")
        yield "MON-18"
        note(0, "balance_enquiry", customer_id="K0")
        yield "MON-19, a mule"
        for minute in range(5):
            pay(minute, 800, direction="in", account=f"{other}MULE")
        pay(30, 3900, account=f"{other}MULE")
        for step in range(3):
            yield "MON-19, a ring"
            pay(step, 3000, account=f"{other}RING{step}", payee_account=f"{other}RING{(step + 1) % 3}")
        yield "RUL-TX817, RUL-TX817v2 and RUL-TX778"
        pay(660, 18_000, payee_type="crypto", device_id=f"{other}tablet".lower(), balance_before=Decimal(20_000))
        yield "RUL-TX234"
        pay(0, 15_000, payee_country="SG")
        yield "RUL-TX155"
        for days_ago in range(4):
            pay(-days_ago * day, 900, payee_account=f"{other}DRIP")
        yield "RUL-TX230"
        pay(-30 * day, 1000, payee_id=f"{other}BUILDER")
        note(0, "payee_details_changed", payee_id=f"{other}BUILDER")
        pay(60, 2500, payee_id=f"{other}BUILDER")
        yield "RUL-TX488"
        pay(0, 8000, payee_type="investment")
