"""How a paused payment's audit entries read."""

from collections.abc import Mapping
from typing import Any

from casework.audit.queries import Describer
from casework.common import wording
from casework.intervention.models import Pause
from casework.intervention.vocabulary import Ending, Intervention, OverrideReason, Response


def _steps(codes: list[str]) -> str:
    return wording.listed(Intervention(code).label.lower() for code in codes)


def _waits(data: Mapping[str, Any]) -> str:
    delay = data["delay_ends_at"] and f"a delay until {wording.moment(data['delay_ends_at'])}"
    return f"at band {data['band']}: {'; '.join(filter(None, [_steps(data['owed']), delay]))}"


def _ruled(data: Mapping[str, Any]) -> str:
    why = f". Override: {OverrideReason(data['reason']).label.lower()}" if data["reason"] else ""
    return f"Decided to {data['ruling']} paused payment {data['pause']}{why}"


SENTENCES: dict[str, str | Describer] = {
    "pause.opened": lambda data: f"Payment paused as {data['pause']}, {_waits(data)}",
    "pause.tightened": lambda data: f"Paused payment {data['pause']} was assessed again, and waits {_waits(data)}",
    "pause.responded": lambda data: f"The customer's response: {Response(data['response']).label.lower()}",
    "pause.interviewed": "Interviewed the customer",
    "pause.passed": lambda data: f"Done: {_steps(data['steps']) or 'a check'}",
    "pause.sent": lambda data: f"Sent on for: {_steps([data['to']])}",
    "pause.referred": lambda data: f"Referred to a lead: {Pause.Concern(data['concern']).label.lower()}",
    "pause.resumed": "Decided that the checks go on",
    "pause.approved": "Approved the payment",
    "pause.renewed": "Renewed the hold",
    "pause.appealed": "The customer appealed against the pause {pause}",
    "pause.appeal_refused": "Decided the appeal: the checks go on",
    "pause.ruled": _ruled,
    "pause.moved": "Now part of case {case}",
    "pause.ended": lambda data: f"Paused payment {data['pause']}: {Ending(data['ending']).label.lower()}",
    "pause.overtaken": "The release was taken back before it was confirmed, after assessment {assessment}",
    "pause.taken_back": "The release of paused payment {pause} was taken back before it was confirmed",
    "pause.left": "The ledger has paused payment {pause} as completed, although it was to be dropped",
    "pause.requested": "The bank's system was asked to {instruction} the payment",
    "pause.confirmed": "Confirmed the {instruction}",
    "pause.failed": "The {instruction} could not be done",
}
