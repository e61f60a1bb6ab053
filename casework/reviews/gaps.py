"""Evidence status: exactly what a case's record lacks."""

from collections.abc import Iterator
from typing import NamedTuple

from casework.audit.verification import chain_faults
from casework.cases.models import Alert
from casework.cases.vocabulary import CallState, Outcome
from casework.common import wording
from casework.reviews.history import History

_NO_CONVERSATION: dict[str, str] = {
    CallState.OWED: "A call is owed, and nobody has yet spoken to the customer about it.",
    CallState.UNREACHABLE: "There is no conversation with the customer: the calls went unanswered.",
    CallState.UNVERIFIED: "There is no conversation with the customer: their identity was not confirmed.",
}


class Gap(NamedTuple):
    sentence: str
    # False where it was up to the bank's systems or the customer, and nobody at the desk could have filled it.
    counts: bool = False


def broken_trail(fault: str) -> Gap:
    return Gap(f"The audit trail does not verify: {fault}.", counts=True)


def gaps(history: History) -> Iterator[Gap]:
    case = history.case
    if len(history.intact) < len(history.entries):
        yield from (broken_trail(fault.message) for fault in chain_faults(case.chain, history.entries))
    if case.is_open:
        yield Gap("The case is open, so it has no outcome yet.")
    yield from (Gap(sentence, counts=True) for sentence in _about_the_decision(history))
    if not history.has_customer:
        yield Gap(f"The record of customer {case.customer_id} has not arrived.")
    for alert in history.alerts:
        yield from map(Gap, _about_the_alert(alert, history))
    if case.merged_into_id is None and (sentence := _NO_CONVERSATION.get(case.call_state)):
        yield Gap(sentence)


def _about_the_decision(history: History) -> Iterator[str]:
    case, closing = history.case, history.closing
    if closing is None or not closing.actor:
        return
    if not closing.data["note"].strip():
        yield "The case was closed with no reasons."
    if case.outcome == Outcome.SCAM and not case.scam_types:
        yield "The case was closed as a scam, with no scam type."
    cleared = case.outcome == Outcome.LEGITIMATE and case.call_state in (CallState.NOT_NEEDED, CallState.WAIVED)
    grounds = history.conversations() or history.payments or history.of("file.added")
    if not (grounds or cleared or case.outcome == Outcome.UNDETERMINED):
        yield "No conversation, record of a payment or file supports the outcome."


def _about_the_alert(alert: Alert, history: History) -> Iterator[str]:
    if alert.pk in history.badly_triaged:
        yield f"A table failed when alert {alert} was triaged."
    if payment := history.payments.get(alert.transaction_id):
        if absent := [name for name in ("payee", "rail", "channel") if not getattr(payment, name)]:
            yield f"Transaction {payment} gives no {wording.listed(absent, last='or')}."
    elif alert.wrong_customer:
        yield f"Alert {alert} names another customer's transaction, so it has no record of a payment."
    elif alert.transaction_id:
        yield f"Transaction {alert.transaction_id}, which alert {alert} names, has not arrived."
    else:
        yield f"Alert {alert} names no transaction, so it has no record of a payment."
