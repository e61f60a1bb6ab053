"""How agents' audit entries read."""

from collections.abc import Mapping
from typing import Any

from casework.audit.queries import Describer

TITLES = {"RiskSummary": "risk summary", "Decision": "recommendation", "Dialogue": "dialogue", "Feedback": "feedback"}


def _served(data: Mapping[str, Any]) -> str:
    what = [data.get("context"), data["version"] and f"version {data['version']}"]
    what += [data.get("status") if data.get("status") != "current" else None]
    details = ", ".join(filter(None, what))
    return f"A model used {data['tool']}{f' ({details})' if details else ''}"


SENTENCES: dict[str, str | Describer] = {
    "agent.served": _served,
    "agent.refused": "A model was refused {tool}: {reason}",
    "agent.wrote": lambda data: f"A model wrote version {data['version']} of its {TITLES[data['context']]}",
    "agent.escalated": "A model raised a concern, in its own words",
}
