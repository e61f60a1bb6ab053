"""Writing a plot of fixtures/demo/plots.toml into a customer's records."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from random import Random
from typing import Any

from django.utils import timezone

from casework.cases.models import Alert
from casework.common import wording
from casework.demo import fixtures
from casework.demo.accounts import Account, account_number, cents, new_device
from casework.demo.customers import invent_name
from casework.demo.fixtures import Data, span
from casework.ledger.models import Event

_DETECTION_TAKES = timedelta(seconds=20)


@dataclass
class Staged:
    """An unsaved alert, and when those of its events that are late will arrive, by their ids."""

    alert: Alert
    late: dict[str, datetime] = field(default_factory=dict)


def stage(name: str, account: Account, *, raised_at: datetime, random: Random) -> Staged:
    """The alert has no id yet."""
    plot, at = fixtures.read("plots")["plots"][name], raised_at - _DETECTION_TAKES
    lowest, highest = plot["amount"]
    amount = Decimal(random.randrange(lowest, highest + 1, plot.get("step", 10)))
    device = new_device(random) if plot.get("device") == "new" else account.device_id
    details = {
        "payee_id": f"P-{random.randint(100_000, 999_999)}",
        "payee_name": random.choice(plot["payees"]),
        "payee_account": account_number(random),
        "payee_bank": random.choice(fixtures.read("words")["banks"]),
        "payee_country": "AU",
        "rail": "npp",
        "channel": "mobile app",
        "device_id": device,
        **plot["payment"],
    }
    balance = cents(float(amount) * plot.get("balance", 4) + random.uniform(0, 40))
    payment = account.transact(at, amount, balance_before=balance, **details)
    account.note(Event.Kind.LOGIN, at - timedelta(minutes=3), device_id=device, ip_country="AU")
    staged = Staged(
        Alert(
            customer_id=payment.customer_id,
            rule_id=plot["rule"],
            strategy=fixtures.read("plots")["strategies"][plot["rule"]],
            priority=plot["priority"],
            queue_name=plot["queue"],
            description=plot["description"].format(amount=wording.money(amount), payee=payment.payee_name),
            raised_at=raised_at,
            transaction_id=payment.transaction_id,
            amount=amount,
        )
    )
    for record in plot.get("before", ()):
        for turn in range(record.get("times", 1)):
            then = _earlier(at, span(record["ago"]) + turn * span(record.get("every", "")))
            if "event" in record:
                event = account.note(record["event"], then, **_about(record["event"], details))
                if "late" in record:
                    staged.late[event.event_id] = raised_at + span(record["late"])
            elif "pay" in record:
                account.transact(then, cents(float(amount) * record["pay"]), **_before_any_change(plot, details))
            else:
                sender = {"payee_name": invent_name(random), "payee_account": account_number(random)}
                account.transact(then, cents(float(amount) * record["receive"]), direction="in", rail="npp", **sender)
    return staged


def _earlier(at: datetime, by: timedelta) -> datetime:
    """Whole days go by the calendar, so that daylight saving leaves no gap in a daily run."""
    return timezone.localtime(at) - by if by.days else at - by


def _about(kind: str, details: Data) -> dict[str, Any]:
    if kind == Event.Kind.PHONE_CHANGE:
        return {"device_id": details["device_id"], "phone": "(02) 5550 9999"}
    return {"payee_id": details["payee_id"]} if kind.startswith("payee_") else {"device_id": details["device_id"]}


def _before_any_change(plot: Data, details: Data) -> Data:
    if any(record.get("event") == Event.Kind.PAYEE_DETAILS_CHANGED for record in plot["before"]):
        return details | {"payee_account": account_number(Random(details["payee_name"]))}
    return details
