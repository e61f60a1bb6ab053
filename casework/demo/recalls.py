"""Recalls in the demo bank: the staff send them, and invented banks answer. The latest few are still under way."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial
from itertools import cycle
from typing import Any

from django.conf import settings
from django.utils import timezone

from casework.cases.models import Case
from casework.demo.stories import Scene, Staff
from casework.funds.losses import judge_payments
from casework.processes import queries, services
from casework.recalls import replies
from casework.recalls.models import Recall

_ISO = "urn:iso:std:iso:20022:tech:xsd"


def recall_scenes(staff: Staff, losses: Sequence[datetime], now: datetime) -> Iterator[Scene]:
    """`losses` are the times at which cases close as scam or fraud."""
    desk, (*earlier, unanswered, refused, pending) = _Desk(staff), sorted(losses)
    # The oldest losses stay at least partly lost, which is what the demo's customers complain of.
    oldest, later = earlier[: len(earlier) // 2], earlier[len(earlier) // 2 :]
    fates = [
        *zip(oldest, cycle((desk.repay_part, desk.refuse, desk.give_up))),
        *zip(later, cycle((desk.repay, desk.refuse, desk.repay, desk.repay_part))),
    ]
    for at in losses:
        yield at + timedelta(minutes=6), partial(desk.send, at, may_stop=at in later)
    for at, fate in fates:
        yield at + timedelta(hours=20 if fate == desk.give_up else 3), partial(desk.settle, at, fate)
    yield now - timedelta(hours=17), partial(desk.settle, unanswered, desk.press_on)
    yield now - timedelta(minutes=50), partial(desk.settle, refused, partial(desk.answer, "RJCR", "NOAS"))
    yield now - timedelta(minutes=35), partial(desk.settle, pending, partial(desk.answer, "PDCR", "RQDA"))
    yield now - timedelta(minutes=20), desk.receive_stray
    yield now - timedelta(minutes=1), desk.judge_open_case


class _Desk:
    def __init__(self, staff: Staff) -> None:
        self._analyst, self._lead, self._system = staff["analyst"][0], staff["lead"][0], staff["integration"][0]
        self._has_stopped = False

    def send(self, started_at: datetime, *, may_stop: bool) -> None:
        for recall in Recall.objects.filter(started_at=started_at):
            stops = may_stop and not self._has_stopped
            self._has_stopped |= self._do(recall, "stop", result="stopped" if stops else "left") and stops
            self._do(recall, "details", end_to_end_id=f"E2E-{recall.transaction}")
            self._do(recall, "send", how="message")
            self._do(recall, "freeze", how="letter", note="By e-mail to the exchange's fraud team.")
            self._do(recall, "approve", verdict="decline", note="Many honest customers pay this exchange.")

    def settle(self, started_at: datetime, fate: Callable[[Recall], object]) -> None:
        for recall in Recall.objects.filter(started_at=started_at, status=Recall.Status.WAITING):
            fate(recall)

    def repay(self, recall: Recall) -> None:
        self.answer("CNCL", "", recall)
        self._return(recall, recall.amount)

    def repay_part(self, recall: Recall) -> None:
        self.answer("PECR", "AM04", recall)
        self._return(recall, round(recall.amount * Decimal("0.4"), 2))
        self._do(recall, "act", verdict="close", note="The rest had been withdrawn before the account was frozen.")

    def refuse(self, recall: Recall) -> None:
        self.answer("RJCR", "AM04", recall)
        self._do(recall, "act", verdict="close", note="The account was emptied within the hour.")

    def give_up(self, recall: Recall) -> None:
        if not self._do(recall, "escalate", verdict="close", note="No answer, even from their head of fraud."):
            self.refuse(recall)

    def press_on(self, recall: Recall) -> None:
        self._do(recall, "escalate", verdict="press_on", note="Their fraud team has promised to look today.")

    def answer(self, status: str, reason: str, recall: Recall) -> None:
        why = f"<CxlStsRsnInf><Rsn><Cd>{reason}</Cd></Rsn></CxlStsRsnInf>" if reason else ""
        body = (
            f"<Assgnmt><Id>DEMO-{recall}-{status}</Id><CreDtTm>{timezone.now().isoformat()}</CreDtTm></Assgnmt>"
            f"<RslvdCase><Id>{recall}</Id></RslvdCase><Sts><Conf>{status}</Conf></Sts>"
            f"<CxlDtls><TxInfAndSts>{why}</TxInfAndSts></CxlDtls>"
        )
        self._receive("camt.029", f"<RsltnOfInvstgtn>{body}</RsltnOfInvstgtn>")

    def receive_stray(self) -> None:
        self._receive_return("DEMO-STRAY", Decimal(1250), note="Return of funds as discussed")

    def judge_open_case(self) -> None:
        spoken = Case.objects.filter(status=Case.Status.OPEN, tier=3, interviews__indicators__len__gt=0)
        if case := spoken.order_by("id").first():
            reason = "The call leaves no doubt. The recall need not wait for compliance."
            judge_payments(reference=case.reference, judgement="scam", reason=reason, actor=self._lead)

    def _return(self, recall: Recall, amount: Decimal) -> None:
        self._receive_return(f"DEMO-{recall}", amount, note=f"Your case {recall}")

    def _receive_return(self, message_id: str, amount: Decimal, *, note: str) -> None:
        body = (
            f"<GrpHdr><MsgId>{message_id}</MsgId><CreDtTm>{timezone.now().isoformat()}</CreDtTm></GrpHdr>"
            f'<TxInf><RtrdIntrBkSttlmAmt Ccy="{settings.BASE_CURRENCY}">{amount:.2f}</RtrdIntrBkSttlmAmt>'
            f"<RtrRsnInf><Rsn><Cd>FOCR</Cd></Rsn><AddtlInf>{note}</AddtlInf></RtrRsnInf></TxInf>"
        )
        self._receive("pacs.004", f"<PmtRtr>{body}</PmtRtr>")

    def _receive(self, kind: str, message: str) -> None:
        content = f'<Document xmlns="{_ISO}:{kind}.001.09">{message}</Document>'.encode()
        replies.receive(content=content, name=f"invented-{kind}.xml", actor=self._system)

    def _do(self, recall: Recall, step: str, **answers: Any) -> bool:
        """Complete the task at this step of the diagram, if one is open."""
        task = next((task for task in queries.open_tasks(recall) if task.element_id == step), None)
        if task:
            person = self._lead if task.role == "lead" else self._analyst
            services.complete_task(task_id=task.pk, data=answers, actor=person)
        return task is not None
