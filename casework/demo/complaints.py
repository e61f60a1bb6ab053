"""Complaints in the demo bank: one at each stage, and the reports of unauthorised transactions that its cases start."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from django.utils import timezone

from casework.access.models import User
from casework.cases.models import Case
from casework.common.pdf import CannotRender
from casework.complaints import reimbursements, services
from casework.complaints.models import Complaint
from casework.complaints.vocabulary import Status, Type
from casework.demo.stories import Scene, Staff
from casework.funds.account import account_of
from casework.processes import queries
from casework.processes.services import complete_task


class _Team:
    """Each public method after `hand_over` and `walk_in` moves the complaint that one of those recorded."""

    complaint: Complaint

    def __init__(self, staff: Staff) -> None:
        self.staff = staff
        self.officer, self.approver = staff["complaints"]

    def hand_over(self, summary: str) -> None:
        scams = Case.objects.filter(outcome="scam", complaints=None).order_by("closed_at", "id")
        case = next(case for case in scams if account_of(case).outstanding)
        self._record(
            self.staff["analyst"][0], summary, case=case.reference, channel="phone", product="electronic_banking"
        )

    def walk_in(self, summary: str, **details: Any) -> None:
        about = {"channel": "branch", "complainant_type": "person", "product": "transaction_account"}
        self._record(self.staff["frontline"][0], summary, **about, **details)

    def _record(self, person: User, summary: str, **details: Any) -> None:
        heard_at = timezone.now() - timedelta(minutes=40)
        self.complaint = services.record_complaint(summary=summary, received_at=heard_at, actor=person, **details)

    def acknowledge(self) -> None:
        self._do("acknowledge", next_step="told", how="phone")

    def propose(self, outcome: str, remedy: str, findings: str, reasons: str) -> None:
        standing = reimbursements.standing_of(self.complaint)
        half = round(standing.uncovered / 2, 2) if standing and remedy == "part_reimbursement" else None
        # A recall may have brought it all back meanwhile.
        remedy = "apology" if half == 0 else remedy
        self._do("investigate", outcome=outcome, remedy=remedy, amount=half, findings=findings, reasons=reasons)

    def approve(self) -> None:
        self._do("approve", by=self.approver, verdict="approve", note="The findings support it.")

    def pay(self) -> None:
        for payment in self.complaint.reimbursements.owed():
            system = self.staff["integration"][0]
            reimbursements.confirm_reimbursement(reimbursement_id=payment.pk, done=True, actor=system)

    def respond(self) -> None:
        # On a machine that cannot make PDFs, the demo loads with these letters still to write.
        with suppress(CannotRender):
            self._do("respond")
            self._do("send", how="post")

    def settle(self) -> None:
        self._do("respond", next_step="settled", note="By phone. They are happy with that.")

    def go_to_afca(self) -> None:
        services.refer_to_afca(reference=self.complaint.reference, afca_reference="DEMO-0001", actor=self.officer)

    def answer_reports(self) -> None:
        """Those that are near their deadline. The newer ones stay in the queue."""
        due = Complaint.objects.filter(type=Type.UNAUTHORISED, status=Status.INVESTIGATING)
        for self.complaint in due.filter(respond_due_at__lt=timezone.now() + timedelta(days=4)).order_by("id"):
            standing = reimbursements.standing_of(self.complaint)
            remedy = "full_reimbursement" if standing and standing.uncovered else "none"
            reasons = "Our records show that someone else made the payment, and that you did nothing to allow it."
            self.propose("upheld", remedy, "The session was not the customer's.", reasons)
            self.approve()
            self.pay()
            self.respond()

    def _do(self, element_id: str, *, by: User | None = None, **answers: Any) -> None:
        task = next(task for task in queries.open_tasks(self.complaint) if task.element_id == element_id)
        complete_task(task_id=task.pk, data=answers, actor=by or self.officer)


def complaint_scenes(staff: Staff, first_day: datetime, now: datetime) -> Iterator[Scene]:
    def tell(*steps: tuple[float, Callable[[], object]]) -> Iterator[Scene]:
        return ((now - timedelta(days=days_ago), step) for days_ago, step in steps)

    team = _Team(staff)
    yield from tell(*((days, team.answer_reports) for days in range((now - first_day).days, 0, -1)))

    team = _Team(staff)
    findings = "The warning was shown, but the payment was far outside their pattern and the call came after it left."
    reasons = "You made the payment after our warning. But it was unusual for you, and we should have rung you sooner."
    yield from tell(
        (18, partial(team.hand_over, "The bank should have stopped the payment. They want all of it back.")),
        (17.9, team.acknowledge),
        (12, partial(team.propose, "partly_upheld", "part_reimbursement", findings, reasons)),
        (11.8, team.approve),
        (11.5, team.pay),
        (11, team.respond),
        (3, team.go_to_afca),
    )

    team = _Team(staff)
    yield from tell(
        (6, partial(team.hand_over, "Nobody rang until the money had gone, and they hold the bank to blame.")),
        (5.9, team.acknowledge),
        (0.5, partial(team.propose, "partly_upheld", "part_reimbursement", findings, reasons)),
    )

    team, sorry = _Team(staff), "We kept you waiting far too long."
    yield from tell(
        (9, partial(team.walk_in, "They waited an hour to report a scam text.", name="Noor Sample", issue="service")),
        (8.9, team.acknowledge),
        (8.2, partial(team.propose, "upheld", "apology", "The phone records bear it out.", sorry)),
        (8.1, team.approve),
        (8, team.settle),
    )

    team, rent = _Team(staff), "Their account was blocked for a week, and they are behind with the rent."
    yield from tell(
        (16, partial(team.walk_in, rent, name="Kit Example", issue="hold_or_block", hardship=True)),
        (15.9, team.acknowledge),
    )

    team, fee = _Team(staff), "A held payment made a bill late, and they want the fee back."
    yield from tell((0.1, partial(team.walk_in, fee, name="Ari Specimen", issue="hold_or_block")))
