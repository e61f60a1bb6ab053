"""What the case diagram and the funds diagram may call."""

from casework.access.models import User
from casework.cases.models import Case
from casework.common.errors import Refused
from casework.funds import losses, services
from casework.funds.models import FundsOrder, Loss
from casework.ledger.models import Transaction
from casework.processes.actions import Step, action


def _person(actor: User | None) -> User:
    if actor is None:
        raise Refused("Only a person can decide this, so it must follow a person's task.")
    return actor


@action(Case)
def order_funds(step: Step[Case], *, order: str | None, reason: str) -> None:
    """Hold, block or release each of the case's payments that it would change; with none, the accounts."""
    if order not in FundsOrder.Action.values:
        return
    case = step.subject
    standing = {each.transaction_id: each.action for each in case.fundsorders.order_by("id") if each.stands}
    if order == FundsOrder.Action.RELEASE:
        targets = list(standing) or [""]
    else:
        payments = [payment.transaction_id for payment in case.payments if payment.status != Transaction.Status.FAILED]
        wanted = dict.fromkeys([*payments, *standing]) or [""]
        targets = [target for target in wanted if standing.get(target) not in (order, FundsOrder.Action.BLOCK)]
    for target in targets:
        services.place(
            case, action=order, transaction_id=target, reason=reason, actor=_person(step.actor), policy=step.policy
        )


@action(Case)
def judge_payments(step: Step[Case], *, judgement: str | None, reason: str | None = None) -> None:
    """Judge the case's payments out to be scam or fraud, which starts their recall. Anything else does nothing."""
    if judgement in (Loss.Judgement.SCAM, Loss.Judgement.FRAUD):
        case, actor = step.subject, _person(step.actor)
        losses.judge(case, losses.paid_out(case), str(judgement), reason=reason or "", actor=actor, role=step.role)


@action(FundsOrder)
def send_to_bank(step: Step[FundsOrder]) -> None:
    """Ask the bank's system, by webhook, to carry out the order."""
    services.send(step.subject, step.policy)


@action(FundsOrder)
def settle_hold(step: Step[FundsOrder], *, order: str, reason: str) -> None:
    """Block or release what this hold holds."""
    hold, actor = step.subject, _person(step.actor)
    services.place(
        hold.case, action=order, transaction_id=hold.transaction_id, reason=reason, actor=actor, policy=step.policy
    )
    hold.being_replaced = True
