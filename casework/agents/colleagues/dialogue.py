"""The dialogue agent: a loop from identity to the payment to scam questions.

    identity ─▶ listen ─▶ assess ─▶ ask ─▶ listen ...
                             └─▶ finish

The graph stops at `listen` until the customer has answered. Its whole state is plain data, which the caller keeps
in PostgreSQL, so any worker can go on from there.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, TypedDict, cast

from langgraph.graph import END, START, StateGraph
from langgraph.runtime import Runtime
from langsmith import tracing_context

from casework.agents import speech
from casework.agents.colleagues import prompts, risk_assessor
from casework.agents.colleagues.client import Model
from casework.agents.colleagues.risk_assessor import Sign, Turn

# The customer is asked about the payment and about scams, however soon the model would like to finish.
_LEAST_TURNS = 2
_OPEN_QUESTIONS = (
    "Can you tell me, in your own words, what this payment is for?",
    "Has anyone else been involved in this payment, or asked you to make it?",
    "Is there anything else about this payment that you would like to tell me?",
)


class State(TypedDict):
    stage: str
    turns: list[Turn]
    # How many of the turns the risk assessor has read.
    assessed: int
    signs: list[Sign]
    wants_more: bool
    unclear: str
    # Empty once it is answered. It is the policy's own where the model's was refused.
    question: str
    from_model: bool


@dataclass(frozen=True)
class Call:
    """What Casework, and not the model, knows of the call."""

    model: Model
    is_verified: bool
    facts: Mapping[str, Any]
    indicators: Mapping[str, Mapping[str, Any]]
    # The script's questions that the analyst's form has no answer to yet.
    open_questions: list[str]
    most_turns: int


Changes = dict[str, Any]


def _identity(state: State, runtime: Runtime[Call]) -> Changes:
    if not runtime.context.is_verified:
        return {"stage": "identity", "question": ""}
    return {"stage": "payment"} if state["stage"] == "identity" else {}


def _listen(state: State) -> Changes:
    return {"stage": "scam"} if state["assessed"] < len(state["turns"]) else {}


def _after_listening(state: State) -> str:
    if state["assessed"] < len(state["turns"]):
        return "assess"
    return END if state["question"] or state["stage"] == "finished" else "ask"


def _assess(state: State, runtime: Runtime[Call]) -> Changes:
    call, count = runtime.context, len(state["turns"])
    found = risk_assessor.assess(call.model, state["turns"], call.indicators)
    return {
        "assessed": count,
        "signs": risk_assessor.together(state["signs"], found.signs),
        "wants_more": (found.wants_more or count < _LEAST_TURNS) and count < call.most_turns,
        "unclear": found.unclear,
    }


def _ask(state: State, runtime: Runtime[Call]) -> Changes:
    call, asked = runtime.context, {turn["question"] for turn in state["turns"]}
    scripted = [question for question in call.open_questions if question not in asked]
    data = {"stage": state["stage"], "facts": call.facts, "conversation": state["turns"], "unclear": state["unclear"]}
    question = call.model.ask(prompts.DIALOGUE, data | {"open_questions": scripted}).question
    if question not in asked and (question in scripted or speech.may_ask(question)):
        return {"question": question, "from_model": True}
    others = (each for each in (*scripted, *_OPEN_QUESTIONS) if each not in asked)
    return {"question": next(others, _OPEN_QUESTIONS[-1]), "from_model": False}


def _finish(state: State) -> Changes:
    return {"stage": "finished", "question": ""}


@cache
def _graph() -> Any:
    graph = StateGraph(State, context_schema=Call)
    graph.add_node("identity", _identity)
    graph.add_node("listen", _listen)
    graph.add_node("assess", _assess)
    graph.add_node("ask", _ask)
    graph.add_node("finish", _finish)
    graph.add_edge(START, "identity")
    graph.add_conditional_edges("identity", lambda state: END if state["stage"] == "identity" else "listen")
    graph.add_conditional_edges("listen", _after_listening)
    graph.add_conditional_edges("assess", lambda state: "ask" if state["wants_more"] else "finish")
    graph.add_edge("ask", "listen")
    graph.add_edge("finish", END)
    return graph.compile()


def go_on(saved: Mapping[str, Any], call: Call, reached: dict[str, Any]) -> None:
    """Run until the customer must answer. `reached` follows each step, so it keeps the signs if a later one fails."""
    new = State(
        stage="identity", turns=[], assessed=0, signs=[], wants_more=True, unclear="", question="", from_model=False
    )
    # LangSmith's variables, set for some other program, would send the conversation there.
    with tracing_context(enabled=False):
        for state in _graph().stream(cast(State, {**new, **saved}), context=call, stream_mode="values"):
            reached.update(state)
