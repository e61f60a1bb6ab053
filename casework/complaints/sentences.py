"""How the entries of a complaint read, in its own trail and in its case's."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from casework.audit.queries import Describer
from casework.common.wording import listed, moment, money
from casework.complaints.models import IssuedLetter
from casework.complaints.vocabulary import AfcaOutcome, Means, Type

Data = Mapping[str, Any]


def _named(data: Data) -> str:
    return f"{Type(data['type']).label} {data['complaint']}"


def _letter(data: Data) -> str:
    return IssuedLetter.Kind(data["kind"]).label.lower()


def _how(data: Data, at: str) -> str:
    return f"{Means(data['how']).label.lower()} on {moment(data[at])}{', late' if data['late'] else ''}"


def _remedy(verb: str) -> Describer:
    def sentence(data: Data) -> str:
        above = f", which is {money(data['excess'])} above the loss" if Decimal(data["excess"] or 0) else ""
        return f"{verb} “{data['result']}”{above}"

    return sentence


def _amended(data: Data) -> str:
    changed = listed(name.replace("_", " ") for name in data["changed"])
    return f"Amended: {changed}" + (f". The response is due by {moment(data['due_at'])}" if data["ruling"] else "")


SENTENCES: dict[str, str | Describer] = {
    "complaint.received": lambda data: f"{Type(data['type']).label}, received on {moment(data['received_at'])}",
    "complaint.linked": "Linked to case {case}",
    "complaint.amended": _amended,
    "complaint.noted": "Note",
    "complaint.acknowledged": lambda data: f"Acknowledged {_how(data, 'told_at')}",
    "complaint.closed": lambda data: "Settled, with no letter" if data["without_letter"] else "Closed",
    "complaint.reopened": "Opened again, for a written response",
    "complaint.referred": "The customer went to AFCA, whose number for it is {afca_reference}",
    "complaint.afca_checked": "Still before AFCA",
    "complaint.afca_closed": lambda data: f"Closed at AFCA: {AfcaOutcome(data['outcome']).label}",
    "remedy.proposed": _remedy("Proposed"),
    "remedy.approved": _remedy("Approved"),
    "remedy.sent_back": _remedy("Sent back"),
    "letter.issued": lambda data: f"Issued the {_letter(data)}, from version {data['template']['version']}",
    "letter.sent": lambda data: f"Sent the {_letter(data)} {_how(data, 'sent_at')}",
    "letter.discarded": lambda data: f"The {_letter(data)} was set aside unsent",
    "reimbursement.requested": lambda data: f"The bank's system was asked to pay {money(data['amount'])}",
    "reimbursement.confirmed": lambda data: f"{money(data['amount'])} was paid",
    "reimbursement.failed": lambda data: f"{money(data['amount'])} could not be paid",
    "reimbursement.abandoned": lambda data: f"{money(data['amount'])} will not be paid",
    "complaints.register_downloaded": "Downloaded the complaints register",
    # In the case's trail.
    "complaint.handed_over": lambda data: f"{_named(data)} went to the complaints team",
    "complaint.answered": lambda data: f"{_named(data)} was answered. {data['result']}",
    "complaint.reimbursed": lambda data: f"{money(data['amount'])} was reimbursed under {data['complaint']}",
    "complaint.went_to_afca": lambda data: f"{_named(data)} went to AFCA",
    "complaint.access_given": lambda data: f"Shared with the complaints team: {listed(data['to'])}",
    "complaint.access_ended": lambda data: f"No longer shared with {listed(data['to'])}",
}
