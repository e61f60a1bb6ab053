"""What a claim may point to. A pointer reads like `case.tier`, `alert.1.payee_known` or `answer.secrecy`."""

from collections.abc import Iterator, Mapping
from typing import Any

from casework.agents.contexts import reading
from casework.agents.masking import MASKED, WITHHELD, Mask
from casework.agents.rights import Rights
from casework.cases.desk.notes import notes_of
from casework.cases.models import Case
from casework.common.jsontext import money_text

Pairs = Iterator[tuple[str, Any]]
# For each context: how its pointers begin, and the list that they count.
_PARTS = {
    "Alert": ("alert", "alerts"),
    "Transaction": ("payment", "payments"),
    "Merchant": ("payee", "payees"),
    "Device": ("device", "devices"),
    "User": ("customer", ""),
}
_MOST_NOTES = 20


def facts_of(case: Case, rights: Rights | None = None) -> dict[str, Any]:
    """Every known fact by its pointer, masked. With `rights`: those that the account may read, as it may see them.

    What models wrote is no fact, so that one cannot cite another.
    """
    masks = {shown: Mask(case, shown=shown) for shown in (False, True)}
    facts: dict[str, Any] = {}
    for context in ("Case", *_PARTS):
        if rights is None or rights.may("read", context):
            mask = masks[rights is not None and rights.shows_personal(context)]
            facts.update(_of_case(case, mask) if context == "Case" else _of_context(context, case, mask))
    return {pointer: value for pointer, value in facts.items() if value not in (None, "", MASKED, WITHHELD)}


def resolve(pointer: str, facts: Mapping[str, Any]) -> str | None:
    """The pointer as `facts` spells it. A fact's bare name stands for the first alert that has it."""
    pointer = pointer.strip()
    if pointer in facts:
        return pointer
    return next((each for each in facts if each.startswith("alert.") and each.split(".", 2)[2] == pointer), None)


def _of_case(case: Case, mask: Mask) -> Pairs:
    for name in ("priority", "tier", "decision", "mandatory", "reason", "call_state", "legal_risk", "outcome"):
        yield f"case.{name}", getattr(case, name)
    yield "case.amount", None if case.amount is None else money_text(case.amount)
    # Only how each attempt ended: its notes and checks are about identity.
    for number, result in enumerate(case.calls.values_list("result", flat=True), 1):
        yield f"call.{number}.result", result
    for number, interview in enumerate(case.interviews.all(), 1):
        yield f"interview.{number}.note", mask.untrusted(interview.note)
        yield from ((f"answer.{each['id']}", mask.answer(each["answer"])) for each in interview.answers)
        yield from ((f"interview.{number}.indicator.{n}", each) for n, each in enumerate(interview.indicators, 1))
    notes = [note.data["note"] for note in notes_of(case) if not note.data.get("by_model")]
    yield from ((f"note.{number}", mask.untrusted(note)) for number, note in list(enumerate(notes, 1))[-_MOST_NOTES:])


def _of_context(context: str, case: Case, mask: Mask) -> Pairs:
    content = reading.FROM_CASE[context](case, mask).model_dump(mode="json")
    prefix, listed = _PARTS[context]
    if not listed:
        yield from _of_record(prefix, content)
        for number, event in enumerate(content["events"], 1):
            yield f"event.{number}", f"{event['kind']} at {event['occurred_at']}"
        yield from ((f"earlier_call.{n}.memo", call["memo"]) for n, call in enumerate(content["earlier_calls"], 1))
    for number, record in enumerate(content.get(listed, ()), 1):
        yield from _of_record(f"{prefix}.{number}", record)


def _of_record(prefix: str, record: Mapping[str, Any]) -> Pairs:
    yield from ((f"{prefix}.{name}", value) for name, value in record.items() if not isinstance(value, list | dict))
    yield from ((f"{prefix}.{name}", fact["value"]) for name, fact in record.get("facts", {}).items())
    for number, field in enumerate(record.get("other_fields", ()), 1):
        if field["value"] not in (MASKED, WITHHELD):
            yield f"{prefix}.other.{number}", f"{field['name']}: {field['value']}"
