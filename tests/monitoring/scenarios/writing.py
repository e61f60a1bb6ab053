"""Invented stories, as the JSON that a bank would post. In any text, ~ stands for the story's own number.

A story that fires raises one alert. That is on its last record, and names all its transactions but those set `aside`.
"""

from datetime import timedelta
from typing import NamedTuple

from tests import bank

# Times are minutes after noon, or a text for the bank's clock.
SECOND, HOUR, DAY = 1 / 60, 60, 1440
# The clocks go back at 03:00 on the first, and forward at 02:00 on the second.
LONG_DAY, SHORT_DAY = "2026-04-05", "2026-10-04"
PHONE, OTHER_PHONE = "+6149~0001", "+6148~7777"


class Story(NamedTuple):
    rule: str
    name: str
    records: list
    fires: bool
    priority: str


def stories(rule, tell, *, fires, misses, priorities=None):
    """Each story is what `tell` makes of some changes, or a list of records."""
    return [
        Story(rule, name, told if isinstance(told, list) else tell(**told), firing, (priorities or {}).get(name, ""))
        for firing, some in ((True, fires), (False, misses))
        for name, told in some.items()
    ]


def _timed(route, at, fields):
    when = at if isinstance(at, str) else (bank.NOON + timedelta(seconds=round(at * 60))).isoformat()
    record = {"route": route, "customer_id": "K~", "occurred_at": when} | fields
    return {name: value for name, value in record.items() if value is not None}


def out(at, amount=100, **fields):
    return _timed("transactions", at, {"amount": str(amount), "payee_id": "P~"} | fields)


def into(at, amount=100, **fields):
    return out(at, amount, **{"direction": "in", "payee_id": "S~"} | fields)


def event(kind, at, **fields):
    return _timed("events", at, {"kind": kind} | fields)


def customer(**fields):
    return {"route": "customers", "customer_id": "K~"} | fields


def listed(kind, value, **fields):
    return {"route": "blocklist", "kind": kind, "value": value} | fields


def aside(record):
    return record | {"aside": True}


def spread(count, minutes):
    """Times from noon on, the last exactly this much later."""
    return [minutes * n / (count - 1) for n in range(count)]


def transfer(at, amount, sender, receiver, *, sides=("out",), **fields):
    """Between two of the bank's customers, as one of them or both have it on record."""
    ends = {"out": (sender, receiver), "in": (receiver, sender)}
    return [
        out(at, amount, direction=side, customer_id=f"K~{own}", account=f"A~{own}", payee_account=f"A~{other}")
        | {"payee_id": f"P~{other}", "rail": "internal"}
        | fields
        for side in sides
        for own, other in [ends[side]]
    ]
