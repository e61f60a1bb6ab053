"""Where a case's money stands, in the base currency."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q
from django.utils import timezone

from casework.cases.models import Case
from casework.funds.losses import paid_out
from casework.funds.models import FundsOrder, Movement
from casework.ledger.models import Transaction

_NOTHING = Decimal(0)
_stoppers: list[Callable[[list[Transaction]], set[str]]] = []


def count_as_stopped(stopper: Callable[[list[Transaction]], set[str]]) -> None:
    """For a higher app that stops payments too. Given pending ones, it names those that will not be sent."""
    _stoppers.append(stopper)


@dataclass(frozen=True)
class Line:
    payment: Transaction
    # "scam" or "fraud", or "" while nobody has judged it so.
    judgement: str
    at_risk: Decimal
    stopped: Decimal
    lost: Decimal
    recovered: Decimal


@dataclass(frozen=True)
class Account:
    lines: list[Line]
    # What alerts with no transaction on record say is at risk. It cannot count as stopped or lost.
    unrecorded: Decimal
    reimbursed: Decimal

    @property
    def at_risk(self) -> Decimal:
        return sum((line.at_risk for line in self.lines), self.unrecorded)

    @property
    def stopped(self) -> Decimal:
        return sum((line.stopped for line in self.lines), _NOTHING)

    @property
    def lost(self) -> Decimal:
        return sum((line.lost for line in self.lines), _NOTHING)

    @property
    def recovered(self) -> Decimal:
        return sum((line.recovered for line in self.lines), _NOTHING)

    @property
    def outstanding(self) -> Decimal:
        return max(self.lost - self.recovered - self.reimbursed, _NOTHING)

    @property
    def excess(self) -> Decimal:
        """How much more the customer got back than they lost."""
        return max(self.recovered + self.reimbursed - self.lost, _NOTHING)

    @property
    def unconverted(self) -> list[Transaction]:
        """Foreign payments with no base amount. They are in no total."""
        return [line.payment for line in self.lines if line.payment.value is None]


def account_of(case: Case) -> Account:
    losses = {loss.transaction_id: loss for loss in case.losses.select_related("transaction")}
    payments = {payment.pk: payment for payment in paid_out(case)} | {
        pk: loss.transaction for pk, loss in losses.items()
    }
    merged = Case.objects.filter(reference__in=case.merged_references).values_list("pk", flat=True)
    movements = list(Movement.objects.filter(Q(transaction__in=list(losses)) | Q(case__in=[case.pk, *merged])))
    blocks = case.fundsorders.filter(action=FundsOrder.Action.BLOCK, status=FundsOrder.Status.CONFIRMED, replaced=False)
    blocked = set(blocks.values_list("transaction_id", flat=True))
    if waiting := [payment for payment in payments.values() if payment.status == Transaction.Status.PENDING]:
        blocked.update(*(stopper(waiting) for stopper in _stoppers))

    def moved(kind: str, payment_id: int | None) -> Decimal:
        return sum((m.amount for m in movements if (m.kind, m.transaction_id) == (kind, payment_id)), _NOTHING)

    lines = []
    for pk, payment in sorted(payments.items(), key=lambda item: (item[1].occurred_at, item[0])):
        value, judgement = payment.value or _NOTHING, losses[pk].judgement if pk in losses and losses[pk].stands else ""
        pending = payment.status == Transaction.Status.PENDING
        never_left = payment.status == Transaction.Status.FAILED or (pending and {payment.transaction_id, ""} & blocked)
        stopped = value if never_left else min(moved(Movement.Kind.STOPPED, pk), value)
        lost = value - stopped if judgement and not pending else _NOTHING
        lines.append(Line(payment, judgement, value, stopped, lost, moved(Movement.Kind.RECOVERED, pk)))
    bare = case.alerts.filter(transaction_found=False, value__isnull=False).values_list("transaction_id", "pk", "value")
    unrecorded = sum({named or pk: value or _NOTHING for named, pk, value in bare}.values(), _NOTHING)
    # Payments that a person picked out by hand are taken to be what such alerts were about.
    picked = sum(line.at_risk for line in lines if line.payment not in case.payments)
    return Account(lines, max(unrecorded - picked, _NOTHING), moved(Movement.Kind.REIMBURSED, None))


def note_movement(
    kind: str, amount: Decimal, *, source: str, payment: Transaction | None = None, case: Case | None = None
) -> None:
    """Stopped or recovered money of a payment, or a reimbursement on a case. The caller writes the audit entry.

    A mistake is undone by a negative amount.
    """
    assert (case if kind == Movement.Kind.REIMBURSED else payment) is not None
    Movement.objects.create(kind=kind, amount=amount, source=source, transaction=payment, case=case, at=timezone.now())
