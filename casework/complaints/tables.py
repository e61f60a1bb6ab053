"""The tables that say when a complaint's steps are due, and when the ePayments clock starts."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from django.utils import timezone

from casework.common import calendar
from casework.complaints.models import Complaint
from casework.engine.dmn import DecisionError
from casework.processes.checks import SPAN, Contract, one_of
from casework.processes.policy import Policy, Ruling, shipped_table

CONTRACTS = {
    "complaint_clocks": Contract(
        ("type", "hardship"),
        dict.fromkeys(("acknowledge_within", "settle_within", "at_most"), SPAN.or_empty())
        | dict.fromkeys(("delay_task_after", "respond_within", "pay_within", "afca_check_every"), SPAN),
    ),
    "epayments_start": Contract(
        ("made_payment", "money", "status", "outcome", "judged_fraud", "customer_type"), {"starts": one_of(True, False)}
    ),
}
_CLOCKS = {
    "acknowledge_due_at": "acknowledge_within",
    "settle_due_at": "settle_within",
    "delay_task_at": "delay_task_after",
    "respond_due_at": "respond_within",
    "final_due_at": "at_most",
}


def decide(key: str, facts: Mapping[str, Any], policy: Policy) -> Ruling:
    """Where the bank's table gives no usable answer the shipped one does, so that no customer is left with no clock."""
    with suppress(DecisionError):
        ruling = policy.decide(key, facts)
        if not CONTRACTS[key].faults(ruling.value):
            return ruling
    value = shipped_table(key).evaluate(facts).value
    return Ruling(value, {"table": key, "version": "shipped", "result": value})


def _spans(complaint: Complaint, policy: Policy) -> Ruling:
    return decide("complaint_clocks", {"type": complaint.type, "hardship": complaint.hardship}, policy)


def set_clocks(complaint: Complaint, policy: Policy) -> dict[str, Any]:
    """From when the bank received it. Setting them again never puts one off. Returns the ruling, for the trail."""
    ruling = _spans(complaint, policy)
    for field, column in _CLOCKS.items():
        span = ruling.value.get(column)
        times = [getattr(complaint, field), span and calendar.after(complaint.received_at, span)]
        setattr(complaint, field, min(filter(None, times), default=None))
    # However the table is edited, there is a day in which to send the notice.
    complaint.delay_task_at = min(complaint.delay_task_at, complaint.respond_due_at - timedelta(days=1))
    return ruling.record


def from_now(column: str, complaint: Complaint, policy: Policy) -> datetime:
    return calendar.after(timezone.now(), _spans(complaint, policy).value[column])
