"""How well the configured model finds the policy's indicators in labelled conversations."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from casework.agents.colleagues import risk_assessor
from casework.agents.colleagues.client import Model, Transcript
from casework.agents.colleagues.failures import Failure, NoAnswer
from casework.agents.colleagues.risk_assessor import Turn
from casework.common import wording
from casework.common.errors import Refused

# Every other conversation would fail in the same way.
_HOPELESS = (Failure.KEY, Failure.UNKNOWN_MODEL, Failure.UNREACHABLE)


class Labelled(BaseModel):
    id: str
    turns: list[tuple[str, str]] = Field(min_length=1)
    indicators: set[str]


@dataclass
class Score:
    """Counts by indicator. A conversation that got no answer counts as one in which nothing was found."""

    right: Counter[str] = field(default_factory=Counter)
    wrong: Counter[str] = field(default_factory=Counter)
    missed: Counter[str] = field(default_factory=Counter)
    failures: dict[str, Failure] = field(default_factory=dict)
    dropped: int = 0
    transcripts: list[Transcript] = field(default_factory=list)

    def of(self, indicators: Collection[str]) -> dict[str, Any]:
        right, wrong, missed = (sum(each[key] for key in indicators) for each in (self.right, self.wrong, self.missed))
        return {
            "labelled": right + missed,
            "found": right + wrong,
            "precision": right / (right + wrong) if right + wrong else None,
            "recall": right / (right + missed) if right + missed else None,
        }


def read(path: Path, indicators: Collection[str]) -> list[Labelled]:
    conversations = []
    for number, line in enumerate(path.read_bytes().removeprefix(b"\xef\xbb\xbf").splitlines(), 1):
        if not line.strip():
            continue
        try:
            conversations.append(Labelled.model_validate_json(line))
        except ValidationError:
            shape = '{"id": "c1", "turns": [["question", "answer"]], "indicators": ["secrecy"]}'
            raise Refused(f"{path}, line {number}: each line must look like {shape}, in UTF-8.") from None
        if unknown := sorted(conversations[-1].indicators - set(indicators)):
            advice = "Use the ids of its rows, or give your own file of conversations."
            raise Refused(f"{path}, line {number}: the indicators table has no {wording.listed(unknown)}. {advice}")
    if not conversations:
        raise Refused(f"{path} has no conversations.")
    return conversations


def score(conversations: Iterable[Labelled], indicators: Mapping[str, Mapping[str, Any]]) -> Score:
    total = Score()
    model = Model(total.transcripts.append)
    for each in conversations:
        found: set[str] = set()
        try:
            turns = [Turn(question=question, answer=answer) for question, answer in each.turns]
            findings = risk_assessor.assess(model, turns, indicators)
            found = {sign["id"] for sign in findings.signs}
            total.dropped += findings.dropped
        except NoAnswer as error:
            if error.failure in _HOPELESS:
                raise Refused(f"{error}.") from None
            total.failures[each.id] = error.failure
        total.right.update(found & each.indicators)
        total.wrong.update(found - each.indicators)
        total.missed.update(each.indicators - found)
    return total
