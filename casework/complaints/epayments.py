"""Starting the ePayments clock from what a case shows, whether or not the customer complains."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.db.models import Q
from django.utils import timezone

from casework.cases.models import Call, Case, Interview
from casework.common import writes
from casework.complaints import services, tables
from casework.complaints.models import Complaint
from casework.complaints.vocabulary import Channel, Type
from casework.funds.account import Account, account_of
from casework.funds.models import FundsOrder, Loss
from casework.ledger.models import Transaction
from casework.processes.models import Task
from casework.processes.policy import Policy


def follow_interview(task: Task, answers: Mapping[str, Any]) -> None:
    if task.subject_kind == Case.kind and "indicated_scam_types" in answers:
        writes.afterwards(_consider_all, task.subject_id)


def follow_closing(cases: list[Case]) -> None:
    """Nobody spoke to the customer of a case that closed itself, and those come by the thousand."""
    for case in cases:
        if case.closed_by_id:
            writes.afterwards(_consider_all, case.pk)


def follow_losses(losses: list[Loss]) -> None:
    """A payment was judged, or one that was held has left after all."""
    for loss in losses:
        writes.afterwards(_consider_all, loss.case_id)


def _consider_all(case_ids: list[int]) -> None:
    policy = Policy()
    for case in Case.objects.filter(pk__in=case_ids, merged_into=None).order_by("pk"):
        _consider(case, policy)


def _consider(case: Case, policy: Policy) -> None:
    earlier = list(case.complaints.filter(type=Type.UNAUTHORISED))
    if any(report.is_open for report in earlier):
        return
    of_case = Q(case__reference__in=[case.reference, *case.merged_references])
    # Once a report is answered, only what the customer says afterwards is a new one.
    since = Q(*(Q(made_at__gt=report.closed_at) for report in earlier))
    said = [
        (interview.made_at, each["answer"])
        for interview in Interview.objects.filter(of_case, since)
        for each in interview.answers
        if each["id"] == "made_payment"
    ]
    denied_at = next((at for at, answer in said if answer == "no"), None)
    if earlier and not denied_at:
        return
    account = account_of(case)
    facts = {
        "made_payment": "no" if denied_at else next((answer for _, answer in reversed(said)), None),
        "money": _money(case, account),
        "status": case.status,
        "outcome": case.outcome or None,
        "judged_fraud": any(line.judgement == Loss.Judgement.FRAUD for line in account.lines),
        "customer_type": (case.customer and case.customer.type) or None,
    }
    ruling = tables.decide("epayments_start", facts, policy)
    if ruling.value:
        report = Complaint(
            type=Type.UNAUTHORISED,
            case=case,
            received_at=denied_at or _first_contact(case, of_case),
            channel=Channel.PHONE if denied_at else "",
            summary=(
                "In the interview, the customer said that they did not make the payment."
                if denied_at
                else "The case found that the customer may not have made the payment."
            ),
        )
        services.begin(report, actor=None, policy=policy, started_by=ruling.record)


def _first_contact(case: Case, of_case: Q) -> datetime:
    """The earliest that the customer can have told the case's team, so that the clock errs on their side."""
    call = Call.objects.filter(of_case, result=Call.Result.VERIFIED).first()
    return call.made_at if call else case.closed_at or timezone.now()


def _money(case: Case, account: Account) -> str:
    if not case.payments and not account.lines:
        return "unknown"
    going = [
        line
        for line in account.lines
        # A foreign payment with no base amount has nothing at risk on record, and has left all the same.
        if line.at_risk > line.stopped
        or (line.payment.value is None and line.payment.status != Transaction.Status.FAILED)
    ]
    if any(line.payment.status != Transaction.Status.PENDING for line in going):
        return "left"
    if account.unrecorded:
        return "unknown"
    orders = case.fundsorders.exclude(action=FundsOrder.Action.RELEASE)
    held = {order.transaction_id for order in orders if order.stands or order.status == FundsOrder.Status.PROPOSED}
    # Only of a judged payment does `follow_losses` hear if it leaves after all.
    return (
        "stopped" if all(line.judgement and {line.payment.transaction_id, ""} & held for line in going) else "pending"
    )
