"""What a staff pack says of the processes that follow from a case."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from casework.access.models import User
from casework.cases.models import Case
from casework.common import wording
from casework.common.jsontext import money_text
from casework.complaints.models import Complaint
from casework.complaints.queries import complaints_of
from casework.funds.account import account_of
from casework.packs.format import Data
from casework.packs.models import Audience
from casework.processes.subjects import Subject
from casework.recalls.models import Recall
from casework.recalls.queries import recalls_of
from casework.reports.queries import reports_of


@dataclass(frozen=True)
class Linked:
    subject: Subject
    title: str
    details: list[Data]
    # Whether the reader may have its own trail, and the story told from it.
    in_full: bool = True


def details(pairs: Iterable[tuple[str, Any]]) -> list[Data]:
    """The pairs that have a value, in words."""
    return [{"label": label, "value": wording.readable(value)} for label, value in pairs if value not in (None, "", [])]


def money(case: Case) -> Data:
    account = account_of(case)
    names = ("at_risk", "stopped", "lost", "recovered", "reimbursed", "outstanding", "excess")
    return {name: money_text(getattr(account, name)) for name in names}


def holds(case: Case) -> list[Data]:
    return [
        {
            "action": order.action,
            "target": order.target,
            "status": order.get_status_display(),
            "proposed_at": order.proposed_at,
            "proposed_by": order.proposed_by.username,
            "decided_by": order.decided_by.username if order.decided_by else "",
        }
        for order in case.fundsorders.select_related("proposed_by", "decided_by").order_by("id")
    ]


def pauses(case: Case) -> list[Linked]:
    found = []
    for pause in case.pauses.select_related("ended_by").order_by("id"):
        pairs = [
            ("Payment", pause.transaction_id),
            ("Amount", pause.amount and wording.money(pause.amount)),
            ("Paused", pause.opened_at),
            ("Band", pause.get_band_display()),
            ("Still owed", None if pause.ending else pause.owed_labels),
            ("Appealed", pause.appealed_at),
            ("Override", pause.get_override_reason_display()),
            (pause.get_ending_display(), pause.ended_at),
            ("Decided by", pause.ended_by and pause.ended_by.username),
            (f"The {pause.instruction} in the bank's system", pause.get_status_display()),
        ]
        found.append(Linked(pause, f"Paused payment {pause}", details(pairs)))
    return found


def recalls(case: Case) -> list[Linked]:
    found = []
    for recall in recalls_of(case):
        pairs = [
            *recall_progress(recall),
            ("Rail and playbook", f"{recall.rail_name}: {recall.get_playbook_display()}"),
            ("Due to be sent", recall.send_due_at),
            ("UETR", recall.uetr),
            ("Payee's account", recall.get_listing_display()),
            *(
                (f"Reply of {wording.day(reply.written_at or reply.updated_at)}", reply.summary)
                for reply in recall.replies.all()
            ),
            *(
                (f"{each}, {wording.day(each.entered_at)}", recall.money(each.amount))
                for each in recall.recoveries.all()
            ),
        ]
        found.append(Linked(recall, f"Recall {recall}", details(pairs)))
    return found


def recall_progress(recall: Recall) -> list[tuple[str, Any]]:
    """What the customer may know too."""
    return [
        ("Payment", f"{recall.money(recall.amount)}, {wording.moment(recall.transaction.occurred_at)}"),
        ("Status", recall.get_status_display()),
        ("Sent", recall.sent_at),
        ("Recovered", recall.money(recall.recovered)),
    ]


def complaints(case: Case, reader: User | None) -> list[Linked]:
    """The case's own team learns the outcome, but not the complaints team's deliberations."""
    known = Complaint.visible_to(reader) if reader else Complaint.objects.all()
    in_full = set(known.filter(case=case).values_list("pk", flat=True))
    found = []
    for complaint in complaints_of(case):
        pairs = complaint_progress(complaint)
        if complaint.pk in in_full:
            pairs = [("About", complaint.summary), ("Hardship", complaint.hardship or None), *pairs]
        found.append(
            Linked(complaint, f"{complaint.get_type_display()} {complaint}", details(pairs), complaint.pk in in_full)
        )
    return found


def complaint_progress(complaint: Complaint) -> list[tuple[str, Any]]:
    """What anyone who knows of a complaint may know, the customer included."""
    return [
        ("Received", complaint.received_at),
        ("Acknowledged", complaint.acknowledged_at),
        ("Notice of delay", complaint.delay_notified_at),
        ("Answered", complaint.closed_at) if complaint.closed_at else ("Answer due", complaint.answer_due_at),
        ("Outcome and remedy", complaint.result),
        ("Referred to AFCA", complaint.afca_referred_at),
        ("Outcome at AFCA", complaint.get_afca_outcome_display()),
    ]


def reports(case: Case, audience: str, reader: User | None) -> list[Linked]:
    return [
        Linked(
            report,
            f"{report.get_type_display()}, {report}",
            details(
                [
                    ("Status", report.get_status_display()),
                    ("Suspicion formed", report.formed_at),
                    ("Due", report.lodge_due_at),
                    ("Lodged", report.lodged_at),
                    ("Receipt", report.receipt),
                    ("Text", report.text),
                ]
            ),
        )
        for report in (reports_of(case, reader) if audience == Audience.AUDIT else ())
    ]
