"""The customer's other cases."""

from typing import Any

from casework.access.models import User
from casework.cases.models import Case

_MOST = 10


def other_cases(case: Case, user: User) -> dict[str, Any]:
    """Those that this person may see, the latest first. Nothing here depends on the ones they may not."""
    others = Case.visible_to(user).filter(customer_id=case.customer_id).exclude(pk=case.pk)
    found = list(others.order_by("-raised_at", "-id")[: _MOST + 1])
    return {"cases": found[:_MOST], "more": len(found) > _MOST}
