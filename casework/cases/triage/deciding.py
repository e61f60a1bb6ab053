"""Triage: from an alert to its facts, call decision, tier and deadlines."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from hashlib import sha256
from typing import Any, NamedTuple

from django.utils import timezone

from casework.audit import services as audit
from casework.cases.models import Alert, Case, Triage, strictness
from casework.cases.triage import tables
from casework.cases.vocabulary import CRIMES, Outcome
from casework.common import quick, writes
from casework.common.calendar import days
from casework.common.jsontext import canonical
from casework.ledger.facts import derivation
from casework.ledger.facts.catalogue import Finding, encode_facts
from casework.ledger.facts.derivation import Findings
from casework.processes.policy import Policy

# What `decide` changes on an alert.
TRIAGED_FIELDS = (
    "rule", "decision", "mandatory", "reason", "tier", "call_due_at", "resolve_due_at", "updated_at", "triage_count",
    "facts_at", "value", "payee_key", "payee_type", "list_keys", "transaction_found", "wrong_customer",
)  # fmt: skip
_CLOSED = """
    SELECT a.customer_id, c.id, c.reference, c.outcome, c.closed_at, a.rule, a.payee_key
    FROM cases_alert a JOIN cases_case c ON c.id = a.case_id
    WHERE a.customer_id = ANY(%s) AND c.status = 'closed' AND NOT c.retired
    ORDER BY c.closed_at DESC, c.id
"""


class _Earlier(NamedTuple):
    id: int
    reference: str
    outcome: str
    closed_at: datetime
    rule: str
    payee_key: str


def gather(
    alerts: Sequence[Alert], policy: Policy, *, derived: Sequence[Findings] = ()
) -> list[tuple[Findings, tables.Hearing]]:
    """The facts of each alert, from the ledger unless they are `derived` already, and from earlier cases."""
    earlier = defaultdict(list)
    for customer_id, *closed in quick.run(_CLOSED, [list({alert.customer_id for alert in alerts})]):
        earlier[customer_id].append(_Earlier(*closed))
    gathered = []
    for alert, findings in zip(alerts, derived or derivation.derive(alerts, policy.thresholds), strict=True):
        hearing = tables.hear(alert, policy)
        rule = hearing.name_rule()
        before = [
            case for case in earlier[alert.customer_id] if case.closed_at < findings.at and case.id != alert.case_id
        ]
        findings.add(_case_facts(before, findings, rule, policy.thresholds))
        gathered.append((findings, hearing))
    return gathered


def _case_facts(
    earlier: list[_Earlier], findings: Findings, rule: str, thresholds: Mapping[str, Any]
) -> dict[str, Finding]:
    window = thresholds["prior_fraud_days"]
    crimes = [case for case in earlier if case.outcome in CRIMES and case.closed_at >= findings.at - days(window)]
    facts = {"prior_fraud": _finding(crimes, f"No such case in {window} days")}
    if payee_key := _payee_key(findings):
        alike = [c for c in earlier if (c.outcome, c.rule, c.payee_key) == (Outcome.LEGITIMATE, rule, payee_key)]
        facts["similar_alert_cleared"] = _finding(alike, "None for this rule and payee")
    return facts


def _finding(cases: list[_Earlier], otherwise: str) -> Finding:
    if not cases:
        return Finding(False, otherwise)
    return Finding(True, "From the outcome of an earlier case", (f"case {cases[0].reference}",))


def _payee_key(findings: Findings) -> str:
    payment = findings.transaction
    return (payment.payee_id or payment.payee_account_key or payment.payee_name_key) if payment else ""


def decide(alert: Alert, findings: Findings, hearing: tables.Hearing) -> Triage:
    """Put the facts to the tables and note the result on the alert, which can only become stricter."""
    first = not alert.triage_count
    hearing.variables |= {name: finding.value for name, finding in findings.facts.items()}
    decision, mandatory, reason = hearing.call_or_skip()
    if strictness(decision, mandatory) >= alert.strictness:
        alert.decision, alert.mandatory, alert.reason = decision, mandatory, reason
    hearing.variables |= {"decision": alert.decision, "mandatory": alert.mandatory, "reason": alert.reason}
    tier = hearing.variables["tier"] = hearing.tier()
    call_due_at, resolve_due_at = hearing.clocks(alert.raised_at)
    tier = max(tier, hearing.lowest_tier)
    alert.tier = max(alert.tier, tier)
    alert.call_due_at = call_due_at if first else min(alert.call_due_at, call_due_at)
    alert.resolve_due_at = resolve_due_at if first else min(alert.resolve_due_at, resolve_due_at)
    alert.rule, alert.facts_at, alert.value = hearing.variables["rule_id"], findings.at, findings.value("amount")
    alert.payee_key, alert.list_keys = _payee_key(findings), findings.list_keys
    alert.transaction_found, alert.wrong_customer = findings.transaction is not None, findings.wrong_customer
    alert.payee_type = findings.value("payee_type") or ""
    alert.triage_count += 1
    alert.updated_at = timezone.now()
    record = {
        "facts_at": findings.at,
        "facts": encode_facts(findings.facts),
        "thresholds": hearing.policy.citation("thresholds"),
        "rulings": hearing.rulings,
        "problems": hearing.problems,
        "result": {"decision": decision, "mandatory": mandatory, "reason": reason, "tier": tier},
    }
    return Triage(alert_id=alert.pk, number=alert.triage_count, made_at=alert.updated_at, record=canonical(record))


def record(triage: Triage, alert: Alert, case: Case) -> None:
    writes.insert(triage)
    audit.record(
        case.chain,
        "alert.triaged",
        actor=None,
        alert=alert.alert_id,
        number=triage.number,
        decision=alert.decision,
        mandatory=alert.mandatory,
        reason=alert.reason,
        tier=alert.tier,
        record_sha256=sha256(triage.record.encode()).hexdigest(),
    )
