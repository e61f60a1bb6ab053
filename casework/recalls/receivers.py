"""A payment to another of the bank's own customers."""

from contextlib import suppress

from casework.access.models import Queue, User
from casework.access.permissions import belongs_to
from casework.cases.arrivals import receive_alerts
from casework.cases.models import Alert, Case
from casework.common import writes
from casework.common.errors import Conflict, Refused
from casework.funds import services as funds
from casework.ledger.models import Sighting, Transaction
from casework.processes.policy import Policy
from casework.recalls import progress, sending
from casework.recalls.models import Recall


def find(payment: Transaction) -> str:
    """The id of the one other customer whose transactions are on the account that was paid, or ""."""
    if not payment.payee_account_key:
        return ""
    on_account = Sighting.objects.filter(kind=Sighting.Kind.ACCOUNT, key=payment.to_key)
    holders = list(on_account.values_list("customer_id", flat=True)[:2])
    return holders[0] if len(holders) == 1 and holders[0] != payment.customer_id else ""


def hold(recall: Recall, customer_id: str, *, actor: User, policy: Policy) -> None:
    """Raise an alert on the receiver, which opens a case or joins their open one, and hold their accounts."""
    recall.case.check_worked_by(actor)
    if customer_id == recall.case.customer_id:
        raise Refused("That is the customer who paid. Give the one who received the money.")
    # A queue of the person's, or they could not ask for the hold.
    queue_id = next(pk for pk in (recall.case.queue_id, *recall.queues) if belongs_to(actor, [pk]))
    payment = recall.transaction
    why = f"Received {recall.money(recall.amount)} that is judged scam or fraud on case {recall.case}. See {recall}."
    alert = Alert(
        alert_id=f"{recall}-{recall.round}-MULE",
        customer_id=customer_id,
        rule_id="RECALL-MULE",
        strategy="Received the proceeds of a scam",
        queue_name=Queue.objects.get(pk=queue_id).name,
        description=why,
        amount=payment.amount,
        currency=payment.currency,
        base_amount=payment.base_amount,
    )
    (receipt,) = receive_alerts([alert], actor=None)
    if receipt.status == "rejected":
        raise Refused(receipt.message)
    (mule_case,) = Case.lock([Alert.objects.get(alert_id=alert.alert_id).case_id])
    # A conflict means that the accounts are already held or blocked.
    with suppress(Conflict):
        funds.place(mule_case, action="hold", transaction_id="", reason=why, actor=actor, policy=policy)
    writes.flush()
    recall.mule_case = mule_case
    progress.record(recall, "receiver_held", mule_case=mule_case.reference)
    sending.mark_sent(recall, how="hold", actor=None)
