"""Putting one alert's facts to the decision tables."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, time
from functools import lru_cache
from typing import Any

from django.utils import timezone

from casework.cases.models import Alert
from casework.cases.vocabulary import LEAD_TIER, CallDecision, Priority
from casework.engine import dmn
from casework.ledger.facts.catalogue import FACTS
from casework.processes import checks
from casework.processes.checks import TEXT, Column, Contract, one_of
from casework.processes.policy import Policy, shipped_table

_ABOUT_THE_ALERT = ("rule_id", "strategy", "priority", "queue", *FACTS)
_TIME = Column("a date and time", lambda value: isinstance(value, datetime) and value.tzinfo is not None)

CONTRACTS = {
    "rule_names": Contract(("rule_id", "strategy"), {"rule": TEXT}),
    "call_or_skip": Contract(
        _ABOUT_THE_ALERT, {"decision": one_of(*CallDecision.values), "mandatory": one_of(True, False), "reason": TEXT}
    ),
    "tier": Contract((*_ABOUT_THE_ALERT, "decision", "mandatory", "reason"), {"tier": one_of(0, 1, 2, 3)}),
    "clocks": Contract(
        (*_ABOUT_THE_ALERT, "decision", "mandatory", "reason", "tier", "raised_at", "end_of_day"),
        {"call_due_at": _TIME, "resolve_due_at": _TIME, "review": one_of("daily", "fortnightly", "monthly")},
    ),
}


def register() -> None:
    checks.CONTRACTS.update(CONTRACTS)
    checks.THRESHOLD_LIMITS |= dict.fromkeys(("similar_name_likeness", "review_share"), checks.SHARE)
    checks.THRESHOLD_LIMITS["default_priority"] = one_of(*Priority.values)
    checks.THRESHOLD_LIMITS["default_queue"] = Column(
        "a name of 1 to 100 characters", lambda v: 0 < len(v.strip()) <= 100
    )


@dataclass
class Hearing:
    """One alert before the tables. A table that fails never loses the alert: the case goes to a lead instead."""

    policy: Policy
    variables: dict[str, Any]
    rulings: list[dict[str, Any]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def ask(self, key: str) -> Any:
        try:
            ruling = self.policy.decide(key, self.variables)
            faults = CONTRACTS[key].faults(ruling.value)
        except dmn.DecisionError as error:
            faults = [str(error)]
        if faults:
            self.problems.append(f"The table “{self.policy.table(key).name}” failed. {' '.join(faults)}")
            return None
        self.rulings.append(ruling.record)
        return ruling.value

    def ask_for(self, key: str, column: str) -> Any:
        answer = self.ask(key)
        return answer[column] if isinstance(answer, dict) else answer

    def name_rule(self) -> str:
        rule = self.ask_for("rule_names", "rule") or self.variables["rule_id"]
        self.variables["rule_id"] = _spelled(rule, self.policy)
        return str(self.variables["rule_id"])

    def call_or_skip(self) -> tuple[str, bool, str]:
        answer = self.ask("call_or_skip")
        if self.problems:
            # Nothing shows that the call may be waived.
            return CallDecision.CALL.value, True, "triage_failed"
        return (
            CallDecision.CALL.value if answer["mandatory"] else answer["decision"],
            answer["mandatory"],
            answer["reason"],
        )

    def tier(self) -> int:
        return int(self.ask_for("tier", "tier") or 0)

    def clocks(self, raised_at: datetime) -> tuple[datetime, datetime]:
        local = raised_at.astimezone(timezone.get_default_timezone())
        end_of_day = datetime.combine(local.date(), time(23, 59, 59), local.tzinfo)
        self.variables |= {"raised_at": local, "end_of_day": end_of_day}
        answer = self.ask("clocks") or shipped_table("clocks").evaluate(self.variables).value
        return answer["call_due_at"], answer["resolve_due_at"]

    @property
    def lowest_tier(self) -> int:
        return LEAD_TIER if self.problems else 0


def hear(alert: Alert, policy: Policy) -> Hearing:
    return hear_of(
        policy, rule_id=alert.rule_id, strategy=alert.strategy, priority=alert.urgency, queue=alert.queue.name
    )


def hear_of(policy: Policy, *, rule_id: str, **known: Any) -> Hearing:
    return Hearing(policy, {"rule_id": _spelled(rule_id, policy), **known})


@lru_cache(maxsize=1024)
def _folded(rule_id: str) -> str:
    signs = unicodedata.normalize("NFKC", rule_id).casefold()
    return "".join(s for s in signs if s not in "_−" and unicodedata.category(s) not in ("Pd", "Zs", "Cf", "Cc"))


@lru_cache(maxsize=32)
def _spellings(*tables: dmn.Decision) -> Mapping[str, str]:
    return {
        _folded(text): text
        for table in tables
        for place, column in enumerate(table.inputs)
        if column.expression == "rule_id"
        for rule in table.rules
        for text in re.findall(r'"([^"]*)"', rule.conditions[place])
    }


def _spelled(rule_id: str, policy: Policy) -> str:
    """The id as the tables spell it, so that case, spaces and the kind of dash do not matter."""
    spellings = _spellings(*(policy.table(key) for key in ("rule_names", "tier", "call_or_skip")))
    return spellings.get(_folded(rule_id)) or re.sub("[‐-―−]", "-", rule_id).upper()
