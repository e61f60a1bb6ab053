"""Telling the customer: letters, and the two things that may be said without one."""

from datetime import datetime
from typing import Any

from django.utils import timezone

from casework.access.models import User
from casework.common import wording
from casework.common.errors import Refused
from casework.complaints import steps
from casework.complaints.models import Complaint, Decision, IssuedLetter, Reimbursement
from casework.complaints.vocabulary import Remedy, Status
from casework.evidence.services import store_file
from casework.processes import letters
from casework.processes.actions import Step
from casework.processes.checks import LetterContract
from casework.processes.policy import Policy

Kind = IssuedLetter.Kind

_AFCA = ("afca_phone", "afca_website", "afca_email", "afca_address")
_RIGHT = ("right to", "Australian Financial Complaints Authority")
_ANY = ("name", "address", "received_on")
_CONTRACTS = {
    Kind.ACKNOWLEDGEMENT: LetterContract(("reference", "respond_by"), (*_ANY, *_AFCA)),
    Kind.DELAY: LetterContract(("reference", "reasons", "respond_by", *_AFCA), _ANY, _RIGHT),
    Kind.RESPONSE: LetterContract(
        ("reference", "outcome", "remedy", "reasons", *_AFCA), (*_ANY, "to_pay", "paid", "apology"), _RIGHT
    ),
}
CONTRACTS = {f"{family}_{kind}": each for family in ("complaint", "epayments") for kind, each in _CONTRACTS.items()}
_WHEN = {
    Kind.ACKNOWLEDGEMENT: (Status.RECEIVED,),
    Kind.DELAY: (Status.RECEIVED, Status.INVESTIGATING, Status.DECIDED),
    Kind.RESPONSE: (Status.DECIDED,),
}


def compose(
    complaint: Complaint, kind: str, policy: Policy, *, reasons: str = "", promised_at: datetime | None = None
) -> letters.Letter:
    """The letter as it would be issued now. Refuses one that would lack any of its required contents."""
    respond_by = promised_at if kind == Kind.DELAY else complaint.answer_due_at
    if kind == Kind.ACKNOWLEDGEMENT and complaint.answer_due_at < timezone.now():
        raise Refused(
            f"This letter would promise an answer by {wording.day(complaint.answer_due_at)}, which has passed. "
            "Send a notice of delay first, or record that the customer was told."
        )
    values = {name: str(policy.thresholds[name]) for name in _AFCA} | {
        "reference": complaint.reference,
        "name": complaint.name or "customer",
        "address": complaint.address,
        "received_on": wording.day(complaint.received_at),
        "respond_by": wording.day(respond_by) if respond_by else "",
        "reasons": reasons,
    }
    if kind == Kind.RESPONSE and (decision := complaint.decision):
        values |= _of_decision(decision) | {"reasons": decision.reasons}
    return letters.compose(f"{'complaint' if complaint.is_complaint else 'epayments'}_{kind}", values, policy)


def _of_decision(decision: Decision) -> dict[str, str]:
    amount = wording.money(decision.amount) if decision.amount else ""
    payments = Reimbursement.objects.filter(decision=decision)
    return {
        "outcome": decision.get_outcome_display(),
        "remedy": f"{decision.get_remedy_display()}{amount and f' of {amount}'}",
        "to_pay": amount if payments.owed().exists() else "",
        "paid": amount if payments.filter(status=Reimbursement.Status.CONFIRMED).exists() else "",
        "apology": "apology" if decision.remedy == Remedy.APOLOGY else "",
    }


def issue(
    step: Step[Complaint], kind: IssuedLetter.Kind, *, reasons: str = "", promised_at: datetime | None = None
) -> None:
    """Make the PDF and keep it. No clock stops until it is sent."""
    complaint, person = steps.expect(step, *_WHEN[kind])
    composed = compose(complaint, kind, step.policy, reasons=reasons, promised_at=promised_at)
    template = composed.template
    _discard_unsent(complaint, kind, actor=person)
    file = store_file(
        chain=complaint.chain,
        name=f"{complaint}-{kind}.pdf",
        content=composed.as_pdf(),
        kind="letter",
        description=f"{kind.label}, from version {template['version']} of its template",
        actor=person,
        role=step.role,
    )
    letter = complaint.letters.create(
        kind=kind,
        file=file,
        template=template["letter"],
        template_version=template["version"],
        promised_at=promised_at,
        issued_by=person,
        issued_at=timezone.now(),
    )
    complaint.unsent = [*complaint.unsent, kind.value]
    _record(complaint, "letter.issued", letter, person, template=template, text="\n\n".join(composed.paragraphs))


def unsent(complaint: Complaint, *kinds: str) -> list[IssuedLetter]:
    return list(complaint.letters.filter(kind__in=kinds, sent_at=None, discarded=False).select_related("file"))


def discard(step: Step[Complaint], letter: IssuedLetter) -> None:
    """It stays among the files, marked as never sent."""
    complaint, person = steps.expect(step)
    _discard_unsent(complaint, letter.kind, actor=person)


def _discard_unsent(complaint: Complaint, *kinds: str, actor: User | None) -> None:
    for letter in unsent(complaint, *kinds):
        letter.discarded = True
        letter.save()
        _record(complaint, "letter.discarded", letter, actor)
    complaint.unsent = [kind for kind in complaint.unsent if kind not in kinds]


def record_sending(step: Step[Complaint], letter: IssuedLetter, *, how: str, sent_at: datetime | None) -> None:
    complaint, person = steps.expect(step, *_WHEN[Kind(letter.kind)])
    at = steps.moment_since(letter.issued_at, sent_at, "sent_at")
    letter.sent_by, letter.sent_at, letter.sent_how = person, at, how
    letter.late = at > _due_at(complaint, letter.kind)
    letter.save()
    complaint.unsent = [kind for kind in complaint.unsent if kind != letter.kind]
    _record(complaint, "letter.sent", letter, person, how=how, sent_at=at, late=letter.late)
    if letter.kind == Kind.ACKNOWLEDGEMENT:
        complaint.acknowledged_at, complaint.status = at, Status.INVESTIGATING
    elif letter.kind == Kind.DELAY:
        complaint.delay_notified_at, complaint.promised_at = at, letter.promised_at
    else:
        _close(complaint, at, person)


def _due_at(complaint: Complaint, kind: str) -> datetime:
    if kind == Kind.ACKNOWLEDGEMENT:
        return complaint.step_due_at
    # A notice of delay that came too late put nothing off.
    notified = complaint.delay_notified_at
    if kind == Kind.DELAY or notified is None or notified > complaint.respond_due_at:
        return complaint.respond_due_at
    return min(complaint.answer_due_at, complaint.final_due_at or complaint.answer_due_at)


def acknowledge(step: Step[Complaint], *, how: str, told_at: datetime | None) -> None:
    """An acknowledgement that was no letter of Casework's."""
    complaint, person = steps.expect(step, Status.RECEIVED)
    at = steps.moment_since(complaint.received_at, told_at, "told_at")
    steps.record(complaint, "complaint.acknowledged", person, how=how, told_at=at, late=at > complaint.step_due_at)
    _discard_unsent(complaint, Kind.ACKNOWLEDGEMENT, actor=person)
    complaint.acknowledged_at, complaint.status = at, Status.INVESTIGATING


def settle(step: Step[Complaint], *, note: str) -> None:
    """Close it with no written response, where that is allowed."""
    complaint, person = steps.expect(step, Status.DECIDED)
    if why := complaint.why_letter_is_needed(timezone.now()):
        raise Refused(why)
    complaint.settled_without_letter = True
    _close(complaint, timezone.now(), person, note=note)


def _close(complaint: Complaint, at: datetime, person: User, **data: str) -> None:
    _discard_unsent(complaint, *Kind.values, actor=None)
    complaint.status, complaint.closed_at = Status.CLOSED, at
    what = {"decision": complaint.decision_id, "closed_at": at, "without_letter": complaint.settled_without_letter}
    steps.record(complaint, "complaint.closed", person, **what, **data)
    steps.tell_case(complaint, "complaint.answered", person, result=complaint.result)


def _record(complaint: Complaint, action: str, letter: IssuedLetter, actor: User | None, **data: Any) -> None:
    steps.record(complaint, action, actor, letter=letter.pk, kind=letter.kind, sha256=letter.file.sha256, **data)
