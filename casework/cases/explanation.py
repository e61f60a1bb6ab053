"""Why an alert was triaged as it was, in words. The case page and the evidence pack both tell it from here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from casework.cases.models import FUTURE, Alert, Case, Triage
from casework.cases.sentences import call_verdict
from casework.common import wording
from casework.engine import feel
from casework.ledger.facts.catalogue import FACTS, Finding
from casework.ledger.models import Transaction
from casework.processes import policy

_OPERATORS = {">=": "at least", "<=": "at most", ">": "more than", "<": "less than"}
_CELLS = {"true": "yes", "false": "no", "not(true)": "no, or unknown"}
_NO_RECORD = Finding(None, "No record says")
_unary_tests = lru_cache(maxsize=256)(feel.compile_unary_tests)


@dataclass(frozen=True)
class ShownFact:
    label: str
    value: str
    source: str
    records: tuple[str, ...] = ()
    # What the table's row asked of it.
    wanted: str = ""


@dataclass(frozen=True)
class Grounds:
    """The row of a table that decided, and the facts that it looked at."""

    table: str
    version: int
    row: int
    text: str
    conditions: list[ShownFact]


@dataclass(frozen=True)
class Explanation:
    alert: Alert
    # None where the alert names none, it has not arrived, or it is someone else's.
    transaction: Transaction | None
    verdict: str
    # Why, in a sentence.
    headline: str
    # None where a table failed, or no row matched and its defaults applied.
    call: Grounds | None
    tier: Grounds | None
    # For a call that no row asked for in particular: what the rule's rows that skip would have needed.
    unmet: list[ShownFact]
    facts: list[ShownFact]
    unknown: list[str]
    notes: list[str]


def explain(case: Case) -> list[Explanation]:
    """The case's alerts, the strictest first."""
    alerts = list(case.alerts.select_related("queue").prefetch_related("triages").order_by("id"))
    payments = {payment.transaction_id: payment for payment in case.payments}
    alerts.sort(key=lambda alert: -alert.strictness)
    return [_explain(alert, payments.get(alert.transaction_id)) for alert in alerts]


def _explain(alert: Alert, payment: Transaction | None) -> Explanation:
    triages = list(alert.triages.all())
    latest = triages[-1]
    call = _last_with(triages, decision=alert.decision, mandatory=alert.mandatory, reason=alert.reason)
    notes = list(dict.fromkeys(problem for triage in triages for problem in triage.data["problems"]))
    if alert.raised_at > alert.received_at + FUTURE:
        notes.append("The alert is dated after it arrived. Its clocks run from that date, so check it.")
    if alert.wrong_customer:
        notes.append("The alert names a transaction of another customer. It is neither used nor shown.")
    elif (doubt := latest.facts.get("in_doubt")) and doubt.value:
        notes.append(f"{doubt.source}.")
    if alert.transaction_id and not payment and not alert.wrong_customer:
        notes.append(f"Transaction {alert.transaction_id} has not arrived yet. The case picks it up when it does.")
    if call is not latest:
        notes.append("Later records would have made this less strict. A second triage never does, so the first stands.")
    known = {name: finding for name in FACTS if (finding := latest.facts.get(name)) and finding.value is not None}
    grounds = _grounds(call, "call_or_skip")
    return Explanation(
        alert=alert,
        transaction=payment,
        verdict=call_verdict(alert.decision, alert.mandatory),
        headline=grounds.text if grounds else _without_a_row(call),
        call=grounds,
        tier=_grounds(_last_with(triages, tier=alert.tier), "tier"),
        unmet=_unmet(call),
        facts=[_shown(name, finding) for name, finding in known.items()],
        unknown=[fact.label for name, fact in FACTS.items() if name not in known],
        notes=notes,
    )


def _without_a_row(triage: Triage) -> str:
    if not triage.data["problems"]:
        return "No row of the table matched, so its defaults apply."
    is_called = triage.data["result"]["decision"] == "call"
    return f"Triage failed, so {'the customer is called and ' if is_called else ''}a lead decides."


def _last_with(triages: Sequence[Triage], **result: Any) -> Triage:
    return next((t for t in reversed(triages) if result.items() <= t.data["result"].items()), triages[-1])


def _shown(name: str, finding: Finding, wanted: str = "") -> ShownFact:
    # Another case may be in a queue that the reader does not work. The stored triage names it.
    records = tuple(record for record in finding.records if not record.startswith("case "))
    return ShownFact(FACTS[name].label, FACTS[name].show(finding.value), finding.source, records, wanted)


def _grounds(triage: Triage, key: str) -> Grounds | None:
    ruling = triage.ruling(key)
    if ruling is None or not ruling["rows"] or triage.data["problems"]:
        return None
    table, inputs = policy.table(ruling["sha256"]), feel.decode(ruling["inputs"])
    rule = table.rules[ruling["rows"][0] - 1]
    conditions = []
    for column, cell in zip(table.inputs, rule.conditions, strict=True):
        name = column.expression
        # The rule is told beside the alert.
        if cell.strip() in ("", "-") or name == "rule_id":
            continue
        if name in FACTS:
            conditions.append(_shown(name, triage.facts.get(name, _NO_RECORD), cell_in_words(cell, name)))
        else:
            value = _value_of(name, inputs)
            conditions.append(ShownFact(column.label or name, value, "", wanted=cell_in_words(cell)))
    text = rule.description or f"Row {rule.number} of the table matched."
    return Grounds(table.name, ruling["version"], rule.number, text, conditions)


def _value_of(expression: str, inputs: Mapping[str, Any]) -> str:
    """Empty for one that means nothing outside its file, such as a call of the file's own function."""
    try:
        return wording.readable(feel.compile_expression(expression)(inputs)) if expression else ""
    except feel.FeelError:
        return ""


def _unmet(triage: Triage) -> list[ShownFact]:
    ruling = triage.ruling("call_or_skip")
    if ruling is None or triage.data["result"]["decision"] != "call":
        return []
    table, inputs = policy.table(ruling["sha256"]), feel.decode(ruling["inputs"])
    if any(cell.strip() not in ("", "-") for row in ruling["rows"][:1] for cell in table.rules[row - 1].conditions):
        return []
    unmet = []
    for rule in (rule for rule in table.rules if '"skip"' in rule.conclusions):
        cells = {
            c.expression: cell
            for c, cell in zip(table.inputs, rule.conditions, strict=True)
            if cell.strip() not in ("", "-")
        }
        try:
            failed = [name for name, cell in cells.items() if not _unary_tests(cell)(inputs.get(name), inputs)]
        except feel.FeelError:
            continue  # A cell calls a function of the file's own.
        if all(name in FACTS for name in failed):
            unmet += [
                _shown(name, triage.facts.get(name, _NO_RECORD), cell_in_words(cells[name], name)) for name in failed
            ]
    return unmet


def cell_in_words(cell: str, fact: str = "") -> str:
    """A table's test, such as `> 5000`, as "more than $5,000.00"."""
    cell = cell.strip()
    if cell in _CELLS:
        return _CELLS[cell]
    if cell.startswith("not(") and cell.endswith(")"):
        return f"not {cell_in_words(cell[4:-1], fact)}"
    for sign, words in _OPERATORS.items():
        limit = cell.removeprefix(sign).strip()
        if cell.startswith(sign) and fact and limit.replace(".", "", 1).isdecimal():
            return f"{words} {FACTS[fact].show(feel.compile_expression(limit)({}))}"
    return cell.replace('", "', " or ").replace('","', " or ").replace('"', "")
