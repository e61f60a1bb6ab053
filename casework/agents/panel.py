"""The case page's card of what outside agents wrote."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from casework.access.models import User
from casework.agents.colleagues import concern
from casework.agents.masking import undelimited
from casework.agents.models import WrittenContext
from casework.cases.calls import interview
from casework.cases.desk.notes import notes_of
from casework.cases.models import Case
from casework.cases.vocabulary import Outcome, ScamType
from casework.common import wording
from casework.ledger.facts.catalogue import FACTS
from casework.processes.policy import Policy

_SHOWN_NOTES = 5
_ARGUED = ("Decision", "RiskSummary")
_SUMS = ("amount", "balance_before", "drip_total")
# How much concern a recommended outcome or a level of risk shows. Not knowing is more than finding nothing.
_WORRY = {"legitimate": 0, "undetermined": 1, "scam": 2, "fraud": 2, "mule": 2}
_WORRY |= {"low": 0, "unknown": 1, "medium": 2, "high": 3, "critical": 4}


@dataclass(frozen=True)
class ShownClaim:
    text: str
    fact: str
    value: str


@dataclass(frozen=True)
class Advice:
    """A risk summary or a recommendation, in words."""

    stored: WrittenContext
    heading: str
    claims: list[ShownClaim]
    scam_types: list[str]
    # An alert came, or was triaged again, after it was written.
    is_overtaken: bool
    # Why Casework shows it otherwise than its writer meant.
    caveat: str


def claim_in_words(claim: Mapping[str, str], cited: Mapping[str, Any]) -> ShownClaim:
    *where, name = claim["fact"].split(".")
    value = cited[claim["fact"]]
    label = FACTS[name].label if name in FACTS and where[0] != "answer" else name.replace("_", " ")
    if name in _SUMS and where[0] != "answer":
        value = wording.money(value) if where[0] == "case" or name == "drip_total" else f"{float(value):,.2f}"
    fact = wording.words(" ".join(where)) + (f" {name}" if name.isdecimal() else f", {label[:1].lower()}{label[1:]}")
    return ShownClaim(claim["text"], fact, undelimited(wording.readable(value)).replace("_", " "))


def _verdict(stored: WrittenContext) -> str:
    return str(stored.content["outcome" if stored.type == "Decision" else "risk"])


def _worry(stored: WrittenContext) -> int:
    return _WORRY[_verdict(stored)]


def _standing_advice(versions: Sequence[WrittenContext], case: Case) -> Iterator[Advice]:
    """The latest, and before it the most worried one, which a calmer version must not take off the page."""
    latest, unexpired = versions[-1], [stored for stored in reversed(versions) if not stored.is_expired]
    gravest = max(unexpired, key=_worry, default=latest)
    if gravest != latest and _worry(gravest) > _WORRY["unknown"]:
        yield _advice(gravest, case, "A later version replaced this. It stays, since a model cannot lower concern.")
    if not latest.is_expired:
        yield _advice(latest, case)


def _advice(stored: WrittenContext, case: Case, caveat: str = "") -> Advice:
    content, verdict = stored.content, _verdict(stored)
    heading = f"Recommends: {verdict}" if stored.type == "Decision" else f"Risk: {verdict}"
    if verdict == Outcome.LEGITIMATE and concern.needs_call(case):
        heading = "No outcome recommended yet"
        caveat = "The model called it legitimate. That is set aside, because nobody has spoken to the customer."
    elif verdict in concern.Concern.values and (floor := concern.highest(verdict, concern.standing(case))) != verdict:
        caveat = caveat or f"Concern on this case is {floor}, and a model cannot lower it."
    return Advice(
        stored,
        heading,
        claims=[claim_in_words(claim, stored.data["cited"]) for claim in content["claims"]],
        scam_types=[ScamType(each).label for each in content["scam_types"]],
        is_overtaken=stored.data["revision"] != case.revision,
        caveat=caveat,
    )


def _suggested(dialogue: WrittenContext, case: Case) -> list[tuple[str, str]]:
    """Once a person has recorded the interview, theirs are the answers."""
    if not case.is_open or case.interviews.filter(made_at__gte=dialogue.written_at).exists():
        return []
    questions, answers = interview.all_questions(Policy()), dialogue.content["answers"]
    return [
        (question.text, wording.words(answers[name]) if question.choices else answers[name])
        for name, question in questions.items()
        if name in answers
    ]


def models_panel(case: Case, user: User) -> dict[str, Any] | None:
    """What outside agents wrote. The built-in ones have a card of their own."""
    written: dict[str, list[WrittenContext]] = {}
    for stored in case.written_contexts.exclude(type="Feedback").select_related("owner").order_by("version"):
        if not stored.owner.is_built_in:
            written.setdefault(stored.type, []).append(stored)
    dialogue = written["Dialogue"][-1] if "Dialogue" in written else None
    notes = [note for note in notes_of(case) if note.data.get("by_model")]
    panel = {
        "advice": [each for type in _ARGUED if type in written for each in _standing_advice(written[type], case)],
        "suggested": _suggested(dialogue, case) if dialogue and not dialogue.is_expired else [],
        "notes": notes[::-1][:_SHOWN_NOTES],
    }
    return panel if any(panel.values()) else None
