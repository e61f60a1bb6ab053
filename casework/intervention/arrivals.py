"""What the bank's own record of a payment means for its pause."""

from casework.access.roles import Role
from casework.common import quick, writes
from casework.intervention import assessing
from casework.intervention.models import Pause
from casework.intervention.pauses import steps
from casework.intervention.vocabulary import OF_A_PAYMENT, Ending
from casework.ledger.arrivals import Arrival
from casework.ledger.models import Transaction
from casework.outbox import services as outbox
from casework.processes.policy import Policy

# Only a payment's latest pause can be in one of these states.
_NOT_LET_GO = """
    SELECT id, customer_id, transaction_id FROM intervention_pause
    WHERE customer_id = ANY(%s) AND (ending <> 'released' OR status IN ('requested', 'failed')) ORDER BY id
"""


def follow_ledger(arrival: Arrival) -> None:
    payments = {(each.customer_id, each.transaction_id): each for each in arrival.transactions if not each.provisional}
    found = quick.run(_NOT_LET_GO, [list({customer for customer, _ in payments})]) if payments else []
    for pk, *key in found:
        if payment := payments.get((key[0], key[1])):
            with writes.batch():
                _follow(Pause.lock([pk])[0], payment)


def _follow(pause: Pause, payment: Transaction) -> None:
    is_stopped = pause.ending in (Ending.DECLINED, Ending.CANCELLED)
    if payment.status == Transaction.Status.COMPLETED and is_stopped:
        steps.record(pause, "pause.left")
        text = f"{pause} was {pause.ending}, but the ledger has it as completed."
        pause.notify(outbox.holders(Role.LEAD, pause.queues), text)
    elif payment.status == Transaction.Status.COMPLETED and not pause.ending:
        steps.note_it_has_left(pause, Policy())
    elif payment.status == Transaction.Status.PENDING and not is_stopped:
        latest = pause.assessments.select_related("made_by").latest("id")
        if latest.stage in OF_A_PAYMENT and _was_not_assessed(payment, latest.payment, pause):
            assessing.assess_as_recorded(latest, payment)


def _was_not_assessed(payment: Transaction, assessed: Transaction, pause: Pause) -> bool:
    """It is larger, or to someone else. More detail of the same payee is neither."""
    assessed.set_keys()
    spellings = (
        (getattr(payment, key), getattr(assessed, key)) for key in ("payee_account_key", "payee_id", "payee_name_key")
    )
    is_to_another = next((now != before for now, before in spellings if now and before), False)
    return is_to_another or (payment.value or 0) > (pause.amount or 0)
