"""The complaints register: the facts that ASIC's dispute reporting asks for, in words and not in ASIC's layout."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require
from casework.audit import services as audit
from casework.common import downloads
from casework.common.errors import Invalid
from casework.common.spreadsheet import csv_lines
from casework.complaints.models import Complaint, IssuedLetter, Reimbursement
from casework.complaints.vocabulary import Outcome, Type

COLUMNS = (
    "reference", "brand", "complainant_type", "gender", "age", "postcode", "status", "channel", "date_received",
    "date_closed", "days_to_close", "about_representative", "product", "issue", "outcome", "remedy", "compensation",
    "compensation_paid", "afca_status", "afca_reference", "afca_date", "afca_outcome", "hardship", "date_acknowledged",
    "date_response_due", "date_delay_notice", "written_response", "deadlines_missed", "case",
)  # fmt: skip
_AS_STORED = (
    "reference", "complainant_type", "gender", "age", "postcode", "channel", "about_representative", "product", "issue",
    "afca_reference", "afca_outcome", "hardship",
)  # fmt: skip


def rows(complaints: QuerySet[Complaint]) -> Iterator[dict[str, Any]]:
    """Oldest first. A report of an unauthorised transaction is no complaint, and is left out."""
    listed = complaints.filter(type=Type.COMPLAINT).select_related("case", "decision").order_by("id")
    return map(_row, listed.prefetch_related("reimbursements", "letters").iterator(chunk_size=1000))


def _day(at: datetime | None) -> str | None:
    return timezone.localdate(at).isoformat() if at else None


def _row(complaint: Complaint) -> dict[str, Any]:
    decision, closed_at = None if complaint.is_open else complaint.decision, complaint.closed_at

    def total(*statuses: str) -> str:
        return (
            f"{sum((one.amount for one in complaint.reimbursements.all() if one.status in statuses), Decimal(0)):.2f}"
        )

    withdrawn = decision and decision.outcome == Outcome.WITHDRAWN
    row = {name: getattr(complaint, name) for name in _AS_STORED} | {
        "brand": settings.BANK_NAME,
        "status": "open" if complaint.is_open else "withdrawn" if withdrawn else "closed",
        "date_received": _day(complaint.received_at),
        "date_closed": _day(closed_at),
        "days_to_close": closed_at and (timezone.localdate(closed_at) - timezone.localdate(complaint.received_at)).days,
        "outcome": decision and decision.outcome,
        "remedy": decision and decision.remedy,
        "compensation": total(*set(Reimbursement.Status.values) - {Reimbursement.Status.ABANDONED}),
        "compensation_paid": total(Reimbursement.Status.CONFIRMED),
        "afca_status": "open" if complaint.at_afca else "closed" if complaint.afca_outcome else "not_referred",
        "afca_date": _day(complaint.afca_referred_at),
        "date_acknowledged": _day(complaint.acknowledged_at),
        "date_response_due": _day(complaint.respond_due_at),
        "date_delay_notice": _day(complaint.delay_notified_at),
        "written_response": any(
            one.kind == IssuedLetter.Kind.RESPONSE and one.sent_at for one in complaint.letters.all()
        ),
        "deadlines_missed": complaint.breached_clocks,
        "case": complaint.case_reference,
    }
    return {name: row[name] for name in COLUMNS}


def download(*, first_day: date | None = None, last_day: date | None = None, actor: User) -> HttpResponse:
    """The complaints that the person may see and that were open at any time in the period, as CSV."""
    require(actor, "complaints.view")
    if first_day and last_day and last_day < first_day:
        raise Invalid({"last_day": ["The period cannot end before it begins."]})
    complaints = Complaint.visible_to(actor)
    if first_day:
        complaints = complaints.filter(Q(closed_at=None) | Q(closed_at__date__gte=first_day))
    if last_day:
        complaints = complaints.filter(received_at__date__lte=last_day)
    response = downloads.file("complaints-register.csv", csv_lines(COLUMNS, rows(complaints)), downloads.CSV)
    period = {"first_day": first_day, "last_day": last_day}
    audit.record(actor.chain, "complaints.register_downloaded", actor=actor, role=actor.main_role, **period)
    return response
