"""What an alert does to its case."""

from django.utils import timezone

from casework.cases.models import Alert, Case, strictness
from casework.cases.vocabulary import CallDecision, CallState, Priority

_URGENCY = Priority.values.index


def absorb(case: Case, alert: Alert, *, owes_call: bool) -> None:
    """The case takes the highest priority and tier, the strictest decision and the earliest deadlines."""
    describe(case, alert)
    deadlines = case.deadlines()
    # An alert from before a reopening has had its clock.
    if alert.resolve_due_at < case.resolve_due_at and (
        case.resolve_round == 1 or alert.received_at > case.resolve_from
    ):
        case.resolve_from, case.resolve_due_at = alert.raised_at, alert.resolve_due_at
    # A second triage does not bring the case back to a queue that a lead moved it from.
    if alert.triage_count == 1:
        case.queue_ids = sorted({*case.queue_ids, alert.queue_id})
    if owes_call and alert.decision == CallDecision.CALL:
        _owe_call(case, alert)
    if case.snoozed_until and (owes_call or case.deadlines() != deadlines):
        case.snoozed_until = None


def describe(case: Case, alert: Alert) -> None:
    """All that the case takes from the alert but its queue, its clocks and its call."""
    margin = alert.strictness - strictness(case.decision, case.mandatory)
    # Between equals the first reason stands, unless a second triage has found a better one.
    if margin > 0 or (margin == 0 and (not case.reason or alert.triage_count > 1)):
        case.decision, case.mandatory, case.reason = alert.decision, alert.mandatory, alert.reason
    case.priority = max(case.priority, alert.urgency, key=_URGENCY)
    case.tier = max(case.tier, alert.tier)
    case.raised_at = min(case.raised_at, alert.raised_at)
    case.amount = max((amount for amount in (case.amount, alert.value) if amount is not None), default=None)
    case.rules = list(dict.fromkeys([*case.rules, alert.rule]))
    case.reasons = list(dict.fromkeys([*case.reasons, alert.reason]))
    case.payee_types = sorted({*case.payee_types, alert.payee_type} - {""})
    case.triage_count += 1


def _owe_call(case: Case, alert: Alert) -> None:
    """A call made before the alert came could not have covered it. One that is going on now can."""
    case.mandatory_unmet |= alert.mandatory
    if case.identity_valid_until and case.identity_valid_until > timezone.now():
        case.call_state = CallState.OWED
        return
    if not case.call_clock_running:
        case.call_round, case.call_due_at = case.call_round + 1, None
    if case.call_due_at is None or alert.call_due_at < case.call_due_at:
        case.call_from, case.call_due_at = alert.raised_at, alert.call_due_at
    if case.call_state != CallState.OWED:
        case.identity_failures = 0
    case.call_state, case.identity_valid_until = CallState.OWED, None
    case.call_attempted_at, case.next_attempt_at, case.unanswered_calls = None, None, 0
