"""The invented bank's own systems: what its app asks Casework, and its answers to Casework's instructions."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from casework.access.models import User
from casework.intervention import assessing, responses
from casework.intervention.models import Assessment, Pause
from casework.intervention.pauses import services as pauses
from casework.intervention.vocabulary import Stage
from casework.ledger.models import Transaction

SIGNALS = {
    "on_call": "I am on a call with someone about it",
    "remote_access": "Someone is sharing my screen",
    "cold_contact": "They approached me first",
    "urgency": "I was told it must be paid today",
}


def pay(story: Mapping[str, Any], *, customer_id: str, transaction_id: str, system: User) -> Assessment:
    """Have the payment assessed, and show its warning."""
    named = ("payee_name", "payee_account", "payee_type", "memo", "rail", "channel")
    fields = {"rail": "npp", "channel": "mobile"} | {name: story[name] for name in named if name in story}
    payment = Transaction(
        transaction_id=transaction_id, customer_id=customer_id, amount=Decimal(story["amount"]), **fields
    )
    signals = dict.fromkeys(story.get("signals", ()), True)
    made = assessing.assess(stage=Stage.PAYMENT, payment=payment, signals=signals, actor=system)
    if made.result["warning"]:
        responses.record_warning_shown(reference=made.reference, actor=system)
    return made


def obey(transaction_id: str, system: User) -> None:
    """Confirm a release or a decline, as a real system would on its webhook."""
    for pause in Pause.objects.filter(transaction_id=transaction_id, status=Pause.Status.REQUESTED).exclude(ending=""):
        pauses.confirm(reference=pause.reference, instruction=pause.instruction, actor=system)
