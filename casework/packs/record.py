"""Everything that a pack says of a case, as plain data: dictionaries, lists, text, numbers and times."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import datetime
from typing import Any

from django.conf import settings
from django.utils import timezone

from casework.cases.explanation import Explanation, explain
from casework.cases.models import Alert, Case
from casework.cases.sentences import call_verdict
from casework.cases.vocabulary import CLOSER_OF_TIER, CallDecision, CallState, ScamType
from casework.common import wording
from casework.evidence.queries import files_of
from casework.ledger.models import Customer, PastCall, Transaction
from casework.packs.gaps import missing_evidence
from casework.packs.trail import Data, Trail
from casework.processes import policy
from casework.processes.models import Definition, Instance, Version
from casework.processes.queries import of_subject

_CUSTOMER = {
    "name": "Name", "customer_id": "Customer id", "type": "Type", "segment": "Segment", "vulnerable": "Vulnerable",
    "date_of_birth": "Date of birth", "address": "Address", "region": "Region", "phone": "Phone", "email": "E-mail",
}  # fmt: skip
_PAYMENT = {
    "status": "Status", "failure_reason": "Why it failed", "rail": "Rail", "channel": "Channel", "account": "Account",
    "category": "Category", "platform": "Platform", "memo": "Memo", "uetr": "UETR", "end_to_end_id": "End-to-end id",
}  # fmt: skip
_PAYEE = {
    "payee_name": "Name", "payee_id": "Id", "payee_account": "Account", "payee_bank": "Bank",
    "payee_country": "Country", "payee_type": "Type", "payee_licensed": "Licensed", "cold_contact": "Cold contact",
}  # fmt: skip
_SESSION = {
    "device_id": "Device", "biometrics_verified": "Biometrics", "ip": "IP address", "ip_country": "IP country",
    "ip_region": "IP region", "phone": "Phone", "phone_region": "Phone region", "card_bin": "Card BIN",
}  # fmt: skip


def build_record(case: Case, *, audience: str, issued_by: str) -> Data:
    """The caller holds the case's lock, so that all the parts are of one moment."""
    now, trail = timezone.now(), Trail(case)
    explanations = sorted(explain(case), key=lambda each: (each.alert.raised_at, each.alert.pk))
    payments = {each.transaction.pk: each.transaction for each in explanations if each.transaction}
    versions = _versions(case, explanations, trail)
    diagrams = [policy.diagram(each.sha256) for each in versions if each.definition.kind == Definition.Kind.DIAGRAM]
    calls = trail.calls()
    record: Data = {
        "issue": {"audience": audience, "at": now, "by": issued_by, "time_zone": settings.TIME_ZONE},
        "case": _case(case, trail, now),
        "customer": _customer(case),
        "alerts": [_alert(each) | {"call_clock": _call_clock(each.alert, trail, calls, now)} for each in explanations],
        "payments": [_payment(payment) for payment in payments.values()],
        "calls": calls,
        "earlier_calls": _earlier_calls(case),
        "decisions": trail.decisions(diagrams),
        "files": _files(case),
        "versions": [_version(version) for version in versions],
        "trail": trail.as_data(),
    }
    return record | {"missing": list(missing_evidence(case, explanations, record))}


def _clock(due_at: datetime, met_at: datetime | None, now: datetime) -> Data:
    margin = due_at - (met_at or now)
    late = margin.total_seconds() < 0
    if met_at:
        verdict = f"late by {wording.span(margin)}" if late else "in time"
    else:
        verdict = f"overdue by {wording.span(margin)}" if late else f"{wording.span(margin)} left"
    return {"due_at": due_at, "met_at": met_at, "late": late, "verdict": verdict}


def _call_clock(alert: Alert, trail: Trail, calls: Sequence[Data], now: datetime) -> Data | None:
    """An alert's clock is met by the first attempt after triage asked for a call, and stopped by a waiver."""
    asked = [
        entry.number
        for entry in trail.of("alert.triaged")
        if (entry.data["alert"], entry.data["decision"]) == (alert.alert_id, CallDecision.CALL)
    ]
    # A late record can ask for a call after the case was closed for good. No clock runs then.
    if not asked or (not alert.case.is_open and all(end.number < asked[0] for end in trail.of("case.closed"))):
        return None
    attempts = [call["at"] for call in calls if call["number"] > asked[0] and (call["outbound"] or call["verified"])]
    waivers = [entry.at for entry in trail.of("call.waived") if entry.number > asked[0]]
    clock = _clock(alert.call_due_at, min(attempts + waivers, default=None), now)
    return clock | {"waived": clock["met_at"] in waivers and clock["met_at"] not in attempts}


def _case(case: Case, trail: Trail, now: datetime) -> Data:
    closings = [] if case.is_open else trail.of("case.closed")
    return {
        "reference": case.reference,
        "customer_id": case.customer_id,
        "status": case.status,
        "step": case.step,
        "outcome": case.outcome,
        "scam_types": [ScamType(value).label for value in case.scam_types],
        "closed_by": case.closed_by.username if case.closed_by else "",
        "closed_role": case.closed_role,
        "closed_at": case.closed_at,
        "closing_note": closings[-1].data.get("note", "") if closings else "",
        "opened_at": case.opened_at,
        "priority": case.priority,
        "tier": case.tier,
        "closer": CLOSER_OF_TIER[case.tier],
        "amount": case.amount,
        "verdict": call_verdict(case.decision, case.mandatory),
        "reason": case.reason,
        "call_state": CallState(case.call_state).label,
        "resolve_clock": _clock(case.resolve_due_at, case.closed_at, now),
    }


def _details(row: object, labels: Mapping[str, str], extra: Mapping[str, Any] | None = None) -> list[Data]:
    """The fields that have a value, and then those that the bank added of its own."""
    values = [*((label, getattr(row, name)) for name, label in labels.items()), *(extra or {}).items()]
    return [{"label": label, "value": wording.readable(value)} for label, value in values if value not in (None, "")]


def _customer(case: Case) -> Data | None:
    customer = Customer.objects.filter(customer_id=case.customer_id).first()
    return {"name": customer.name, "details": _details(customer, _CUSTOMER, customer.extra)} if customer else None


def _alert(explanation: Explanation) -> Data:
    alert = explanation.alert
    return {
        "alert_id": alert.alert_id,
        "rule": alert.rule,
        "strategy": alert.strategy,
        "description": alert.description,
        "priority": alert.urgency,
        "queue": alert.queue.name,
        "raised_at": alert.raised_at,
        "received_at": alert.received_at,
        "amount": alert.amount,
        "currency": alert.currency,
        "transaction_id": explanation.transaction.transaction_id if explanation.transaction else "",
        "extra": _details(alert, {}, alert.extra),
        "verdict": explanation.verdict,
        "tier": alert.tier,
        "call_grounds": asdict(explanation.call) if explanation.call else None,
        "tier_grounds": asdict(explanation.tier) if explanation.tier else None,
        "facts_at": alert.facts_at,
        "facts": [asdict(fact) for fact in explanation.facts],
        "unknown": explanation.unknown,
        "notes": explanation.notes,
    }


def _payment(payment: Transaction) -> Data:
    return {
        "transaction_id": payment.transaction_id,
        "occurred_at": payment.occurred_at,
        "direction": payment.direction,
        "amount": payment.amount,
        "currency": payment.currency,
        "base_amount": payment.base_amount,
        "balance_before": payment.balance_before,
        "payee": payment.payee,
        "details": _details(payment, _PAYMENT, payment.extra),
        "payee_details": _details(payment, _PAYEE),
        "session": _details(payment, _SESSION),
    }


def _earlier_calls(case: Case) -> list[Data]:
    """Calls made outside Casework that name one of the case's alerts."""
    calls = PastCall.objects.filter(customer_id=case.customer_id, alert_id__in=case.alerts.values("alert_id"))
    return [dict(call) for call in calls.order_by("occurred_at").values("occurred_at", "direction", "outcome", "memo")]


def _files(case: Case) -> list[Data]:
    return [
        file.particulars() | {"added_at": file.added_at, "added_by": file.added_by.username if file.added_by else ""}
        for file in files_of([case.chain])
    ]


def _versions(case: Case, explanations: Sequence[Explanation], trail: Trail) -> list[Version]:
    rulings = [ruling for each in explanations for t in each.alert.triages.all() for ruling in t.data["rulings"]]
    rulings += [entry.data for entry in trail.of("process.decided")]
    rulings += [t.data["thresholds"] for each in explanations for t in each.alert.triages.all()]
    rulings += [entry.data["script"] for entry in trail.of("call.recorded", "call.interviewed")]
    rulings += [ruling for entry in trail.of("call.interviewed") for ruling in entry.data["rulings"]]
    used = {(ruling["table"], ruling["version"]) for ruling in rulings}
    used |= set(Instance.objects.filter(of_subject(case)).values_list("version__definition__key", "version__number"))
    versions = Version.objects.select_related("definition", "published_by").defer("content")
    ordered = versions.order_by("definition__kind", "definition__key", "number")
    return [version for version in ordered if (version.definition.key, version.number) in used]


def _version(version: Version) -> Data:
    return {
        "name": version.definition.name,
        "kind": version.definition.get_kind_display(),
        "number": version.number,
        "sha256": version.sha256,
        "published_by": version.published_by.username if version.published_by else "",
        "published_at": version.published_at,
    }
