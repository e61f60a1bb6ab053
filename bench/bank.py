"""An invented bank: customers with months of history, and a file of alerts about their latest payments."""

import csv
from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import islice
from pathlib import Path
from random import Random
from typing import Any
from zlib import crc32

from django.conf import settings
from django.db import connection, transaction
from django.utils import timezone

from casework.common import bulk
from casework.ledger.models import Customer, Event, ListEntry, Transaction
from casework.ledger.services import store_list_entries

# Every fourth customer raises a second alert.
_CUSTOMERS, _ALERTS = 4, 5
_MONTHS = 6
_RULES = {
    "RUL-TX901": "Password change, then a transfer",
    "RUL-TX817": "New device, then a transfer",
    "RUL-TX155": "Repeated small transfers",
    "RUL-TX234": "Transfer to an investment platform",
    "RUL-TX230": "Payee's details changed",
    "RUL-TX488": "Investment offer",
    "RUL-TX778": "Most of the balance paid out",
}
_RULE_WEIGHTS = (25, 20, 25, 10, 10, 5, 5)
_PRIORITIES = ("Low", "Medium", "Medium", "High", "Critical")
_NOW = timezone.now().replace(microsecond=0)


class _Story:
    """One customer. The same number gives the same story in every branch, under other ids."""

    def __init__(self, branch: str, number: int) -> None:
        self.dice = Random(number)
        self.id = f"{branch}-{number:06d}"
        self.at = _NOW - timedelta(seconds=self.dice.randrange(3600, 86400))
        self.usual = self.dice.randrange(60, 2500)
        phone = f"04{crc32(self.id.encode()) % 10**8:08d}"
        self.customer = Customer(
            customer_id=self.id, name=f"Customer {self.id}", phone=phone, email=f"{self.id}@mail.example"
        )
        self.transactions: list[Transaction] = []
        self.events: list[Event] = []
        self.listed: list[ListEntry] = []
        self.alerts: list[dict[str, str]] = []
        self._live()
        for _ in range(2 if number % _CUSTOMERS == 0 else 1):
            self._raise_alert()
            self.at += timedelta(seconds=self.dice.randrange(60, 3000))

    def _live(self) -> None:
        start = self.at - timedelta(days=30 * _MONTHS + 5)
        self._note("device_verified", start, device_id=f"D-{self.id}")
        if self.dice.random() < 0.7:
            self._note("payee_trusted", start, payee_id=f"P-{self.id}-0")
        for month in range(_MONTHS):
            payday = start + timedelta(days=30 * month + 1)
            self._note("login", payday, device_id=f"D-{self.id}")
            self._pay(payday, self.usual + self.dice.randrange(20), payee=0)
            for _ in range(2):
                day = payday + timedelta(days=self.dice.uniform(0, 28))
                self._pay(day, self.dice.randrange(10, 400), payee=self.dice.randrange(1, 5))

    def _raise_alert(self) -> None:
        dice = self.dice
        (rule,) = dice.choices(list(_RULES), _RULE_WEIGHTS)
        if rule == "RUL-TX901":
            self._note("password_change", self.at - timedelta(minutes=dice.randrange(5, 55)))
        if rule == "RUL-TX230":
            self._note("payee_details_changed", self.at - timedelta(days=9), payee_id=f"P-{self.id}-0")
            if dice.random() < 0.5:
                self._note("payee_change_verified", self.at - timedelta(days=8), payee_id=f"P-{self.id}-0")
        payment = self._pay(self.at, self.usual, payee=0) if dice.random() < 0.55 else self._pay_stranger()
        self.alerts.append(
            {
                "Alert ID": f"A-{payment.transaction_id}",
                "Customer ID": self.id,
                "Rule ID": rule,
                "Strategy": _RULES[rule],
                "Priority": dice.choice(_PRIORITIES),
                "Queue": dice.choice(("Scams", "Account takeover", "Payments")),
                "Raised At": timezone.localtime(self.at + timedelta(seconds=20)).isoformat(),
                "Transaction ID": payment.transaction_id if dice.random() < 0.9 else "",
                "Amount": f"${payment.amount:,}",
                "Description": f"{_RULES[rule]}: ${payment.amount:,} to {payment.payee_name}.",
                "Score": str(dice.randrange(500, 1000)),
            }
        )

    def _pay_stranger(self) -> Transaction:
        dice = self.dice
        payment = self._pay(self.at, dice.randrange(500, 26000), payee=len(self.transactions))
        payment.payee_type = dice.choice(("person", "business", "investment", "crypto"))
        payment.payee_country = dice.choice(("AU", "AU", "AU", "AU", "SG"))
        if dice.random() < 0.4:
            payment.device_id, payment.biometrics_verified = f"D-{payment.transaction_id}", False
        if dice.random() < 0.05:
            self.listed.append(ListEntry(kind="account", value=payment.payee_account))
        return payment

    def _pay(self, at: datetime, dollars: int, *, payee: int) -> Transaction:
        reference = f"{self.id}-{payee}"
        payment = Transaction(
            transaction_id=f"T-{self.id}-{len(self.transactions)}",
            customer_id=self.id,
            occurred_at=at,
            amount=Decimal(f"{dollars}.00"),
            currency="AUD",
            account=f"S-{self.id}",
            channel="app",
            memo=f"Invoice {self.dice.randrange(10**5)}",
            balance_before=Decimal(dollars + self.dice.randrange(1000, 40000)),
            payee_id=f"P-{reference}",
            payee_name=f"Payee {reference} Pty Ltd",
            payee_account=f"000-{reference}",
            payee_country="AU",
            payee_type="business",
            device_id=f"D-{self.id}",
            biometrics_verified=True,
        )
        payment.set_keys()
        self.transactions.append(payment)
        return payment

    def _note(self, kind: str, at: datetime, **details: Any) -> None:
        event_id = f"E-{self.id}-{len(self.events)}"
        self.events.append(
            Event(key=f"id:{event_id}", event_id=event_id, customer_id=self.id, kind=kind, occurred_at=at, **details)
        )


def open_branch(branch: str, *, alerts: int) -> Path:
    """Store new customers, whose ids begin with `branch`, and return a CSV file of their alerts, oldest first."""
    assert alerts % _ALERTS == 0
    stories = (_Story(branch, number) for number in range(alerts // _ALERTS * _CUSTOMERS))
    rows = sorted(_store(stories), key=lambda row: datetime.fromisoformat(row["Raised At"]))
    path = Path(settings.HOME) / f"{branch}.csv"
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


def _store(stories: Iterator[_Story]) -> Iterator[dict[str, str]]:
    """Straight into the tables, since the ledger is not what is measured. Records lie in order of time, as in life."""
    while some := list(islice(stories, 1000)):
        with transaction.atomic():
            bulk.insert([story.customer for story in some])
            # Through the service, because `verify` wants each entry's history.
            store_list_entries([entry for story in some for entry in story.listed], actor=None)
            bulk.insert(sorted((row for story in some for row in story.transactions), key=lambda row: row.occurred_at))
            bulk.insert(sorted((row for story in some for row in story.events), key=lambda row: row.occurred_at))
        yield from (alert for story in some for alert in story.alerts)


def settle() -> None:
    """Do now the upkeep that PostgreSQL would otherwise begin in the middle of a measurement."""
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("CHECKPOINT")
