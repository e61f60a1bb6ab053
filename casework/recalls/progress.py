"""What every change to a recall shares. Callers hold its case's lock, inside `writes.batch()`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.utils import timezone

from casework.access.models import User
from casework.audit import services as audit
from casework.common import writes
from casework.outbox import services as outbox
from casework.processes import clocks, runtime
from casework.processes.policy import Policy
from casework.recalls.models import Recall

WEBHOOKS = {
    "recall.requested": "A recall's request is ready for the bank's system to send",
    "recall.chased": "A recall has had no answer, and should be chased",
    "recall.withdrawn": "A request that was issued should not be sent, or should be taken back",
    "recall.recovered": "Money came back for a recall, or such a record was reversed",
}


def record(recall: Recall, action: str, actor: User | None = None, role: str = "", /, **data: Any) -> None:
    role = role or (actor.main_role if actor else "")
    audit.record(recall.chain, f"recall.{action}", actor=actor, role=role, recall=recall.reference, **data)


def publish(recall: Recall, event: str, **data: Any) -> None:
    about = {"recall": recall.reference, "case": recall.case_reference, "rail": recall.rail}
    outbox.publish(f"recall.{event}", about | {"transaction_id": recall.transaction.transaction_id} | data)


def tell_owner(recall: Recall, text: str) -> None:
    """Whoever holds its task, or else the queue's leads."""
    to = outbox.people(recall.owner_id) if recall.owner_id else outbox.holders(recall.supervisor_role, recall.queues)
    recall.notify(to, f"{recall}: {text}")


@contextmanager
def changing(recall: Recall, policy: Policy) -> Iterator[None]:
    """Around a change that comes from outside the diagram, which then reacts to it."""
    clocks.ring(recall, policy)
    was_open, round_before = recall.is_open, recall.round
    yield
    recall.settle_status()
    recall.news += 1
    writes.update(recall)
    if recall.round != round_before or (recall.is_open and not was_open):
        # The diagram has passed its end. It starts by looking at where the recall stands.
        runtime.stop([recall], actor=None)
        runtime.start([recall], policy)
    else:
        recall.updated_at = timezone.now()
        runtime.refresh([recall], policy)
