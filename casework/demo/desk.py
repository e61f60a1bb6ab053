"""How the demo's staff work a case. Only this module knows the tasks' forms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from casework.access.models import User
from casework.cases.calls import identity, interview
from casework.cases.calls import services as calls
from casework.cases.models import Case
from casework.demo import fixtures
from casework.funds.models import FundsOrder
from casework.funds.services import order_funds
from casework.processes import queries, services
from casework.processes.models import Task
from casework.processes.policy import Policy


@dataclass(frozen=True)
class Desk:
    """One person and one case. Each public method is something that a story's step can `do`."""

    person: User
    case: Case

    def claim(self) -> None:
        services.claim_task(task_id=self._task().pk, actor=self.person)

    def speak(self, *, note: str, says: Mapping[str, str] | None = None, direction: str = "outbound") -> None:
        """A whole call. The customer gives the calm answer to every question that `says` leaves out."""
        self.identify(direction=direction)
        given = fixtures.read("stories")["calm_answers"] | dict(says or {})
        self._complete(**interview.follow(self.case, given, Policy()).answers, note=note)

    def take_call(self, *, note: str, says: Mapping[str, str] | None = None) -> None:
        self.speak(note=note, says=says, direction="inbound")

    def identify(self, *, direction: str = "outbound") -> None:
        customer, said = self.case.customer, dict[str, Any](checked_elsewhere="Security questions in the core system.")
        if customer and identity.can_compare(customer):
            said = {"full_name": customer.name, "date_of_birth": customer.date_of_birth, "address": customer.address}
        self._complete(direction=direction, result="answered", **said)

    def ring_out(self, *, note: str) -> None:
        self._complete(direction="outbound", result="no_answer", note=note)

    def fail_identity(self, *, note: str) -> None:
        self._complete(direction="outbound", result="identity_failed", note=note)

    def waive(self, *, note: str) -> None:
        calls.waive_call(reference=self.case.reference, reason=note, actor=self.person)

    def hold(self, *, note: str) -> None:
        self._order_funds("hold", note)

    def propose_block(self, *, note: str) -> None:
        self._order_funds("block", note)

    def release(self, *, note: str) -> None:
        self._order_funds("release", note)

    def approve(self, *, note: str) -> None:
        self._on_order(FundsOrder.Status.PROPOSED, verdict="approve", note=note)

    def confirm(self) -> None:
        self._on_order(FundsOrder.Status.REQUESTED, result="done")

    def _order_funds(self, action: str, note: str) -> None:
        payment = self.case.payments[0].transaction_id
        order_funds(
            reference=self.case.reference, action=action, transaction_id=payment, reason=note, actor=self.person
        )

    def _on_order(self, status: str, **answers: Any) -> None:
        (task,) = queries.open_tasks(self.case.fundsorders.get(status=status))
        services.complete_task(task_id=task.pk, data=answers, actor=self.person)

    def choose_call(self, *, note: str) -> None:
        self._complete(next_step="call", note=note)

    def escalate(self, *, note: str) -> None:
        self._complete(next_step="escalate", note=note)

    def refer(self, *, note: str) -> None:
        self._complete(next_step="refer", note=note)

    def ask(self, *, note: str) -> None:
        self._complete(next_step="ask", note=note)

    def answer(self, *, note: str) -> None:
        self._complete(note=note)

    def close(self, *, outcome: str, note: str, scam_types: Sequence[str] = ()) -> None:
        self._complete(next_step="close", outcome=outcome, scam_types=list(scam_types), note=note)

    def _task(self) -> Task:
        return Task.objects.get(queries.of_subject(self.case), status=Task.Status.OPEN)

    def _complete(self, **answers: Any) -> None:
        services.complete_task(task_id=self._task().pk, data=answers, actor=self.person)
