"""What the case diagram may call."""

from collections.abc import Sequence
from decimal import Decimal

from casework.audit import services as audit
from casework.cases import closing
from casework.cases.desk.raising import lift_tier
from casework.cases.models import Case
from casework.cases.vocabulary import CLOSER_OF_TIER, LEAD_TIER, TIER_OF_ROLE
from casework.common.errors import NotAllowed, Refused
from casework.processes.actions import Step, action


@action(Case, deferred=True)
def close_case(
    step: Step[Case], *, outcome: str, scam_types: Sequence[str] | None = None, note: str | None = None
) -> None:
    """Close the case with an outcome, as the person whose task led here."""
    closing.close(
        step.subject, outcome=outcome, scam_types=scam_types or (), note=note or "", actor=step.actor, role=step.role
    )


@action(Case, deferred=True)
def raise_tier(step: Step[Case], *, tier: Decimal | str) -> None:
    """Have a higher tier decide. A tier is never lowered."""
    case, wanted = step.subject, int(tier)
    if wanted not in range(len(CLOSER_OF_TIER)):
        raise Refused(f"There is no tier {tier}.")
    if wanted > LEAD_TIER and TIER_OF_ROLE.get(step.role, 0) < LEAD_TIER:
        raise NotAllowed("Only a lead can refer a case to compliance.")
    lift_tier(case, wanted, actor=step.actor, role=step.role)


@action(Case, deferred=True)
def request_call(step: Step[Case]) -> None:
    """Ask for one call, whatever triage said."""
    step.subject.call_chosen = True
    audit.record(step.subject.chain, "call.requested", actor=step.actor, role=step.role)
