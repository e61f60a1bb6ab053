"""What the tools answer. These are their output schemas, so the descriptions are written for a model to read."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from casework.agents.contexts.shapes import Shape, Untrusted


class Reply(Shape):
    version: int | None = Field(default=None, description="It changes when the rest of this reply does.")
    sha256: str = Field(default="", description="Of the rest, without `version`. It is on record.")


class CaseLine(Shape):
    reference: str
    status: str
    outcome: str | None
    priority: str
    tier: int = Field(description="Who may close it: 0 Casework, 1 an analyst, 2 a lead, 3 compliance.")
    queue: str
    decision: str = Field(description="Whether triage asked for a call to the customer: call or skip.")
    mandatory: bool
    call_state: str
    call_due_at: datetime | None
    resolve_due_at: datetime


class CaseList(Reply):
    cases: list[CaseLine]
    next: str | None = Field(description="Give it as `after` for the next page. Null on the last.")


class Note(Shape):
    at: datetime
    by_model: bool
    text: Untrusted


class CaseFile(CaseLine, Reply):
    step: str = Field(description="What a person must do next.")
    merged_into: str | None
    facts: dict[str, Any] = Field(description="What is known, by pointer. A claim's `fact` is one of these keys.")
    notes: list[Note]
    contexts: dict[str, Literal["read", "write"]] = Field(description="What your agent role may do with each.")


class Condition(Shape):
    fact: str
    wanted: str
    value: str
    source: str


class Grounds(Shape):
    table: str
    name: str
    version: int
    row: int
    text: str
    conditions: list[Condition]


class Ruling(Shape):
    alert_id: str
    rule_id: str
    decision: str
    mandatory: bool
    reason: str
    tier: int
    call_grounds: Grounds | None = Field(description="The row that chose call or skip. Null if the table failed.")
    tier_grounds: Grounds | None
    unmet: list[Condition] = Field(description="What skipping the call would have needed.")
    notes: list[str]


class Explanation(Reply):
    reference: str
    alerts: list[Ruling] = Field(description="The strictest first.")


class Question(Shape):
    id: str
    text: str
    choices: list[str] = Field(description="The answer must be one of these. None means free text.")


class NextQuestion(Reply):
    reference: str
    identity_confirmed: bool = Field(description="Whether a person has checked who is on the line.")
    advice: str
    question: Question | None = Field(description="Null when none is left.")
    remaining: int
    confirmed: dict[str, str] = Field(description="Answers that a person recorded.")
    suggested: dict[str, str] = Field(description="Answers that a model recorded, and no person has confirmed.")
    indicators: list[str] = Field(description="Signs of a scam, if the suggested answers are right.")
    scam_types: list[str]
    questions_version: int
    dialogue_version: int


class Noted(Reply):
    reference: str
    by_model: bool = True


class Escalated(Reply):
    reference: str
    tier: int
    priority: str
    raised: bool = Field(description="False if it was that high already. The reason is on record either way.")
