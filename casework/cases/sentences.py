"""How a case's audit entries read."""

from collections.abc import Mapping
from typing import Any

from casework.audit.queries import Describer
from casework.cases.models import Call
from casework.cases.vocabulary import CLOSER_OF_TIER, Outcome, ScamType
from casework.common import wording

Data = Mapping[str, Any]


def call_verdict(decision: str, mandatory: bool) -> str:
    return "Mandatory call" if mandatory else "Call" if decision == "call" else "No call needed"


def _triaged(data: Data) -> str:
    verdict = call_verdict(data["decision"], data["mandatory"]).lower()
    again = " again" if data["number"] > 1 else ""
    reason = wording.reason(data["reason"]).lower()
    return f"Alert {data['alert']} triaged{again}: {verdict} ({reason}), tier {data['tier']}"


def _closed(data: Data) -> str:
    types = wording.listed(ScamType(value).label.lower() for value in data["scam_types"])
    return f"Closed as {Outcome(data['outcome']).label.lower()}{f' ({types})' if types else ''}"


def _alerts(data: Data) -> str:
    return f"alert{'s' if len(data['alerts']) > 1 else ''} {wording.listed(data['alerts'])}"


SENTENCES: dict[str, str | Describer] = {
    "case.opened": "Case opened",
    "alert.received": "Alert {alert} received, rule {rule}",
    "alert.triaged": _triaged,
    "call.recorded": lambda data: (
        f"{Call.Direction(data['direction']).label}: {Call.Result(data['result']).label.lower()}"
    ),
    "call.interviewed": lambda data: "Interviewed the customer" if data["finished"] else "The interview was cut off",
    "call.requested": "Asked for a call",
    "call.waived": "Call waived: {reason}",
    "case.escalated": lambda data: (
        f"{'Referred' if data['tier'] == 3 else 'Escalated'} to {CLOSER_OF_TIER[data['tier']]}"
    ),
    "case.closed": _closed,
    "case.reopened": "Reopened: {reason}",
    "case.stricter_after_closing": "A late record made the triage stricter after the case was closed",
    "note.added": lambda data: "Added a note, written by a model" if data.get("by_model") else "Added a note",
    "case.moved": "Moved from {was} to {queue}",
    "case.snoozed": lambda data: (
        f"Snoozed until {wording.moment(data['until'])}{', when a clock rings' if data['cut_short'] else ''}"
    ),
    "case.woken": "Ended the snooze",
    "case.legal_risk_stated": "Stated a legal risk",
    "case.priority_raised": "Raised the priority to {priority}",
    "case.granted": "Shared the case with {to}, to read only",
    "case.grant_revoked": "Stopped sharing the case with {to}",
    "case.merged": "Merged into {into}",
    "case.took_over": lambda data: f"Took over {data['case']}, with {_alerts(data)}",
    "case.split": lambda data: f"Split {_alerts(data)} off into {data['into']}",
    "case.split_off": lambda data: f"Split off from {data['case']}, with {_alerts(data)}",
    "queue.least_loaded_set": lambda data: (
        f"Switched assignment to the least loaded {'on' if data['on'] else 'off'} in {data['queue']}"
    ),
    "person.availability_set": lambda data: "Takes new cases" if data["available"] else "Takes no new cases",
}
