"""The register of signals: what an assessment may be told besides the payment."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from django.db import models

from casework.common import wording
from casework.engine import dmn
from casework.processes.checks import TEXT, Contract, one_of
from casework.processes.policy import Policy

TABLE = "signals"
MEMO_TABLE = "memo_signals"
# Whatever the register says of them.
_PERSONAL = re.compile(r"(^|_)(age|aged|elderly|senior|birth|mood|emotion)($|_)|vulnerab|sentiment|distress", re.I)


class Source(models.TextChoices):
    """A signal may come from nowhere else."""

    MEMO = "memo", "The payment's memo"
    CALLS_AND_CHATS = "calls_and_chats", "The bank's own calls and chats"
    STRUCTURED_NOTES = "structured_notes", "The bank's structured notes"
    CUSTOMER_SHARED = "customer_shared", "What the customer chose to share"


CONTRACT = Contract(
    ("name",),
    {
        "kind": one_of("flag", "number", "text"),
        "source": one_of(*Source.values),
        "purpose": TEXT,
        "retention": TEXT,
        "personal": one_of(True, False),
    },
    may_give_nothing=True,
)


@dataclass(frozen=True)
class Signal:
    name: str
    label: str
    kind: str
    source: Source
    purpose: str
    retention: str
    # It is about the person, not the payment, so it never raises a band.
    personal: bool


def register_of(policy: Policy) -> Mapping[str, Signal]:
    return register_in(policy.table(TABLE))


def from_memos(policy: Policy) -> set[str]:
    """The signals that a phrase in the memo can also give."""
    return {cell.strip().strip('"') for rule in policy.table(MEMO_TABLE).rules for cell in rule.conclusions}


@lru_cache(maxsize=16)
def register_in(table: dmn.Decision) -> Mapping[str, Signal]:
    """By name. A row that cannot be worked out registers nothing."""
    found = {}
    for rule in table.rules:
        for name in re.findall(r'"([^"]+)"', " ".join(rule.conditions)):
            try:
                row = table.evaluate({"name": name}).value
            except dmn.DecisionError:
                continue
            if not CONTRACT.faults(row):
                label = rule.description.removesuffix(".") or wording.words(name)
                personal = row["personal"] or bool(_PERSONAL.search(name))
                source = Source(row["source"])
                found[name] = Signal(name, label, row["kind"], source, row["purpose"], row["retention"], personal)
    return found
