"""What the recall diagram may call."""

from casework.funds.models import Loss
from casework.outbox import services as outbox
from casework.processes.actions import Step, action
from casework.recalls import payees, receivers, sending
from casework.recalls.models import Recall


@action(Recall)
def issue_request(step: Step[Recall], *, letter: str) -> None:
    """Write the camt.056 and the letter; only the letter, if a person found that the details cannot be had."""
    sending.issue(step.subject, letter=letter, with_message=not step.subject.letter_only, policy=step.policy)


@action(Recall)
def issue_letter(step: Step[Recall], *, letter: str) -> None:
    """Write only a letter, for a receiver that is no bank."""
    sending.issue(step.subject, letter=letter, with_message=False, policy=step.policy)


@action(Recall)
def hold_receiver(step: Step[Recall]) -> None:
    """In the name of whoever judged the payment. It does nothing if they have left, or the receiver is not certain."""
    recall = step.subject
    judge = Loss.objects.get(transaction=recall.transaction).judged_by
    if recall.case.is_worked_by(judge) and (customer_id := receivers.find(recall.transaction)):
        receivers.hold(recall, customer_id, actor=judge, policy=step.policy)


@action(Recall)
def send_chaser(step: Step[Recall]) -> None:
    """Count a chase, announce it by webhook, and set the time of the next."""
    sending.chase(step.subject, step.policy)


@action(Recall)
def tell_leads(step: Step[Recall], *, text: str) -> None:
    """Notify the leads of the case's queues. The text follows the recall's reference."""
    recall = step.subject
    recall.notify(outbox.holders(recall.supervisor_role, recall.queues), f"{recall}: {text}")


@action(Recall)
def list_payee(step: Step[Recall]) -> None:
    """Put the payee's account on the block list, or set `listing` to "proposed" if that needs a lead."""
    payees.propose(step.subject, step.policy)
