"""The script, the questions and the scam indicators, all from decision tables."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.conf import settings

from casework.access.models import User
from casework.cases.models import Case
from casework.cases.vocabulary import ScamType
from casework.common import wording
from casework.engine import dmn, feel
from casework.ledger.models import Transaction
from casework.processes import checks
from casework.processes.checks import TEXT, Column, Contract, one_of
from casework.processes.policy import Policy

_PARTS = ("opening", "voicemail", "interview", "closing")
_BLANKS = ("customer", "analyst", "bank", "bank_phone", "payment")
_BLANK = re.compile(r"\{(\w+)\}")
_TAKEN_NAMES = ("note", "ending", "task", "do", "revision", "csrfmiddlewaretoken")
_ABOUT_THE_CASE = ("rules", "reasons", "payee_types", "amount", "answers")


def _is_code(value: Any) -> bool:
    return isinstance(value, str) and re.fullmatch(r"[a-z][a-z0-9_]{0,59}", value) is not None


_CONTRACTS = {
    "indicators": Contract(
        _ABOUT_THE_CASE,
        {"indicator": TEXT.or_empty(), "scam_type": one_of(*ScamType.values).or_empty()},
        many_rows=True,
    ),
    "questions": Contract(
        (*_ABOUT_THE_CASE, "suspected"),
        {
            "question": Column(
                f'an id such as "made_payment", other than {wording.listed(_TAKEN_NAMES, last="or")}',
                lambda value: _is_code(value) and value not in _TAKEN_NAMES,
            ),
            "text": TEXT,
            "choices": Column('a list such as ["yes", "no"]', lambda v: isinstance(v, list) and all(map(_is_code, v))),
        },
        many_rows=True,
    ),
    "script": Contract(
        (*_ABOUT_THE_CASE, "suspected", "vulnerable"),
        {
            "part": one_of(*_PARTS),
            "text": Column(
                f"text in quotes, with no blanks but {wording.listed('{' + name + '}' for name in _BLANKS)}",
                lambda value: TEXT.accepts(value) and set(_BLANK.findall(value)) <= set(_BLANKS),
            ),
        },
        many_rows=True,
    ),
}


_suspicions: list[Callable[[Case], list[str]]] = []


def suspect_with(suspicion: Callable[[Case], list[str]]) -> None:
    """Let a higher app name scam types to ask about, besides those of the table."""
    _suspicions.append(suspicion)


def register() -> None:
    checks.CONTRACTS.update(_CONTRACTS)


@dataclass(frozen=True)
class Question:
    id: str
    text: str
    # None of them means free text.
    choices: tuple[str, ...]


@dataclass(frozen=True)
class Course:
    """Where an interview stands, given the answers so far."""

    asked: list[Question]
    # Only to questions that are still asked: changing an answer drops its follow-ups.
    answers: dict[str, str]
    indicators: list[str]
    # Every type that the alert or an answer points to, and those for which there is an indicator.
    suspected: list[str]
    indicated: list[str]
    rulings: list[dict[str, Any]]


def _question(row: Mapping[str, Any]) -> Question:
    return Question(row["question"], row["text"], tuple(row["choices"]))


@cache
def _all_questions(table: dmn.Decision) -> dict[str, Question]:
    names = [output.name for output in table.outputs]
    rows = (dict(zip(names, rule.conclusions, strict=True)) for rule in table.rules)
    questions = [
        _question({n: feel.compile_expression(row[n])({}) for n in _CONTRACTS["questions"].outputs}) for row in rows
    ]
    return {question.id: next(first for first in questions if first.id == question.id) for question in questions}


def all_questions(policy: Policy) -> dict[str, Question]:
    """Every question that might be asked, in order. Where rows share an id, the first one words it."""
    return _all_questions(policy.table("questions"))


def _about(case: Case, answers: Mapping[str, str]) -> dict[str, Any]:
    known = {"rules": case.rules, "reasons": case.reasons, "payee_types": case.payee_types, "amount": case.amount}
    return known | {"answers": dict(answers)}


def follow(case: Case, given: Mapping[str, Any], policy: Policy) -> Course:
    answers: dict[str, str] = {}
    questions = all_questions(policy)
    beforehand = [scam_type for suspicion in _suspicions for scam_type in suspicion(case)]
    # Each answer may bring a follow-up that has an answer too. The bound ends a table that contradicts itself.
    for _ in range(len(questions) + 1):
        signs = policy.decide("indicators", _about(case, answers))
        suspected = list(dict.fromkeys([*beforehand, *(row["scam_type"] for row in signs.value if row["scam_type"])]))
        chosen = policy.decide("questions", _about(case, answers) | {"suspected": suspected})
        ids = dict.fromkeys(row["question"] for row in chosen.value)
        before, answers = (
            answers,
            {name: given[name] for name in ids if given.get(name) and isinstance(given[name], str)},
        )
        if answers == before:
            break
    found = [row for row in signs.value if row["indicator"]]
    return Course(
        asked=[questions[name] for name in ids],
        answers=answers,
        indicators=list(dict.fromkeys(row["indicator"] for row in found)),
        suspected=suspected,
        indicated=list(dict.fromkeys(row["scam_type"] for row in found if row["scam_type"])),
        rulings=[signs.record, chosen.record],
    )


def script(case: Case, course: Course, *, analyst: User, policy: Policy) -> dict[str, list[str]]:
    """What to say, by part of the call, filled in for this customer."""
    customer = case.customer
    about = _about(case, course.answers) | {
        "suspected": course.suspected,
        "vulnerable": customer and customer.vulnerable,
    }
    blanks = {
        "customer": (customer and customer.name) or "the account holder",
        "analyst": analyst.first_name or analyst.username,
        "bank": settings.BANK_NAME,
        "bank_phone": policy.thresholds["bank_phone"],
        "payment": _payments_in_words(case),
    }
    parts: dict[str, list[str]] = {part: [] for part in _PARTS}
    for row in policy.decide("script", about).value:
        parts[row["part"]].append(_BLANK.sub(lambda blank: blanks[blank[1]], row["text"]))
    return parts


def _payments_in_words(case: Case) -> str:
    payments = [
        f"{wording.money(p.amount, p.currency)} {'to' if p.direction == Transaction.Direction.OUT else 'from'} "
        f"{p.payee or 'another account'} on {wording.day(p.occurred_at)}"
        for p in case.payments
    ]
    if not payments:
        return f"a payment of {wording.money(case.amount)}" if case.amount else "some recent activity on your account"
    named = payments if len(payments) <= 3 else [*payments[:2], f"{len(payments) - 2} more"]
    return f"{'a payment' if len(payments) == 1 else 'payments'} of {wording.listed(named)}"
