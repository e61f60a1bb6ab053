"""Paying what was approved. Casework moves no money: it asks the bank's system, and waits to hear."""

from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Min, Q, QuerySet, Sum
from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import can
from casework.access.roles import Role
from casework.common import writes
from casework.common.errors import Conflict, NotAllowed, NotFound
from casework.complaints import steps, tables
from casework.complaints.models import Complaint, Decision, Reimbursement
from casework.funds.account import Account, account_of, note_movement
from casework.funds.models import Movement
from casework.outbox import services as outbox
from casework.processes import clocks
from casework.processes.policy import Policy

Status = Reimbursement.Status
WEBHOOKS = {"reimbursement.requested": "The bank's system should pay a customer an approved reimbursement"}
_NOTHING = Decimal(0)


@dataclass(frozen=True)
class Standing:
    """A case's account, with what its complaints have approved that is not yet paid."""

    account: Account
    promised: Decimal

    @property
    def uncovered(self) -> Decimal:
        return max(round(self.account.outstanding - self.promised, 2), _NOTHING)

    def excess_with(self, amount: Decimal | None) -> Decimal:
        """How much more than their loss the customer would have got back."""
        if not amount:
            return _NOTHING
        back = self.account.recovered + self.account.reimbursed + self.promised + amount
        return max(round(back - self.account.lost, 2), _NOTHING)


def standing_of(complaint: Complaint) -> Standing | None:
    """None with no case, where the loss is not on record."""
    if complaint.case is None:
        return None
    owed = Reimbursement.objects.owed().filter(complaint__case=complaint.case)
    return Standing(account_of(complaint.case), owed.aggregate(sum=Sum("amount", default=_NOTHING))["sum"])


def visible_to(user: User) -> QuerySet[Reimbursement]:
    """The bank's system sees those of its queues, but nothing else of their complaints."""
    if not can(user, "records.post"):
        return Reimbursement.objects.filter(complaint__in=Complaint.visible_to(user))
    own = Q(complaint__case=None) | Q(complaint__case__queue_ids__overlap=user.queue_ids)
    return Reimbursement.objects.filter(Q() if user.all_queues else own)


def request(complaint: Complaint, decision: Decision, policy: Policy) -> None:
    assert decision.amount and decision.verdict == Decision.Verdict.APPROVED
    payment = Reimbursement(complaint=complaint, decision=decision, amount=decision.amount, requested_at=timezone.now())
    payment.due_at = tables.from_now("pay_within", complaint, policy)
    _set_status(complaint, payment, Status.REQUESTED, actor=None, note="")


def answer(complaint: Complaint, payment: Reimbursement, status: str, *, note: str, actor: User) -> None:
    """Money that was paid counts, even after it was given up for failed. Only a failed one is asked for again."""
    may_follow = {
        Status.CONFIRMED: (Status.REQUESTED, Status.FAILED, Status.ABANDONED),
        Status.FAILED: (Status.REQUESTED,),
    }
    if payment.status not in may_follow.get(Status(status), (Status.FAILED,)):
        raise Conflict(
            f"That does not fit this reimbursement, whose status is: {payment.get_status_display().lower()}."
        )
    _set_status(complaint, payment, status, actor=actor, note=note)
    if status == Status.CONFIRMED:
        count_in_account(complaint, payment)
    elif status == Status.FAILED:
        complaint.notify(outbox.holders(Role.COMPLAINTS, ()), f"{complaint}: its reimbursement could not be paid.")


def _set_status(complaint: Complaint, payment: Reimbursement, status: str, *, actor: User | None, note: str) -> None:
    payment.status, payment.updated_at = status, timezone.now()
    payment.confirmed_at = payment.updated_at if status == Status.CONFIRMED else None
    payment.save()
    complaint.payment_due_at = complaint.reimbursements.owed().aggregate(first=Min("due_at"))["first"]
    what = {"id": payment.pk, "amount": f"{payment.amount:.2f}"}
    steps.record(complaint, f"reimbursement.{status}", actor, note=note, **what)
    if status == Status.REQUESTED:
        whose = {"complaint": complaint.reference, "case": complaint.case_reference}
        outbox.publish("reimbursement.requested", what | whose | {"customer_id": complaint.customer_id or None})


def count_in_account(complaint: Complaint, payment: Reimbursement) -> None:
    if complaint.case:
        note_movement(Movement.Kind.REIMBURSED, payment.amount, case=complaint.case, source=complaint.reference)
        steps.tell_case(complaint, "complaint.reimbursed", None, amount=f"{payment.amount:.2f}")


@writes.batch()
def confirm_reimbursement(*, reimbursement_id: int, done: bool, note: str = "", actor: User) -> Reimbursement:
    """The bank's system says whether it paid. Saying the same again does nothing."""
    if (payment := visible_to(actor).filter(pk=reimbursement_id).first()) is None:
        raise NotFound("There is no such reimbursement.")
    if not can(actor, "records.post"):
        raise NotAllowed("This is for the integration role. A person confirms through the complaint's task.")
    (complaint,), policy = Complaint.lock([payment.complaint_id]), Policy()
    payment.refresh_from_db()
    if payment.status != (status := Status.CONFIRMED if done else Status.FAILED):
        clocks.ring(complaint, policy)
        answer(complaint, payment, status, note=note, actor=actor)
        steps.move_on(complaint, policy)
    return payment
