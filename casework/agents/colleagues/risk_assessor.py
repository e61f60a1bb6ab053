"""The risk assessor: from what a customer said, to the policy's indicators."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypedDict

from casework.agents import speech
from casework.agents.colleagues import prompts
from casework.agents.colleagues.client import Model


class Turn(TypedDict):
    question: str
    answer: str


class Sign(TypedDict):
    id: str
    indicator: str
    scam_type: str | None
    quote: str


class Assessed(NamedTuple):
    signs: list[Sign]
    wants_more: bool
    unclear: str
    dropped: int


def _words(text: str) -> str:
    return " ".join("".join(each if each.isalnum() else " " for each in text.casefold()).split())


def assess(model: Model, turns: Sequence[Turn], indicators: Mapping[str, Mapping[str, Any]]) -> Assessed:
    """A sign is kept only if the table has it, and its quotation is in one of the answers."""
    listed = {key: row["indicator"] for key, row in indicators.items()}
    reply = model.ask(prompts.RISK_ASSESSOR, {"indicators": listed, "conversation": turns})
    answers = [f" {_words(turn['answer'])} " for turn in turns]
    shown = [
        sign
        for sign in reply.signs
        if sign.indicator in indicators
        and (quote := _words(sign.quote))
        and any(f" {quote} " in answer for answer in answers)
    ]
    signs = {
        sign.indicator: Sign(
            id=sign.indicator, indicator=row["indicator"], scam_type=row["scam_type"], quote=sign.quote
        )
        for sign in shown
        for row in [indicators[sign.indicator]]
    }
    unclear = reply.unclear if speech.may_state(reply.unclear) else ""
    return Assessed(list(signs.values()), reply.next == "ask_more", unclear, len(reply.signs) - len(shown))


def together(earlier: Sequence[Sign], later: Sequence[Sign]) -> list[Sign]:
    """A sign that was once found stays, whatever the model makes of later answers."""
    known = {sign["id"] for sign in earlier}
    return [*earlier, *(sign for sign in later if sign["id"] not in known)]
