"""How worrying a case is. A model's word counts only where it is higher than this."""

from casework.agents.models import Run
from casework.cases.models import Case
from casework.cases.vocabulary import CallDecision, CallState

Concern = Run.Concern


def highest(*levels: str) -> str:
    return max(filter(None, levels), key=Concern.values.index)


def needs_call(case: Case) -> bool:
    """While it does, no model's "legitimate" counts."""
    return case.call_state == CallState.OWED or case.mandatory_unmet


def standing(case: Case) -> str:
    """By the policy, and by whatever an agent found earlier."""
    if case.mandatory_unmet or case.interviews.exclude(indicators=[]).exists():
        return Concern.HIGH.value
    by_triage = Concern.MEDIUM if case.decision == CallDecision.CALL else Concern.LOW
    return highest(by_triage.value, *case.agent_runs.values_list("concern", flat=True))
