"""One action on many cases. None of them closes a case."""

from collections.abc import Callable, Sequence
from typing import Any

from casework.access.models import User
from casework.access.permissions import require
from casework.cases.desk import handing, snoozing
from casework.common.errors import Invalid, Refused

MAX_CASES = 200
ACTIONS: dict[str, Callable[..., None]] = {
    "assign": handing.assign_case,
    "move": handing.move_case,
    "snooze": snoozing.snooze_case,
    "put_back": handing.put_back_case,
}


def act_on_cases(*, action: str, cases: Sequence[str], actor: User, **details: Any) -> dict[str, str]:
    """Act on each case in a transaction of its own. Gives, by reference, why it was refused, or "" if it was done."""
    require(actor, "cases.supervise")
    if not 0 < len(cases) <= MAX_CASES:
        raise Invalid({"cases": [f"Choose from 1 to {MAX_CASES} cases."]})
    results = dict.fromkeys(cases, "")
    for reference in results:
        try:
            ACTIONS[action](reference=reference, actor=actor, **details)
        except Refused as refusal:
            results[reference] = in_words(refusal)
    return results


def in_words(refusal: Refused) -> str:
    """A service's refusal without the names of its arguments."""
    if isinstance(refusal, Invalid):
        return " ".join(message for messages in refusal.errors.values() for message in messages)
    return str(refusal)
