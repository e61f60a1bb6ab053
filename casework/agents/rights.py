"""What an account may do as an agent: its queues say on which cases, and the access table says what."""

import re
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from casework.access.models import User
from casework.access.permissions import belongs_to, can, require
from casework.access.services import on_agent_role_chosen
from casework.agents.vocabulary import DEFAULT_ROLE, GUARDED
from casework.cases.models import Case
from casework.common import wording
from casework.common.errors import NotAllowed, Refused
from casework.engine import dmn
from casework.processes import checks
from casework.processes.checks import Column, Contract, one_of
from casework.processes.policy import Policy, shipped_table

ACCESS, LIFETIMES = "agent_access", "context_lifetimes"
_LEVELS = ("none", "read", "write")
_YEAR = 366 * 24 * 60
_CONTRACTS = {
    ACCESS: Contract(("agent_role", "context"), {"access": one_of(*_LEVELS), "personal": one_of("masked", "shown")}),
    LIFETIMES: Contract(
        ("context",),
        {"minutes": Column(f"from 1 to {_YEAR:,} minutes", lambda v: isinstance(v, Decimal) and 1 <= v <= _YEAR)},
    ),
}


def register() -> None:
    checks.CONTRACTS.update(_CONTRACTS)
    on_agent_role_chosen(_check_role)


def _check_role(role: str) -> None:
    """A role exists if a row names it, or gives it something without naming it."""
    rights = Rights(User(agent_role=role), Policy())
    table = rights.policy.table(ACCESS)
    columns = [place for place, column in enumerate(table.inputs) if column.expression == "agent_role"]
    named = {name for rule in table.rules for at in columns for name in re.findall(r'"(\w+)"', rule.conditions[at])}
    if role not in named and not any(rights.may("read", context) for context in GUARDED):
        choices = wording.listed(sorted(named))
        raise Refused(f"There is no agent role “{role}”. The table “{table.name}” has {choices or 'none'}.")


def _ask(table: dmn.Decision, key: str, **variables: str) -> Any:
    """None where the table has no usable answer."""
    try:
        answer = table.evaluate(variables).value
    except dmn.DecisionError:
        return None
    return None if _CONTRACTS[key].faults(answer) else answer


def lifetime(type: str, policy: Policy) -> timedelta:
    answer = _ask(policy.table(LIFETIMES), LIFETIMES, context=type)
    answer = answer or _ask(shipped_table(LIFETIMES), LIFETIMES, context=type)
    return timedelta(minutes=float(answer["minutes"] if isinstance(answer, dict) else answer))


@dataclass(frozen=True)
class Rights:
    account: User
    policy: Policy

    @property
    def role(self) -> str:
        return self.account.agent_role or DEFAULT_ROLE

    @property
    def is_program(self) -> bool:
        """Otherwise a person lent their token, and their own rights are the limit."""
        return can(self.account, "agents.act")

    def cases(self) -> QuerySet[Case]:
        cases = Case.in_queues_of(self.account) if self.is_program else Case.visible_to(self.account)
        # A retired case may be kept for a report, so not even compliance's token finds it.
        return cases.filter(retired=False)

    def _ruling(self, context: str) -> dict[str, str]:
        answer = _ask(self.policy.table(ACCESS), ACCESS, agent_role=self.role, context=context)
        return dict(answer or {"access": "none", "personal": "masked"})

    def may(self, level: str, context: str) -> bool:
        return _LEVELS.index(self._ruling(context)["access"]) >= _LEVELS.index(level)

    def shows_personal(self, context: str) -> bool:
        return self._ruling(context)["personal"] == "shown"

    def require(self, level: str, context: str) -> None:
        if not self.may(level, context):
            table = self.policy.table(ACCESS).name
            raise NotAllowed(
                f"The agent role {self.role} may not {level} {context}. Compliance sets that in the table “{table}”."
            )

    def require_of_person(self, permission: str) -> None:
        if not self.is_program:
            require(self.account, permission)

    def require_working(self, case: Case) -> None:
        if not (self.is_program and belongs_to(self.account, case.queue_ids)):
            case.check_worked_by(self.account)
