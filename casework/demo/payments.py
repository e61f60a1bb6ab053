"""The demo bank's past assessments, from fixtures/demo/payments.toml."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from itertools import cycle

from casework.demo import banking, fixtures
from casework.demo.accounts import Account
from casework.demo.desk import Desk
from casework.demo.fixtures import Data, span
from casework.demo.stories import Mule, Scene, Staff
from casework.intervention import responses
from casework.intervention.models import Assessment
from casework.intervention.pauses import services as pauses
from casework.processes import queries, services


@dataclass(frozen=True)
class _Telling:
    story: Data
    customer_id: str
    transaction_id: str
    staff: Staff

    def pay(self) -> None:
        system = self.staff["integration"][0]
        banking.pay(self.story, customer_id=self.customer_id, transaction_id=self.transaction_id, system=system)

    def take(self, step: Data) -> None:
        made = Assessment.objects.filter(transaction_id=self.transaction_id).latest("id")
        system, person = self.staff["integration"][0], self.staff[step.get("by", "analyst")][0]
        if "responds" in step:
            responses.record_response(reference=made.reference, response=step["responds"], actor=system)
        if "appeals" in step:
            pauses.appeal(reference=str(made.pause), note=step["appeals"], actor=system)
        if "task" in step and made.pause:
            services.complete_task(task_id=queries.open_tasks(made.pause)[0].pk, data=step["task"], actor=person)
        if "closes" in step and made.case:
            Desk(person, made.case).speak(note="", says=step.get("says"))
            Desk(person, made.case).close(**step["closes"])
        banking.obey(self.transaction_id, system)


def payment_scenes(spare: Sequence[Account], mule: Mule, staff: Staff, now: datetime) -> Iterator[Scene]:
    book = fixtures.read("payments")
    histories = [each for turn in range(10) for each in book["history"] if turn < each.get("times", 1)]
    # From the end, since the first ones pay the mule.
    for number, (history, account) in enumerate(zip(histories, cycle(reversed(spare))), start=1):
        story = book["stories"].get(history.get("like"), {}) | history
        # Spread over four weeks, in an order that mixes the kinds.
        at = now - (span(story["ago"]) if "ago" in story else timedelta(days=2 + number * 11 % 27, minutes=number * 7))
        if "after_mule" in story:
            at = mule.at + span(story["after_mule"])
            story |= {"payee_name": mule.account.customer.name, "payee_account": mule.account.number}
        telling = _Telling(story, account.customer.customer_id, f"APP-{number:04d}", staff)
        yield at, telling.pay
        for step in story.get("steps", ()):
            at += span(step["after"])
            yield at, partial(telling.take, step)
