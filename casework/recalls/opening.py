"""Keeping recalls in step with the judgements of their payments."""

from django.utils import timezone

from casework.cases.models import Case
from casework.common import bulk, wording, writes
from casework.funds.models import Loss
from casework.ledger.models import Transaction
from casework.outbox import services as outbox
from casework.processes import runtime
from casework.processes.policy import Policy
from casework.recalls import payees, progress, rails, replies
from casework.recalls.models import Recall


def follow_closing(cases: list[Case]) -> None:
    if decided := [case for case in cases if case.closed_by_id]:
        follow_losses(list(Loss.objects.filter(case__in=decided)))


def follow_losses(changed: list[Loss]) -> None:
    """Hearing of the same loss again changes nothing."""
    policy = Policy()
    losses = Loss.objects.filter(pk__in=[loss.pk for loss in changed]).select_related("case", "transaction")
    for loss in losses.order_by("id"):
        writes.flush()
        if recall := Recall.objects.filter(transaction=loss.transaction).first():
            _follow(recall, loss, policy)
        elif loss.stands and loss.transaction.status == Transaction.Status.COMPLETED:
            _open(loss, policy)
        elif loss.stands and not loss.case.is_open and not payees.doubt(loss.transaction, policy):
            # Its payee is no less a criminal for the payment's having been stopped.
            payees.add(loss.case, loss.transaction)


def _open(loss: Loss, policy: Policy) -> None:
    (pk,), now, payment = bulk.reserve_ids(Recall, 1), timezone.now(), loss.transaction
    recall = Recall(
        id=pk, reference=f"RC-{pk:06d}", case=loss.case, transaction=payment, started_at=now, updated_at=now
    )
    amount = wording.money(payment.amount, payment.currency)
    progress.record(recall, "started", transaction=payment.transaction_id, amount=amount)
    rails.apply(recall, payment.rail, policy)
    recall.save(force_insert=True)
    replies.take_up_early(recall)
    runtime.start([recall], policy)
    _announce(recall, loss)


def _announce(recall: Recall, loss: Loss) -> None:
    if recall.status == Recall.Status.TO_SEND:
        due_at = wording.moment(recall.send_due_at)
        recall.notify(outbox.people(loss.judged_by_id), f"{recall} is to be sent by {due_at}.")


def _follow(recall: Recall, loss: Loss, policy: Policy) -> None:
    recall.case, recall.transaction = loss.case, loss.transaction
    if recall.withdrawn != loss.stands:
        runtime.refresh([recall], policy)
        return
    with progress.changing(recall, policy):
        (_resume if loss.stands else _withdraw)(recall, loss)
    if recall.status == Recall.Status.TO_UNDO:
        to = outbox.people(recall.owner_id, loss.judged_by_id) | outbox.holders(recall.supervisor_role, recall.queues)
        recall.notify(to, f"{recall} was already acted on, and its payment is now judged genuine.")
    _announce(recall, loss)


def _withdraw(recall: Recall, loss: Loss) -> None:
    recall.withdrawn, recall.undone = True, False
    recall.listing = Recall.Listing.REMOVED if recall.listing == Recall.Listing.LISTED else ""
    progress.record(recall, "withdrawn", loss.judged_by, was_sent=recall.sent_at is not None)
    if recall.issues:
        progress.publish(recall, "withdrawn", was_sent=recall.sent_at is not None)


def _resume(recall: Recall, loss: Loss) -> None:
    """The request goes out afresh, since the other bank may have been told to forget it."""
    now = timezone.now()
    recall.started_at, recall.send_due_at = now, now + (recall.send_due_at - recall.started_at)
    recall.round += 1
    recall.withdrawn = recall.given_up = recall.pressing_on = recall.chases_spent = False
    recall.sent_at = recall.next_chase_at = recall.answered_at = recall.letter_file = None
    recall.chases, recall.letter = 0, {}
    recall.message = recall.answer = recall.answer_reason = recall.listing = ""
    progress.record(recall, "resumed", loss.judged_by)
