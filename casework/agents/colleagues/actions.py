"""How a diagram asks an agent, and hears of the answer."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from casework.agents.colleagues import availability, concern, services
from casework.agents.colleagues.failures import Failure
from casework.agents.models import Run
from casework.cases.models import Case
from casework.common import writes
from casework.common.errors import Refused
from casework.engine.feel.kinds import Kind
from casework.processes import checks
from casework.processes.actions import Step, action
from casework.processes.messages import MESSAGES, Message

_OFF = "off"
_GIVES = {
    "agent_status": Kind("text", (Run.Status.DONE.value, Run.Status.FAILED.value, _OFF), True),
    "agent_concern": Kind("text", tuple(Run.Concern.values), True),
}


@action(Case, deferred=True)
def ask_agent(step: Step[Case], *, agent: str, question: str | None = None) -> Mapping[str, Any]:
    """Have a worker ask an agent, and go on. To wait for it, wait for the message of its name: `decision_answered`."""
    services.check_agent(agent)
    key = None
    if not availability.missing():
        key = str(services.queue(step.subject, agent, question=str(question or ""), actor=None).key)
    return {f"asked {agent}": {"run": key, "heard": False}}


def _answer(agent: str, case: Case, variables: Mapping[str, Any], is_held_up: bool) -> Mapping[str, Any] | None:
    """A path that waits goes on as soon as nothing is outstanding. A boundary event fires once for each request."""
    asked = variables.get(f"asked {agent}") or {"run": None, "heard": True}
    if asked["heard"] and not is_held_up:
        return None
    writes.flush()
    run = Run.objects.filter(key=asked["run"]).first() if asked["run"] else None
    if run and not run.finished_at:
        return None
    if run and run.failure == Failure.SPENT and case.agent_runs.filter(failure=Failure.SPENT).count() > 1:
        raise Refused(f"{Failure.SPENT.label}, and the diagram keeps asking.")
    status = _OFF if run is None or run.failure == Failure.OFF else run.status
    heard = {f"asked {agent}": {"run": asked["run"], "heard": True}}
    return heard | {"agent_status": status, "agent_concern": concern.standing(case)}


def register() -> None:
    checks.ARGUMENTS["ask_agent", "agent"] = checks.one_of(*Run.Agent.values)
    for agent in Run.Agent.values:
        MESSAGES[f"{agent}_answered"] = Message("ask_agent", "agent", agent, _GIVES, partial(_answer, agent))
