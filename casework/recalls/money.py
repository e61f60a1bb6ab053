"""Counting what came back. It never exceeds the payment, and the case's account follows it."""

from decimal import Decimal

from django.conf import settings
from django.db.models import Sum
from django.utils import timezone

from casework.access.models import User
from casework.common.errors import Conflict, Invalid
from casework.funds.account import note_movement
from casework.funds.models import Movement
from casework.recalls import progress
from casework.recalls.models import Recall, Recovery, Reply

Source = Recovery.Source


def _standing(recall: Recall) -> list[Recovery]:
    return list(Recovery.objects.filter(recall=recall, reverses=None, reversal=None))


def unexplained_receipts(recall: Recall) -> Decimal:
    """What people entered that no pacs.004 has been found to repeat."""
    entered = sum((each.amount for each in _standing(recall) if each.source == Source.RECEIPT), Decimal(0))
    for reply in Reply.objects.filter(recall=recall, status=Reply.Status.SAME_MONEY):
        # One in another currency cannot be set against a part.
        entered -= reply.amount if reply.amount and reply.currency == recall.currency else entered
    return max(entered, Decimal(0))


def add_receipt(recall: Recall, *, amount: Decimal, note: str, is_further: bool, actor: User, role: str = "") -> None:
    _check_fits(recall, amount)
    alike = [each for each in _standing(recall) if each.source == Source.RETURN or each.amount == amount]
    if alike and not is_further:
        counted = recall.money(sum((each.amount for each in alike), Decimal(0)))
        raise Conflict(f"{counted} is already counted, and may be the same money. If this is further money, say so.")
    count(recall, Source.RECEIPT, amount, note=note, actor=actor, role=role)


def splits_a_cent(recall: Recall, amount: Decimal) -> bool:
    """Other currencies may have smaller units, and their worth is rounded when it enters the account."""
    return recall.currency == settings.BASE_CURRENCY and amount != recall.remaining and amount != round(amount, 2)


def fault(recall: Recall, amount: Decimal) -> str:
    fits = 0 < amount <= recall.remaining
    if fits and splits_a_cent(recall, amount):
        return "Give whole cents."
    return "" if fits else f"Give an amount above 0 and at most the {recall.money(recall.remaining)} still out."


def _check_fits(recall: Recall, amount: Decimal) -> None:
    if problem := fault(recall, amount):
        raise Invalid({"amount": [problem]})


def count(
    recall: Recall,
    source: str,
    amount: Decimal,
    *,
    reply: Reply | None = None,
    note: str = "",
    actor: User | None,
    role: str = "",
) -> None:
    _check_fits(recall, amount)
    base_amount = None
    if (value := recall.transaction.value) is not None:
        # Of the running total, so that the parts' rounding cannot leave a cent over.
        total = recall.amount - recall.remaining + amount
        counted = Recovery.objects.filter(recall=recall).aggregate(sum=Sum("base_amount"))["sum"] or 0
        share = value if total == recall.amount else min(round(value * total / recall.amount, 2), value)
        base_amount = amount if value == recall.amount else max(share - counted, Decimal(0))
    recovery = Recovery(source=source, amount=amount, base_amount=base_amount, reply=reply, note=note)
    _book(recall, recovery, "stopped" if source == Source.STOP else "recovered", actor, role)
    # Money on a withdrawn recall has to go back, even if a person has already put the rest right.
    recall.undone = False


def reverse(recall: Recall, mistake: Recovery, *, reason: str, actor: User) -> None:
    if not mistake.stands:
        raise Conflict("This is a reversal, or was already reversed.")
    base_amount = None if mistake.base_amount is None else -mistake.base_amount
    reversal = Recovery(
        source=mistake.source, amount=-mistake.amount, base_amount=base_amount, reverses=mistake, note=reason
    )
    _book(recall, reversal, "reversed", actor, recall.supervisor_role)
    # The returns that it stood for are in doubt again.
    replies = Reply.objects.filter(pk=mistake.reply_id or 0)
    if mistake.source == Source.RECEIPT:
        replies = Reply.objects.filter(recall=recall, status=Reply.Status.SAME_MONEY)
    why = "A lead reversed the record of this money."
    replies.update(status=Reply.Status.WAITING, explanation=why, settled_by=None, updated_at=timezone.now())


def _book(recall: Recall, recovery: Recovery, action: str, actor: User | None, role: str) -> None:
    recovery.recall, recovery.entered_by, recovery.entered_at = recall, actor, timezone.now()
    recovery.save()
    kind = Movement.Kind.STOPPED if recovery.source == Source.STOP else Movement.Kind.RECOVERED
    setattr(recall, kind, getattr(recall, kind) + recovery.amount)
    recall.settle_status()
    if recovery.base_amount:
        note_movement(kind, recovery.base_amount, payment=recall.transaction, source=recall.reference)
    figures = {"amount": recovery.amount, "currency": recall.currency, "base_amount": recovery.base_amount}
    about = {"recovery": recovery.pk, "source": recovery.source, **figures}
    progress.record(recall, action, actor, role, note=recovery.note, reply=recovery.reply_id, **about)
    if kind == Movement.Kind.RECOVERED:
        progress.publish(recall, "recovered", **about)
