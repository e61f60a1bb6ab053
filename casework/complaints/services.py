"""Recording a complaint, linking it to a case, and what may be learnt of it later."""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require
from casework.access.roles import Role
from casework.cases.desk.guards import written
from casework.cases.models import Case
from casework.cases.queries import lock_case
from casework.common import bulk, wording, writes
from casework.common.errors import Conflict, Invalid, NotFound
from casework.complaints import grants, reimbursements, steps, tables
from casework.complaints.models import Complaint, Reimbursement
from casework.complaints.people import team
from casework.complaints.queries import get_complaint
from casework.complaints.vocabulary import Issue, Status, Type
from casework.outbox import services as outbox
from casework.processes import assignment, clocks, runtime
from casework.processes.models import Task
from casework.processes.policy import Policy
from casework.processes.queries import of_subject

# What can be given when it is recorded, and amended later.
DETAILS = (
    "received_at", "channel", "hardship", "letter_requested", "about_staff", "customer_id", "name", "address",
    "complainant_type", "gender", "age", "postcode", "product", "issue", "about_representative",
)  # fmt: skip
_OLDEST = timedelta(days=3653)
_POSTCODE = re.compile(r"\b[A-Z]{2,3},? (\d{4})\b(?:,? Australia)?\s*$")


@writes.batch()
def record_complaint(
    *, summary: str, type: str = Type.COMPLAINT, case: str = "", actor: User, **details: Any
) -> Complaint:
    """Record one on its own, or hand it over from a case, open or closed. `details` are those named in DETAILS.

    A case has one open report of an unauthorised transaction at a time: a second one is added to it.
    """
    require(actor, "complaints.record")
    if type not in Type.values:
        raise Invalid({"type": [f"Choose {wording.listed(Type.values, last='or')}."]})
    linked, policy = _lock_case(case, actor) if case else None, Policy()
    complaint = Complaint(type=type, case=linked, summary=written(summary, "summary"), received_at=timezone.now())
    _set_details(complaint, details)
    if not (linked or complaint.name or complaint.customer_id):
        raise Invalid({"name": ["Say who it is from: give a name or a customer id."]})
    bulk.lock_names("complaint", [complaint.summary])
    alike = Complaint.objects.filter(case=linked, type=type).exclude(status=Status.CLOSED)
    if linked and type == Type.UNAUTHORISED and (running := Complaint.lock(alike.values_list("pk", flat=True)[:1])):
        return _add_report(running[0], complaint, actor, policy)
    whose = {} if linked else {"name": complaint.name, "customer_id": complaint.customer_id}
    if twin := alike.filter(summary=complaint.summary, **whose).first():
        raise Conflict(f"This was already recorded, as {twin}.")
    return begin(complaint, actor=actor, policy=policy)


def begin(complaint: Complaint, *, actor: User | None, policy: Policy, **grounds: Any) -> Complaint:
    """Save a new one and start its diagram. The caller holds the lock of its case."""
    complaint.pk = bulk.reserve_ids(Complaint, 1)[0]
    complaint.reference = f"{'CP' if complaint.is_complaint else 'UT'}-{complaint.pk:06d}"
    complaint.recorded_by, complaint.recorded_at, complaint.updated_at = actor, timezone.now(), timezone.now()
    _fill_from_case(complaint)
    ruling = tables.set_clocks(complaint, policy)
    complaint.status = Status.RECEIVED if complaint.acknowledge_due_at else Status.INVESTIGATING
    complaint.save(force_insert=True)
    facts = {name: getattr(complaint, name) for name in ("type", "received_at", "hardship", "about_staff")}
    facts |= {"case": complaint.case_reference, "due_at": complaint.respond_due_at, "note": complaint.summary}
    steps.record(complaint, "complaint.received", actor, ruling=ruling, **facts, **grounds)
    steps.tell_case(complaint, "complaint.handed_over", actor)
    runtime.start([complaint], policy)
    grants.follow(complaint.case_id)
    due = wording.moment(complaint.step_due_at)
    complaint.notify(outbox.people(*team().values_list("pk", flat=True)), f"{complaint} is new, and due by {due}.")
    if len(free_to_decide(complaint)) < 2:
        text = f"{complaint} needs two people with the complaints role whose own work it is not about."
        outbox.notify(to=outbox.holders(Role.ADMIN, complaint.queues), text=text, link="/admin/")
    _ask_for_link(complaint)
    steps.announce(complaint)
    return complaint


def free_to_decide(complaint: Complaint) -> list[User]:
    return [person for person in team() if not complaint.is_about(person)]


def _add_report(running: Complaint, again: Complaint, actor: User, policy: Policy) -> Complaint:
    earlier = {"received_at": again.received_at} if again.received_at < running.received_at else {}
    flags = {name: True for name in ("hardship", "letter_requested") if getattr(again, name)}
    return _amend(running, earlier | flags | {"about_staff": again.about_staff}, again.summary, actor, policy)


def _lock_case(reference: str, actor: User) -> Case:
    case = lock_case(reference, actor)
    if case.merged_into:
        raise Conflict(f"{case} was merged into {case.merged_into}. Do this there.")
    return case


def _set_details(complaint: Complaint, details: Mapping[str, Any]) -> None:
    if unknown := details.keys() - set(DETAILS):
        raise Invalid({name: [f"There is no such detail. There are: {', '.join(DETAILS)}."] for name in unknown})
    given = {name: value for name, value in details.items() if value is not None}
    if complaint.case and given.get("customer_id", "") not in ("", complaint.case.customer_id):
        raise Invalid({"customer_id": ["Its case is another customer's."]})
    if "about_staff" in given:
        given["about_staff"] = sorted({*complaint.about_staff, *_usernames(given["about_staff"])})
    vars(complaint).update(given)
    if not timezone.now() - _OLDEST <= complaint.received_at <= timezone.now():
        raise Invalid({"received_at": ["Give a time in the past ten years. Check the day, month and year."]})
    filled = {name for name, value in given.items() if value not in ("", [])}
    try:
        complaint.clean_fields(exclude={field.name for field in Complaint._meta.fields} - filled)
    except ValidationError as error:
        raise Invalid(error.message_dict) from error


def _usernames(names: Iterable[str]) -> list[str]:
    found = {name: User.objects.filter(username__iexact=name).first() for name in names}
    if unknown := [name for name, person in found.items() if person is None]:
        raise Invalid({"about_staff": [f"Nobody has the username {wording.listed(unknown, last='or')}."]})
    return [person.username for person in found.values() if person]


def _fill_from_case(complaint: Complaint) -> None:
    """Never from a customer id alone, or typing one would show anyone's name and address."""
    if (case := complaint.case) is None:
        return
    known: dict[str, Any] = {"customer_id": case.customer_id}
    if case.outcome == "fraud" or not complaint.is_complaint:
        known["issue"] = Issue.UNAUTHORISED
    elif case.outcome == "scam":
        known["issue"] = Issue.SCAM
    if customer := case.customer:
        known |= {"name": customer.name, "address": customer.address, "complainant_type": customer.type}
        known["postcode"] = found[1] if (found := _POSTCODE.search(customer.address)) else ""
        day = timezone.localdate(complaint.received_at)
        if (born := customer.date_of_birth) and born <= day:
            known["age"] = day.year - born.year - ((day.month, day.day) < (born.month, born.day))
    vars(complaint).update({name: value for name, value in known.items() if getattr(complaint, name) in ("", None)})


def _ask_for_link(complaint: Complaint) -> None:
    """Those who see the customer's cases are told. Whoever recorded it learns nothing of them."""
    if complaint.case or not complaint.customer_id:
        return
    for case in Case.objects.filter(customer_id=complaint.customer_id, merged_into=None).order_by("-id")[:1]:
        text = f"The customer of {case} is behind {complaint}. Link it if it is about one of their cases."
        outbox.notify(to=outbox.holders(Role.LEAD, case.queue_ids), text=text, link=case.get_absolute_url())


def _lock(reference: str, actor: User, policy: Policy) -> Complaint:
    (complaint,) = Complaint.lock([get_complaint(reference, actor).pk])
    complaint.check_handled_by(actor)
    clocks.ring(complaint, policy)
    return complaint


@writes.batch()
def link_complaint(*, reference: str, case: str, actor: User) -> Complaint:
    """Hand a case over for a complaint of its customer that came on its own.

    It is for those who work the case: an officer who could do it would be granting themselves any case.
    """
    linked, policy = _lock_case(case, actor), Policy()
    own = Complaint.objects.filter(reference=reference.strip().upper(), customer_id=linked.customer_id)
    found = Complaint.lock(own.values_list("pk", flat=True))
    if not found or found[0].case_id not in (None, linked.pk):
        raise NotFound(f"This customer has no complaint {reference} that waits for a case.")
    if (complaint := found[0]).case_id is None:
        clocks.ring(complaint, policy)
        complaint.case = linked
        _fill_from_case(complaint)
        steps.record(complaint, "complaint.linked", actor, case=linked.reference)
        steps.tell_case(complaint, "complaint.handed_over", actor)
        for paid in complaint.reimbursements.filter(status=Reimbursement.Status.CONFIRMED):
            reimbursements.count_in_account(complaint, paid)
        complaint.notify(outbox.people(complaint.owner_id), f"{complaint} now has its case.")
        _carry_on(complaint, policy)
    return complaint


@writes.batch()
def amend_complaint(*, reference: str, note: str = "", actor: User, **details: Any) -> Complaint:
    """Add a note, or change details. No change gives the bank more time, or frees anyone to decide."""
    policy = Policy()
    return _amend(_lock(reference, actor, policy), details, note and written(note, "note"), actor, policy)


def _amend(complaint: Complaint, details: Mapping[str, Any], note: str, actor: User, policy: Policy) -> Complaint:
    was = {name: getattr(complaint, name) for name in DETAILS}
    _set_details(complaint, details)
    _fill_from_case(complaint)
    if complaint.received_at == was["received_at"].replace(second=0, microsecond=0):
        complaint.received_at = was["received_at"]
    if complaint.received_at > was["received_at"]:
        raise Invalid({"received_at": ["This can only be made earlier: nothing puts the clocks off."]})
    if undone := [name for name in ("hardship", "letter_requested") if was[name] and not getattr(complaint, name)]:
        raise Invalid({name: ["Once recorded, this cannot be taken back."] for name in undone})
    changed = {name: getattr(complaint, name) for name in DETAILS if getattr(complaint, name) != was[name]}
    if changed:
        ruling = tables.set_clocks(complaint, policy) if {"received_at", "hardship"} & changed.keys() else None
        what = {"changed": changed, "ruling": ruling, "due_at": complaint.respond_due_at, "note": note}
        steps.record(complaint, "complaint.amended", actor, **what)
    elif note:
        steps.record(complaint, "complaint.noted", actor, note=note)
    else:
        return complaint
    settled_at = complaint.closed_at if complaint.settled_without_letter else None
    if settled_at and (why := complaint.why_letter_is_needed(settled_at)):
        complaint.status, complaint.closed_at, complaint.settled_without_letter = Status.DECIDED, None, False
        steps.record(complaint, "complaint.reopened", actor, note=why)
    if "customer_id" in changed:
        _ask_for_link(complaint)
    clocks.ring(complaint, policy)
    _carry_on(complaint, policy)
    return complaint


def _carry_on(complaint: Complaint, policy: Policy) -> None:
    """The change may have made it about someone who holds one of its tasks."""
    vars(complaint).pop("case_workers", None)
    steps.announce(complaint)
    steps.move_on(complaint, policy)
    assignment.return_unworkable(Task.objects.filter(of_subject(complaint)))
    complaint.refresh_from_db()


@writes.batch()
def refer_to_afca(
    *, reference: str, afca_reference: str, referred_at: datetime | None = None, actor: User
) -> Complaint:
    """Record that the customer went to AFCA, before or after the bank's response. That response is still owed."""
    policy = Policy()
    complaint = _lock(reference, actor, policy)
    if complaint.at_afca or (complaint.proposal and complaint.proposal.from_afca):
        raise Conflict(f"{complaint} is already before AFCA, as {complaint.afca_reference}.")
    complaint.afca_reference = written(afca_reference, "afca_reference")
    complaint.afca_referred_at = steps.moment_since(complaint.received_at, referred_at, "referred_at")
    complaint.afca_outcome, complaint.afca_closed_at = "", None
    complaint.afca_check_at = tables.from_now("afca_check_every", complaint, policy)
    what = {"afca_reference": complaint.afca_reference, "referred_at": complaint.afca_referred_at}
    steps.record(complaint, "complaint.referred", actor, **what)
    steps.tell_case(complaint, "complaint.went_to_afca", actor)
    steps.move_on(complaint, policy)
    return complaint


def follow_merge(cases: list[Case]) -> None:
    """A merged case's complaints go on under the case that took it over, and the team's access with them."""
    for case in cases:
        for complaint in Complaint.lock(case.complaints.values_list("pk", flat=True)):
            complaint.case = case.merged_into
            steps.record(complaint, "complaint.linked", None, case=complaint.case_reference)
            _carry_on(complaint, Policy())
            grants.follow(case.pk)
