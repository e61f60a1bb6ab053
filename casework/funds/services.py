"""Holds, blocks and releases. Four eyes is enforced here, whatever the diagram says."""

from datetime import timedelta

from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import can, require_second_person
from casework.access.roles import Role
from casework.audit import services as audit
from casework.cases.desk.guards import written
from casework.cases.models import Case
from casework.cases.queries import lock_case
from casework.common import writes
from casework.common.errors import Conflict, NotAllowed, NotFound, Refused
from casework.funds.models import FundsOrder
from casework.outbox import services as outbox
from casework.processes import clocks, runtime
from casework.processes.policy import Policy

Action, Status = FundsOrder.Action, FundsOrder.Status
WEBHOOKS = {
    f"payment.{action}_requested": f"The bank's system should {action} a payment, or a customer's accounts"
    for action in Action.values
}


@writes.batch()
def order_funds(*, reference: str, action: str, transaction_id: str = "", reason: str, actor: User) -> FundsOrder:
    """Ask for a hold, block or release: of one of the case's payments or, with none named, of the accounts."""
    case, reason = lock_case(reference, actor), written(reason)
    return place(case, action=action, transaction_id=transaction_id, reason=reason, actor=actor, policy=Policy())


def place(case: Case, *, action: str, transaction_id: str, reason: str, actor: User, policy: Policy) -> FundsOrder:
    """`order_funds`, for a caller that holds the case's lock."""
    case.check_worked_by(actor)
    if case.merged_into:
        raise Conflict(f"This case was merged into {case.merged_into}. Ask there.")
    if action not in Action.values:
        raise Refused("The action must be hold, block or release.")
    if not reason.strip():
        raise Refused(f"Give the reason for the {action}.")
    earlier = list(case.fundsorders.filter(transaction_id=transaction_id).order_by("id"))
    payment = next((payment for payment in case.payments if payment.transaction_id == transaction_id), None)
    if transaction_id and payment is None and not earlier:
        raise Refused(f"Transaction {transaction_id} is not a payment of this case.")
    standing, now = _standing_for(action, earlier), timezone.now()
    order = FundsOrder(
        case=case,
        action=action,
        transaction_id=transaction_id,
        amount=payment.value if payment else None,
        reason=reason,
        replaces=standing,
        proposed_by=actor,
        proposed_role=next(role for role in (Role.LEAD, Role.ANALYST, Role.COMPLIANCE) if role in actor.held_roles),
        proposed_at=now,
        updated_at=now,
    )
    _start_clock(order, policy)
    order.save()
    _record(order, "funds.proposed", actor, order.proposed_role, note=reason)
    _tell_predecessor(order)
    runtime.start([order], policy)
    if order.status == Status.PROPOSED:
        leads = outbox.holders(Role.LEAD, case.queues)
        outbox.notify(to=leads, text=f"{order} needs a lead's approval.", link=order.get_absolute_url())
    return order


def _standing_for(action: str, earlier: list[FundsOrder]) -> FundsOrder | None:
    """The hold or block that the new order would replace."""
    for order in earlier:
        if order.status == Status.PROPOSED and action != Action.HOLD:
            raise Conflict(f"A {order.action} of {order.target} is already waiting for approval.")
    standing = next((order for order in reversed(earlier) if order.stands), None)
    if standing and standing.being_replaced:
        raise Conflict(f"The {standing.action} of {standing.target} is being replaced. Wait until that is confirmed.")
    if standing and action in (Action.HOLD, standing.action):
        raise Conflict(f"There is already a {standing.action} on {standing.target}.")
    if not standing and action == Action.RELEASE:
        raise Refused("Nothing is held or blocked there, so there is nothing to release.")
    return standing


def decide(order: FundsOrder, *, approved: bool, note: str, actor: User, role: str) -> None:
    if role != Role.LEAD:
        raise NotAllowed("Blocking or releasing funds is a lead's decision.")
    require_second_person(maker_id=order.proposed_by_id, checker=actor, what=f"this {order.action}")
    if order.status != Status.PROPOSED:
        raise Conflict(f"This {order.action} was already decided.")
    order.decided_by = actor
    _record(order, "funds.approved" if approved else "funds.declined", actor, role, note=note)
    if not approved:
        order.status = Status.DECLINED
        _tell_predecessor(order)
    verdict = "approved" if approved else "declined"
    outbox.notify(to=outbox.people(order.proposed_by_id), text=f"{order} was {verdict}.", link=order.get_absolute_url())


def send(order: FundsOrder, policy: Policy) -> None:
    if order.status != Status.PROPOSED:
        raise Refused(f"This {order.action} was declined or has been sent.")
    if order.needs_approval and order.decided_by_id is None:
        raise NotAllowed(f"This {order.action} needs the approval of a lead who did not propose it.")
    order.status = Status.REQUESTED
    _start_clock(order, policy)
    _record(order, "funds.requested", None, "")
    case = order.case
    what = {"id": order.pk, "case": case.reference, "customer_id": case.customer_id, "replaces": order.replaces_id}
    outbox.publish(f"payment.{order.action}_requested", what | {"transaction_id": order.transaction_id or None})
    # A block that was proposed first takes the place of a hold that was made while it waited.
    if order.action == Action.BLOCK and order.replaces is None:
        holds = case.fundsorders.filter(transaction_id=order.transaction_id, action=Action.HOLD)
        order.replaces = next((hold for hold in holds if hold.stands), None)
        _tell_predecessor(order)


def answer(order: FundsOrder, *, done: bool, note: str, actor: User, role: str) -> None:
    """Record what the bank's system did."""
    if order.status != Status.REQUESTED:
        raise Conflict(f"This {order.action} is not waiting for confirmation: {order.get_status_display().lower()}.")
    order.status, order.answered_by = Status.CONFIRMED if done else Status.FAILED, actor
    _record(order, f"funds.{order.status}", actor, role, note=note)
    _tell_predecessor(order)
    if not done:
        to = outbox.people(order.proposed_by_id) | outbox.holders(Role.LEAD, order.queues)
        outbox.notify(to=to, text=f"{order} could not be done.", link=order.get_absolute_url())


@writes.batch()
def confirm_order(*, order_id: int, done: bool, note: str = "", actor: User) -> FundsOrder:
    """The bank's system says what became of an order. Saying the same again does nothing."""
    if not FundsOrder.visible_to(actor).filter(pk=order_id).exists():
        raise NotFound("There is no such order.")
    if not can(actor, "records.post"):
        raise NotAllowed("This is for the integration role. A person confirms through the order's task.")
    (order,), policy = FundsOrder.lock([order_id]), Policy()
    if order.status != (Status.CONFIRMED if done else Status.FAILED):
        clocks.ring(order, policy)
        answer(order, done=done, note=note, actor=actor, role=Role.INTEGRATION)
        runtime.refresh([order], policy)
    return order


def attend_to_holds(cases: list[Case]) -> None:
    """Let the holds of these locked cases see that their case was closed or reopened."""
    by_id = {case.pk: case for case in cases}
    holds = list(FundsOrder.objects.filter(case__in=by_id, action=Action.HOLD, replaced=False))
    for hold in holds:
        hold.case = by_id[hold.case_id]
    runtime.refresh(holds, Policy())


def follow_merge(cases: list[Case]) -> None:
    """The orders of a merged case go on under the case that took it over."""
    for case in cases:
        FundsOrder.objects.filter(case=case).update(case=case.merged_into_id, updated_at=timezone.now())


def _start_clock(order: FundsOrder, policy: Policy) -> None:
    order.step_from = timezone.now()
    order.step_due_at = order.step_from + timedelta(minutes=float(policy.thresholds["funds_minutes"]))


def _tell_predecessor(order: FundsOrder) -> None:
    if order.replaces_id:
        writes.afterwards(_update_predecessors, order)


def _update_predecessors(orders: list[FundsOrder]) -> None:
    # At the end of the batch, because the predecessor may be in the middle of the step that placed this order.
    earlier = FundsOrder.lock({order.replaces_id for order in orders if order.replaces_id})
    for order in earlier:
        statuses = set(order.successors.values_list("status", flat=True))
        order.being_replaced = bool(statuses & {Status.PROPOSED, Status.REQUESTED})
        order.replaced = Status.CONFIRMED in statuses
    runtime.refresh(earlier, Policy())


def _record(order: FundsOrder, action: str, actor: User | None, role: str, **data: str) -> None:
    what = {"order": order.pk, "kind": order.action, "target": order.target}
    audit.record(order.chain, action, actor=actor, role=role, **what, **data)
