"""Filling in any task's form from its JSON Schema, as a program would."""

from datetime import timedelta

from django.utils import timezone

from tests import bank

AMOUNTS = ["0.01", "40", "250.50", "400", "1000", "30000"]
# Given more often than their neighbours, or few stories would get as far as money.
_ONWARD = {"answered", "finished", "close", "scam", "approve", "done", "confirmed", "sent", "told", "upheld"}
_ONWARD |= {"part_reimbursement", "full_reimbursement"}
_SOUND = {
    "original_message_id": "M-1",
    "original_message_type": "pacs.008.001.08",
    "end_to_end_id": "E-1",
    "our_bank": "AAAAAU2S",
    "their_bank": "BBBBAU2S",
    "uetr": "7c9e6679-7425-40de-944b-e07fc1f90ae7",
    "customer_id": "K-2",
    **{name: str(bank.ZOE[name]) for name in ("date_of_birth", "address")},
    "full_name": bank.ZOE["name"],
}
_LEFT_OUT = ("recent_amount", "email_or_phone")


def fill(schema, dice):
    """Mostly answers that the form takes. Now and then one is missing, or the caller gives another's name."""
    answers = {}
    for name, field in schema["properties"].items():
        is_a_time = field.get("format") == "date-time"
        if name not in _LEFT_OUT and dice.random() < (0.1 if is_a_time else 0.995):
            answers[name] = _answer(name, field, dice)
    if "full_name" in answers and dice.random() < 0.15:
        answers["full_name"] = "Someone Else"
    return answers


def identifies(answers):
    return answers.get("result") == "answered" and answers["full_name"] == bank.ZOE["name"]


def _answer(name, field, dice):
    if choices := field.get("enum"):
        return dice.choices(choices, [4 if each in _ONWARD or each == field.get("default") else 1 for each in choices])[
            0
        ]
    match field["type"], field.get("format"):
        case "array", _:
            return dice.sample(field["items"]["enum"], dice.randrange(3))
        case "boolean", _:
            return dice.random() < 0.7
        case _, "date-time":
            return (timezone.now() + timedelta(hours=dice.choice([-30, -1, 0, 1]))).isoformat()
        case _, "date":
            return _SOUND.get(name) or str(timezone.localdate() + timedelta(days=dice.choice([0, 25, 35, 40])))
    return dice.choice(AMOUNTS) if "pattern" in field else _SOUND.get(name, "As they said.")
