"""One invented customer's records, before Casework has seen them."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal
from operator import attrgetter
from random import Random
from typing import Any

from casework.ledger.models import Customer, Event, PastCall, Transaction


def cents(amount: float | Decimal) -> Decimal:
    return Decimal(f"{amount:.2f}")


def account_number(random: Random) -> str:
    return f"999-{random.randint(100, 599)} {random.randint(10_000_000, 99_999_999)}"


def new_device(random: Random) -> str:
    return f"{random.choice(['ios', 'android', 'browser'])}-{random.getrandbits(32):08x}"


class Account:
    """Unsaved records, in any order. `statement` puts the transactions in order and works out the balances."""

    def __init__(self, customer: Customer, random: Random) -> None:
        self.customer = customer
        self.number, self.savings_number = account_number(random), account_number(random)
        self.device_id = new_device(random)
        self.opening_balance = Decimal(0)
        self.events: list[Event] = []
        self.calls: list[PastCall] = []
        self._transactions: list[Transaction] = []

    def transact(self, at: datetime, amount: Decimal, **fields: Any) -> Transaction:
        """Add a transaction. Given a `balance_before`, the statement moves savings to make that true."""
        transaction = Transaction(
            transaction_id=f"T-{self.customer.customer_id.removeprefix('C-')}-{len(self._transactions) + 1:04d}",
            customer_id=self.customer.customer_id,
            account=self.number,
            occurred_at=at.astimezone(UTC),
            amount=amount,
            **fields,
        )
        self._transactions.append(transaction)
        return transaction

    def note(self, kind: str, at: datetime, **fields: Any) -> Event:
        event = Event(
            event_id=f"E-{self.customer.customer_id.removeprefix('C-')}-{len(self.events) + 1:03d}",
            customer_id=self.customer.customer_id,
            kind=kind,
            occurred_at=at.astimezone(UTC),
            **fields,
        )
        self.events.append(event)
        return event

    def statement(self) -> list[Transaction]:
        """Call it once, when all transactions have been added."""
        lines: list[Transaction] = []
        balance = self.opening_balance
        for line in sorted(self._transactions, key=attrgetter("occurred_at")):
            wanted = line.balance_before
            if wanted is None and _change(line) < -balance:
                wanted = balance + round(line.amount * 2, -2) + 100
            if wanted is not None and wanted != balance:
                gap = line.occurred_at - lines[-1].occurred_at if lines else timedelta(days=1)
                lines.append(self._move_savings(line.occurred_at - gap / 2, balance, wanted))
                balance = wanted
            line.balance_before = balance
            balance += _change(line)
            lines.append(line)
        return lines

    def _move_savings(self, at: datetime, balance: Decimal, wanted: Decimal) -> Transaction:
        return self.transact(
            at,
            abs(wanted - balance),
            direction="in" if wanted > balance else "out",
            balance_before=balance,
            rail="internal",
            payee_name="Own savings account",
            payee_account=self.savings_number,
        )


def _change(line: Transaction) -> Decimal:
    return line.amount if line.direction == Transaction.Direction.IN else -line.amount
