"""What people know that the alerts did not: a legal risk, or more urgency. The tables say what follows."""

from collections.abc import Iterable
from typing import Any

from django.utils import timezone

from casework.access.models import User
from casework.audit import services as audit
from casework.cases.desk import search
from casework.cases.desk.guards import lock_open, written
from casework.cases.models import Alert, Case, Triage
from casework.cases.triage import tables
from casework.cases.vocabulary import Priority
from casework.common import wording, writes
from casework.common.errors import Conflict, Invalid
from casework.processes import clocks, runtime
from casework.processes.policy import Policy

Triaged = Iterable[tuple[Alert, Triage]]


def _latest(case: Case) -> Triaged:
    alerts = case.alerts.select_related("queue").prefetch_related("triages").order_by("id")
    return [(alert, list(alert.triages.all())[-1]) for alert in alerts]


def _hear(alert: Alert, triage: Triage, policy: Policy, **changed: Any) -> tables.Hearing:
    """The alert as it was triaged, but for what has changed."""
    hearing = tables.hear(alert, policy)
    hearing.variables |= {name: finding.value for name, finding in triage.facts.items()}
    hearing.variables |= {"rule_id": alert.rule, "decision": alert.decision, "mandatory": alert.mandatory}
    hearing.variables |= {"reason": alert.reason, **changed}
    return hearing


@writes.batch()
def state_legal_risk(*, reference: str, reason: str, actor: User) -> None:
    case, policy = lock_open(reference, actor), Policy()
    reason = written(reason)
    if case.legal_risk:
        raise Conflict("A legal risk is already on record. Add a note to say more.")
    case.legal_risk, case.triage_count = True, case.triage_count + 1
    audit.record(case.chain, "case.legal_risk_stated", actor=actor, role=actor.main_role, note=reason)
    search.add_text(case, reason)
    weigh_legal_risk(case, _latest(case), policy)
    runtime.refresh([case], policy)


def weigh_legal_risk(case: Case, triaged: Triaged, policy: Policy) -> None:
    """Ask the tier table about each alert again, now with a legal risk. A tier is never lowered."""
    tier = case.tier
    for alert, triage in triaged:
        hearing = _hear(alert, triage, policy, legal_risk=True)
        tier = max(tier, hearing.tier(), hearing.lowest_tier)
        _record(case, hearing, f"Tier of alert {alert}, with a legal risk")
    lift_tier(case, tier, actor=None, role="")


def lift_tier(case: Case, tier: int, *, actor: User | None, role: str) -> None:
    """Have this tier decide, unless a higher one already does."""
    if tier > case.tier:
        case.tier = tier
        audit.record(case.chain, "case.escalated", actor=actor, role=role, tier=tier)


def _record(case: Case, hearing: tables.Hearing, step: str) -> None:
    for ruling in hearing.rulings:
        audit.record(case.chain, "process.decided", actor=None, step=step, **ruling)


def higher_priorities(case: Case) -> list[str]:
    return Priority.values[Priority.values.index(case.priority) + 1 :]


@writes.batch()
def raise_priority(*, reference: str, priority: str, reason: str, actor: User) -> None:
    """The case gets the clocks of that priority, counted from now, where they end before its own."""
    case, policy = lock_open(reference, actor, "cases.supervise"), Policy()
    hasten(case, priority, policy, reason=written(reason), actor=actor, role="lead")
    runtime.refresh([case], policy)


def hasten(case: Case, priority: str, policy: Policy, *, reason: str, actor: User, role: str) -> None:
    """Raise the priority of a case that the caller has locked, and will refresh."""
    now = timezone.now()
    if priority not in (higher := higher_priorities(case)):
        advice = f"Choose {wording.listed(higher, last='or')}." if higher else "The case has the highest priority."
        raise Invalid({"priority": [f"A priority is only ever raised. {advice}"]})
    clocks.ring(case, policy)
    case.priority, case.snoozed_until = priority, None
    audit.record(case.chain, "case.priority_raised", actor=actor, role=role, priority=priority, note=reason)
    search.add_text(case, reason)
    for alert, triage in _latest(case):
        hearing = _hear(alert, triage, policy, priority=priority, tier=case.tier)
        call_due_at, resolve_due_at = hearing.clocks(now)
        _record(case, hearing, f"Clocks of alert {alert}, at {priority} priority")
        if case.call_clock_running and case.call_due_at and call_due_at < case.call_due_at:
            case.call_from, case.call_due_at = now, call_due_at
        if resolve_due_at < case.resolve_due_at:
            case.resolve_from, case.resolve_due_at = now, resolve_due_at
    if case.next_attempt_at and case.next_attempt_at >= case.resolve_due_at:
        case.next_attempt_at = None
