"""Outcomes and remedies. Four eyes is enforced here, whatever the diagram says."""

from datetime import datetime
from decimal import Decimal
from typing import Any

from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require_second_person
from casework.common.errors import Conflict, Refused
from casework.complaints import reimbursements, steps, tables
from casework.complaints.models import Complaint, Decision
from casework.complaints.services import free_to_decide
from casework.complaints.vocabulary import Remedy, Status
from casework.outbox import services as outbox
from casework.processes.actions import Step


def particulars(decision: Decision) -> dict[str, Any]:
    """What the trail holds of a decision."""
    amount = decision.amount and f"{decision.amount:.2f}"
    named = {name: getattr(decision, name) for name in ("outcome", "remedy", "reasons", "findings", "from_afca")}
    return {"decision": decision.pk, "amount": amount, "result": str(decision), **named}


def _record(complaint: Complaint, action: str, decision: Decision, actor: User, **data: str) -> None:
    standing = reimbursements.standing_of(complaint)
    excess = f"{standing.excess_with(decision.amount):.2f}" if standing else None
    steps.record(complaint, action, actor, excess=excess, **particulars(decision), **data)


def propose(
    step: Step[Complaint], *, outcome: str, remedy: str, amount: Decimal | None, findings: str, reasons: str
) -> None:
    complaint, person = steps.expect(step, Status.RECEIVED, Status.INVESTIGATING)
    _propose(
        complaint, Decision(outcome=outcome, remedy=remedy, amount=amount, findings=findings, reasons=reasons), person
    )


def _propose(complaint: Complaint, decision: Decision, person: User) -> None:
    if complaint.awaiting_approval:
        raise Conflict("A remedy is already waiting for approval.")
    decision.complaint, decision.proposed_by, decision.proposed_at = complaint, person, timezone.now()
    decision.save()
    complaint.proposal = decision
    _record(complaint, "remedy.proposed", decision, person)
    others = (one.pk for one in free_to_decide(complaint) if one != person)
    complaint.notify(outbox.people(*others), f"{complaint} needs a second person's approval.")


def decide(step: Step[Complaint], *, approved: bool, note: str) -> None:
    complaint, checker = steps.expect(step)
    if (decision := complaint.proposal) is None:
        raise Refused("No remedy is waiting for approval.")
    require_second_person(maker_id=decision.proposed_by_id, checker=checker, what="this remedy")
    if approved and complaint.is_about(decision.proposed_by):
        raise Refused(
            f"It has turned out to be about the work of {decision.proposed_by}, who proposed this. Send it back."
        )
    decision.verdict = Decision.Verdict.APPROVED if approved else Decision.Verdict.SENT_BACK
    decision.decided_by, decision.decided_at, decision.note = checker, timezone.now(), note
    decision.save()
    complaint.proposal = None
    _record(complaint, f"remedy.{decision.verdict}", decision, checker, note=note)
    if approved and not decision.from_afca:
        complaint.decision, complaint.status = decision, Status.DECIDED
    elif not approved and decision.from_afca:
        complaint.afca_outcome, complaint.afca_closed_at = "", None
    if approved and decision.amount:
        reimbursements.request(complaint, decision, step.policy)
    verdict = decision.get_verdict_display().lower()
    complaint.notify(outbox.people(decision.proposed_by_id), f"{complaint}: your remedy was {verdict}.")


def follow_up_afca(
    step: Step[Complaint], *, outcome: str, closed_at: datetime | None, amount: Decimal | None, note: str
) -> None:
    """With no outcome, it is still before AFCA. Money that the bank must pay needs approval like any other."""
    complaint, person = steps.expect(step)
    if not (complaint.at_afca and complaint.afca_referred_at):
        raise Refused("It is not before AFCA.")
    complaint.afca_check_at = tables.from_now("afca_check_every", complaint, step.policy)
    if not outcome:
        steps.record(complaint, "complaint.afca_checked", person, note=note)
        return
    complaint.afca_closed_at = steps.moment_since(complaint.afca_referred_at, closed_at, "closed_at")
    complaint.afca_outcome = outcome
    what = {"outcome": outcome, "closed_at": complaint.afca_closed_at}
    steps.record(complaint, "complaint.afca_closed", person, note=note, **what)
    steps.tell_case(complaint, "complaint.afca_closed", person, **what)
    if amount:
        standing = reimbursements.standing_of(complaint)
        remedy = Remedy.FULL if standing and amount >= standing.uncovered else Remedy.PART
        _propose(complaint, Decision(from_afca=True, remedy=remedy, amount=amount, reasons=note), person)
