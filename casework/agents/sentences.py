"""How agents' audit entries read."""

from collections.abc import Mapping
from typing import Any

from casework.agents.colleagues.failures import Failure
from casework.agents.colleagues.records import ASKED, EXCHANGED, FINISHED, JUDGED
from casework.agents.models import Run
from casework.agents.visits import REFUSED, SERVED, WROTE
from casework.audit.queries import Describer

_TITLES = {"RiskSummary": "risk summary", "Decision": "recommendation", "Dialogue": "dialogue", "Feedback": "feedback"}


def _served(data: Mapping[str, Any]) -> str:
    what = [data.get("context"), data["version"] and f"version {data['version']}"]
    what += [data.get("status") if data.get("status") != "current" else None]
    details = ", ".join(filter(None, what))
    return f"A model used {data['tool']}{f' ({details})' if details else ''}"


def _name(data: Mapping[str, Any]) -> str:
    return Run.Agent(data["agent"]).label


def _finished(data: Mapping[str, Any]) -> str:
    if data["failure"]:
        return f"No answer from the {_name(data)}. {Failure(data['failure']).label}"
    return f"The {_name(data)}, a model, answered. Concern: {data['concern']}"


SENTENCES: dict[str, str | Describer] = {
    SERVED: _served,
    REFUSED: "A model was refused {tool}: {reason}",
    WROTE: lambda data: f"A model wrote version {data['version']} of its {_TITLES[data['context']]}",
    "agent.escalated": "A model raised a concern, in its own words",
    ASKED: lambda data: f"Asked the {_name(data)}",
    EXCHANGED: "Asked the model {model}, with prompt version {prompt_version}: {input_tokens} tokens in, "
    "{output_tokens} out",
    FINISHED: _finished,
    JUDGED: lambda data: f"{'Agreed' if data['agreed'] else 'Disagreed'} with the {_name(data)}",
}
