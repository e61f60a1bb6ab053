"""Closing and reopening. The safeguards here hold whatever a diagram says."""

from collections.abc import Sequence

from django.utils import timezone

from casework.access.models import User
from casework.audit import services as audit
from casework.cases import events
from casework.cases.models import Case
from casework.cases.vocabulary import CLOSER_OF_TIER, LEAD_TIER, TIER_OF_ROLE, CallState, Outcome, ScamType
from casework.common.errors import NotAllowed, Refused
from casework.processes import runtime
from casework.processes.policy import Policy


def check_may_close(case: Case, *, outcome: str, role: str) -> None:
    if not case.is_open:
        raise Refused("The case is already closed.")
    if outcome not in Outcome.values:
        raise Refused(f"The outcome must be one of {', '.join(Outcome.values)}.")
    if case.call_state == CallState.OWED:
        raise Refused("The customer must be called before this case can close.")
    tier = max(case.tier, LEAD_TIER if case.call_failed else 0)
    if TIER_OF_ROLE.get(role, 0) < tier:
        raise NotAllowed(f"This case needs {CLOSER_OF_TIER[tier]} to close it.")
    if outcome == Outcome.LEGITIMATE and case.mandatory_unmet:
        raise Refused(
            "The call was mandatory and nobody has spoken to the customer, so the case cannot close as legitimate."
        )


def close(case: Case, *, outcome: str, scam_types: Sequence[str], note: str, actor: User | None, role: str) -> None:
    check_may_close(case, outcome=outcome, role=role)
    if unknown := set(scam_types) - set(ScamType.values):
        raise Refused(f"There is no scam type {', '.join(sorted(unknown))}.")
    case.status, case.outcome, case.scam_types = Case.Status.CLOSED, outcome, list(scam_types)
    case.closed_at, case.closed_by, case.closed_role, case.call_chosen = timezone.now(), actor, role, False
    audit.record(
        case.chain,
        "case.closed",
        actor=actor,
        role=role,
        outcome=outcome,
        scam_types=case.scam_types,
        tier=case.tier,
        closed_at=case.closed_at,
        due_at=case.resolve_due_at,
        note=note,
    )
    events.announce("closed", case)


def reopen(cases: Sequence[Case], *, reason: str, actor: User | None, policy: Policy, new_clock: bool = False) -> None:
    """Start closed cases again, on the live diagram. A person decides them this time.

    With `new_clock`, they get as long to resolve as they had at first. Otherwise the alerts' deadlines stand.
    """
    runtime.stop(cases, actor=actor)
    for case in cases:
        audit.record(case.chain, "case.reopened", actor=actor, reason=reason, outcome_was=case.outcome)
        case.status, case.outcome, case.scam_types, case.tier = Case.Status.OPEN, "", [], max(case.tier, 1)
        case.closed_at, case.closed_by, case.closed_role, case.retired = None, None, "", False
        if new_clock:
            now = timezone.now()
            case.resolve_from, case.resolve_due_at = now, now + (case.resolve_due_at - case.resolve_from)
            case.resolve_round += 1
        events.announce("reopened", case)
    runtime.start(cases, policy)
