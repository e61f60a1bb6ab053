"""What the case's forms and actions would do to it, for a trial that has no case and may change nothing."""

from collections.abc import Callable, Mapping
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from casework.cases import closing
from casework.cases.models import Case
from casework.cases.triage.tables import Hearing
from casework.cases.vocabulary import CallDecision, CallState
from casework.common.errors import Refused

Facts = dict[str, Any]


class Moment(NamedTuple):
    now: datetime
    # Of whoever did the task that led here.
    role: str
    thresholds: Mapping[str, Any]


def triaged(hearing: Hearing, now: datetime) -> Facts:
    """The variables of the case that an alert would open. The hearing holds its facts."""
    rule = hearing.name_rule()
    decision, mandatory, reason = hearing.call_or_skip()
    hearing.variables |= {"decision": decision, "mandatory": mandatory, "reason": reason}
    hearing.variables["tier"] = hearing.tier()
    call_due_at, resolve_due_at = hearing.clocks(now)
    calls = decision == CallDecision.CALL
    return {name: hearing.variables.get(name) for name in ("priority", "amount", "decision", "mandatory", "reason")} | {
        "reference": "TRIAL",
        "tier": Decimal(max(hearing.variables["tier"], hearing.lowest_tier)),
        "rules": [rule],
        "status": Case.Status.OPEN.value,
        "call_state": (CallState.OWED if calls else CallState.NOT_NEEDED).value,
        "call_pending": calls,
        "call_failed": False,
        "awaiting_retry": False,
        "on_call": False,
        "unanswered_calls": Decimal(0),
        "next_attempt_at": None,
        "call_due_at": call_due_at if calls else None,
        "call_task_due_at": min(call_due_at, resolve_due_at) if calls else resolve_due_at,
        "resolve_due_at": resolve_due_at,
    }


def as_time_passes(case: Facts, now: datetime) -> Facts:
    due_at = case.get("next_attempt_at")
    return {"awaiting_retry": False} if case.get("awaiting_retry") and due_at and due_at <= now else {}


def _calling_ended(state: CallState) -> Facts:
    over = dict.fromkeys(("call_pending", "on_call", "awaiting_retry"), False)
    return over | {"call_state": state.value, "call_failed": state != CallState.MADE, "next_attempt_at": None}


def _call(case: Facts, at: Moment, result: str = "", **answers: Any) -> Facts:
    if result == "answered":
        return {"on_call": True, "awaiting_retry": False, "next_attempt_at": None}
    if result == "identity_failed":
        return _calling_ended(CallState.UNVERIFIED)
    if case["call_state"] != CallState.OWED:
        return {"call_pending": False}
    count = (case["unanswered_calls"] or Decimal(0)) + 1
    if (left := int(at.thresholds["call_attempts"] - count)) <= 0:
        return _calling_ended(CallState.UNREACHABLE) | {"unanswered_calls": count}
    next_attempt_at = at.now + abs((case["resolve_due_at"] or at.now) - at.now) / (left + 1)
    return {"unanswered_calls": count, "awaiting_retry": True, "next_attempt_at": next_attempt_at}


def _interview(case: Facts, at: Moment, ending: str = "finished", **answers: Any) -> Facts:
    return _calling_ended(CallState.MADE) if ending == "finished" else {"on_call": False}


def _close_case(case: Facts, at: Moment, outcome: str, **others: Any) -> Facts:
    unmet = bool(case["mandatory"]) and case["call_state"] != CallState.MADE
    fields = {"status": case["status"], "call_state": case["call_state"], "tier": int(case["tier"] or 0)}
    closing.check_may_close(Case(mandatory_unmet=unmet, **fields), outcome=outcome, role=at.role)
    return {"status": Case.Status.CLOSED.value, "call_pending": False}


def _raise_tier(case: Facts, at: Moment, tier: Any) -> Facts:
    if str(tier) not in ("0", "1", "2", "3"):
        raise Refused(f"There is no tier {tier}.")
    return {"tier": max(case["tier"] or Decimal(0), Decimal(tier))}


def _changes_nothing(case: Facts, at: Moment, **arguments: Any) -> Facts:
    return {}


# Each takes the case's variables, the moment, and the answers or arguments; and gives the variables that change.
FORMS: Mapping[str, Callable[..., Facts]] = {"call": _call, "interview": _interview, "decision": _changes_nothing}
ACTIONS: Mapping[str, Callable[..., Facts]] = {
    "close_case": _close_case,
    "raise_tier": _raise_tier,
    "request_call": lambda case, at: {"call_pending": True},
    "order_funds": _changes_nothing,
    "judge_payments": _changes_nothing,
    "ask_agent": _changes_nothing,
}
# The answers that those forms' stand-ins read.
ASKED: Mapping[str, tuple[str, ...]] = {"call": ("result",), "interview": ("ending",)}
