"""Evidence status: exactly what a case's record lacks."""

from collections.abc import Iterator, Sequence

from casework.cases.explanation import Explanation
from casework.cases.models import Case
from casework.cases.vocabulary import CallState
from casework.common import wording
from casework.packs.trail import Data

_NO_CONVERSATION = {
    CallState.OWED: "A call is owed, and nobody has yet spoken to the customer about it.",
    CallState.UNREACHABLE: "There is no conversation with the customer: the calls went unanswered.",
    CallState.UNVERIFIED: "There is no conversation with the customer: their identity was not confirmed.",
}


def missing_evidence(case: Case, explanations: Sequence[Explanation], record: Data) -> Iterator[str]:
    yield from (f"The audit trail does not verify: {fault}." for fault in record["trail"]["faults"])
    if case.is_open:
        yield "The case is open, so it has no outcome yet."
    if record["customer"] is None:
        yield f"The record of customer {case.customer_id} has not arrived."
    for explanation in explanations:
        yield from _about_the_alert(explanation)
    if sentence := _NO_CONVERSATION.get(CallState(case.call_state)):
        yield sentence


def _about_the_alert(explanation: Explanation) -> Iterator[str]:
    alert, payment = explanation.alert, explanation.transaction
    if explanation.call is None:
        yield f"No row of a table accounts for the triage of alert {alert}."
    if payment:
        if absent := [name for name in ("payee", "rail", "channel") if not getattr(payment, name)]:
            yield f"Transaction {payment} gives no {wording.listed(absent, last='or')}."
    elif alert.wrong_customer:
        yield f"Alert {alert} names another customer's transaction, so it has no record of a payment."
    elif alert.transaction_id:
        yield f"Transaction {alert.transaction_id}, which alert {alert} names, has not arrived."
    else:
        yield f"Alert {alert} names no transaction, so it has no record of a payment."
