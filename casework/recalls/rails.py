"""The playbook and the clocks of a payment's rail, from the table `recall_rails`."""

import re

from casework.common import calendar, wording
from casework.engine.dmn import DecisionError
from casework.processes import checks
from casework.processes.policy import Policy, Ruling, shipped_table
from casework.recalls import details, progress
from casework.recalls.models import Recall

_TABLE = "recall_rails"


def _needs(text: str) -> list[str]:
    return re.findall(r"[^,\s]+", text)


CONTRACT = checks.Contract(
    ("rail", "amount", "payee_type", "payee_country"),
    {
        "playbook": checks.one_of(*Recall.Playbook.values),
        "send_within": checks.SPAN,
        "chase_every": checks.SPAN,
        "needs": checks.Column(
            f"text with any of {wording.listed(details.NEEDS)}, between commas",
            lambda value: isinstance(value, str) and set(_needs(value)) <= details.NEEDS.keys(),
        ),
        "swift_profile": checks.one_of(True, False),
    },
)


def apply(recall: Recall, rail: str, policy: Policy) -> None:
    """Put the recall on a rail. Its clock runs from its start, however late the rail is found."""
    payment = recall.transaction
    facts = {"rail": rail or None, "amount": payment.value}
    facts |= {"payee_type": payment.payee_type or None, "payee_country": payment.payee_country or None}
    try:
        decided = policy.decide(_TABLE, facts)
    except DecisionError as error:
        decided = Ruling(None, {"problem": str(error)})
    row, ruling = decided.value, decided.record
    # A gap in the bank's own table must not keep a payment from being recalled.
    if faults := CONTRACT.faults(row):
        ruling["shipped_table_used"] = faults
        row = shipped_table(_TABLE).evaluate(facts).value
    recall.rail, recall.playbook, recall.chase_every = rail, row["playbook"], row["chase_every"]
    recall.needs, recall.swift_profile = _needs(row["needs"]), row["swift_profile"]
    recall.send_due_at = calendar.after(recall.started_at, row["send_within"])
    details.gather(recall, policy.thresholds)
    about = {"rail": recall.rail_name, "playbook": recall.get_playbook_display(), "due_at": recall.send_due_at}
    progress.record(recall, "planned", ruling=ruling, **about)


def known(policy: Policy) -> list[str]:
    """The rails that the bank's table names, and the shipped one."""
    names: list[str] = []
    for table in (policy.table(_TABLE), shipped_table(_TABLE)):
        for rule in table.rules:
            names += re.findall(r'"([^"]{1,50})"', rule.conditions[0])
    return list(dict.fromkeys(names))
