"""Reports to the authorities. Casework drafts them; a person lodges them."""

import secrets
from datetime import datetime, timedelta
from hashlib import sha256

from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require
from casework.audit import services as audit
from casework.cases.queries import get_case
from casework.common import bulk, calendar, writes
from casework.common.errors import Conflict, Invalid, NotAllowed, Refused
from casework.processes import runtime
from casework.processes.actions import Step
from casework.processes.letters import Letter
from casework.processes.policy import Policy, shipped_table
from casework.reports import drafting
from casework.reports.models import Report
from casework.reports.queries import get_report

Status = Report.Status
_OLDEST = timedelta(days=3653)


@writes.batch()
def start_report(
    *,
    reference: str,
    type: str,
    grounds: str,
    formed_at: datetime | None = None,
    terrorism_financing: bool = False,
    actor: User,
) -> Report:
    """Start a draft on any case, open or closed. The clock runs from when the suspicion was formed."""
    require(actor, "reports.make")
    case, now, policy = get_case(reference, actor), timezone.now(), Policy()
    case.check_worked_by(actor)
    formed_at = formed_at or now
    if formed_at > now:
        raise Invalid({"formed_at": ["This time has not come yet."]})
    # It cannot be amended, so a mistyped year would leave a missed deadline on record for good.
    if formed_at < now - _OLDEST:
        raise Invalid({"formed_at": ["Give a time in the past ten years. Check the day, month and year."]})
    if type not in Report.Type.values:
        raise Invalid({"type": [f"Choose one of {', '.join(Report.Type.values)}."]})
    bulk.lock_names("report", [case.reference])
    if twin := Report.objects.filter(case=case, type=type, due_at__isnull=False).first():
        raise Conflict(f"{twin} is such a report on this case, and is still open.")
    facts = {"type": type, "terrorism_financing": terrorism_financing}
    ruling = policy.decide("report_clocks", facts)
    within = ruling.value if calendar.is_span(ruling.value) else shipped_table("report_clocks").evaluate(facts).value
    draft = drafting.first_draft(
        case, type=type, grounds=grounds, formed_at=formed_at, terrorism_financing=terrorism_financing, policy=policy
    )
    report = Report.objects.create(
        # Not a serial number, which would say how many there are.
        reference=f"RP-{secrets.token_hex(5).upper()}",
        case=case,
        formed_at=formed_at,
        lodge_due_at=calendar.after(formed_at, within),
        title=draft.subject,
        text="\n\n".join(draft.paragraphs),
        author_ids=[actor.pk],
        updated_at=now,
        **facts,
    )
    about = {"case": case.reference, "formed_at": formed_at, "due_at": report.lodge_due_at, "note": grounds, **facts}
    _record(report, "report.started", actor, ruling=ruling.record, template=draft.template, **about)
    runtime.start([report], policy)
    return report


def _record(report: Report, action: str, actor: User | None, /, **data: object) -> None:
    digest = sha256(report.text.encode()).hexdigest()
    audit.record(report.chain, action, actor=actor, role="compliance", text_sha256=digest, **data)


def _expect(step: Step[Report], *statuses: str) -> tuple[Report, User]:
    report = step.subject
    if step.actor is None:
        raise NotAllowed("Only a person can draft, approve, lodge or withdraw a report.")
    if report.status not in statuses:
        raise Refused(f"That cannot be done now. The report's status is: {report.get_status_display().lower()}.")
    return report, step.actor


def submit(step: Step[Report], *, text: str) -> None:
    """Any change of the text needs a new approval."""
    report, author = _expect(step, Status.DRAFT, Status.APPROVED)
    report.text, report.status, report.approved_by = text or report.text, Status.SUBMITTED, None
    report.author_ids = sorted({*report.author_ids, author.pk})
    _record(report, "report.submitted", author, text=report.text)


def decide(step: Step[Report], *, approved: bool, note: str) -> None:
    report, checker = _expect(step, Status.SUBMITTED)
    report.check_second_person(checker)
    report.status, report.approved_by = (Status.APPROVED, checker) if approved else (Status.DRAFT, None)
    _record(report, "report.approved" if approved else "report.sent_back", checker, note=note)


def lodge(step: Step[Report], *, receipt: str, lodged_at: datetime | None) -> None:
    report, person = _expect(step, Status.APPROVED)
    report.status, report.receipt, report.lodged_by = Status.LODGED, receipt, person
    report.lodged_at = lodged_at or timezone.now()
    _record(report, "report.lodged", person, receipt=receipt, lodged_at=report.lodged_at)


def withdraw(step: Step[Report], *, reason: str) -> None:
    report, person = _expect(step, Status.DRAFT, Status.APPROVED)
    report.status = Status.WITHDRAWN
    _record(report, "report.withdrawn", person, note=reason)


@writes.batch()
def report_as_pdf(*, reference: str, actor: User) -> bytes:
    """The text as it stands, marked as a draft until it is approved."""
    report = get_report(reference, actor)
    mark = "" if report.approved_by_id else "Draft, not approved: "
    content = Letter(
        f"{mark}{report.title}", report.text.split("\n\n"), report.lodged_at or timezone.now(), {}
    ).as_pdf()
    audit.record(
        report.chain, "report.downloaded", actor=actor, role=actor.main_role, sha256=sha256(content).hexdigest()
    )
    return content
