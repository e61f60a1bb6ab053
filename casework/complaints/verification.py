from collections.abc import Iterator

from django.db.models import OuterRef

from casework.audit.erasing import was_erased
from casework.audit.models import Entry
from casework.audit.queries import trail
from casework.audit.verdicts import Fault
from casework.common.jsontext import canonical
from casework.complaints.decisions import particulars
from casework.complaints.models import Complaint, Reimbursement
from casework.funds.models import Movement

# The sentence is made from the others, and reads differently once the bank changes its currency sign.
_UNCHECKED = {"result"}


def complaint_faults() -> Iterator[Fault]:
    received = Entry.objects.filter(~was_erased(OuterRef("chain")), action="complaint.received")
    recorded = set(received.values_list("chain", flat=True))
    for complaint in Complaint.objects.order_by("id").iterator():
        recorded.discard(complaint.chain)
        yield from faults_of(complaint)
    yield from (Fault(chain, "the complaint was removed") for chain in sorted(recorded))


def faults_of(complaint: Complaint) -> Iterator[Fault]:
    entries = list(trail(complaint.chain))
    for check in (_clock_faults, _outcome_faults, _reimbursement_faults):
        yield from (Fault(complaint.chain, message) for message in check(complaint, entries))


def _of(entries: list[Entry], *actions: str) -> list[Entry]:
    return [entry for entry in entries if entry.action in actions]


def _clock_faults(complaint: Complaint, entries: list[Entry]) -> Iterator[str]:
    told = _of(entries, "complaint.received", "complaint.amended")
    if not told or canonical(told[-1].data["due_at"]) != canonical(complaint.respond_due_at):
        yield "its deadline is not the one in its trail"


def _outcome_faults(complaint: Complaint, entries: list[Entry]) -> Iterator[str]:
    last = {entry.data["decision"]: entry for entry in entries if entry.action.startswith("remedy.")}
    for decision in complaint.decisions.select_related("proposed_by", "decided_by"):
        entry, person = last.pop(decision.pk, None), decision.decided_by or decision.proposed_by
        if entry is None or (entry.action, entry.actor) != (
            f"remedy.{decision.verdict or 'proposed'}",
            person.username,
        ):
            yield f"the trail does not say that “{decision}” was {decision.verdict or 'proposed'} by {person.username}"
        elif any(entry.data[name] != value for name, value in particulars(decision).items() if name not in _UNCHECKED):
            yield f"“{decision}” is not the outcome and remedy that were recorded"
    yield from (f"the decision “{entry.data['result']}” was removed" for entry in last.values())
    approved = [entry.data["decision"] for entry in _of(entries, "remedy.approved") if not entry.data["from_afca"]]
    if complaint.decision_id != next(reversed(approved), None):
        yield "its outcome is not the one that was approved"
    turns = _of(entries, "complaint.closed", "complaint.reopened")
    if complaint.is_open == bool(turns and turns[-1].action == "complaint.closed"):
        yield f"it is {complaint.status}, but its trail does not say so"


def _reimbursement_faults(complaint: Complaint, entries: list[Entry]) -> Iterator[str]:
    told = {e.data["id"]: (e.action, e.data["amount"]) for e in entries if e.action.startswith("reimbursement.")}
    payments = list(complaint.reimbursements.all())
    if told != {payment.pk: (f"reimbursement.{payment.status}", f"{payment.amount:.2f}") for payment in payments}:
        yield "its reimbursements are not those in its trail"
    paid = [payment.amount for payment in payments if payment.status == Reimbursement.Status.CONFIRMED]
    counted = Movement.objects.filter(kind=Movement.Kind.REIMBURSED, source=complaint.reference)
    if sum(counted.values_list("amount", flat=True)) != sum(paid if complaint.has_case else ()):
        yield "its case's account does not count what was paid"
