"""Everything that a pack says of a case, as plain data: dictionaries, lists, text, numbers and times."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from django.conf import settings
from django.utils import timezone

from casework.cases.explanation import Explanation, explain
from casework.cases.models import Case
from casework.cases.sentences import call_verdict
from casework.cases.vocabulary import CLOSER_OF_TIER, CallState, ScamType
from casework.common import wording
from casework.evidence.queries import files_of
from casework.ledger.models import Customer, PastCall, Transaction
from casework.packs.trail import Data, Trail
from casework.processes import policy
from casework.processes.models import Definition, Instance, Version
from casework.processes.queries import of_subject
from casework.reviews.gaps import broken_trail, gaps
from casework.reviews.history import Clock, History, histories
from casework.reviews.models import Review
from casework.reviews.vocabulary import Flag, Result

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
    now = timezone.now()
    (history,) = histories([case], at=now)
    trail = Trail(history)
    explanations = sorted(explain(case), key=lambda each: (each.alert.raised_at, each.alert.pk))
    payments = {each.transaction.pk: each.transaction for each in explanations if each.transaction}
    versions = _versions(case, explanations, history)
    diagrams = [policy.diagram(each.sha256) for each in versions if each.definition.kind == Definition.Kind.DIAGRAM]
    record: Data = {
        "issue": {"audience": audience, "at": now, "by": issued_by, "time_zone": settings.TIME_ZONE},
        "case": _case(history),
        "customer": _customer(case),
        "alerts": [_alert(each) | {"call_clock": _clock(history.call_clock(each.alert))} for each in explanations],
        "payments": [_payment(payment) for payment in payments.values()],
        "calls": trail.calls(),
        "earlier_calls": _earlier_calls(case),
        "decisions": trail.decisions(diagrams),
        "adherence": _adherence(history),
        "reviews": _reviews(case),
        "files": _files(case),
        "versions": [_version(version) for version in versions],
        "trail": trail.as_data(),
    }
    missing = (*map(broken_trail, record["trail"]["faults"]), *gaps(history))
    return record | {"missing": list(dict.fromkeys(gap.sentence for gap in missing))}


def _clock(clock: Clock | None) -> Data | None:
    names = ("due_at", "met_at", "late", "verdict", "waived")
    return {name: getattr(clock, name) for name in names} if clock else None


def _adherence(history: History) -> list[Data]:
    """The flags of each closing, as the trail recorded them."""
    return [
        {
            "closing": entry.data["closing"],
            "at": entry.at,
            "flags": [flag | {"label": Flag(**flag).label} for flag in entry.data["flags"]],
            "failed": [Flag(**flag).label for flag in entry.data["flags"] if flag["result"] == Result.FAILED],
        }
        for entry in history.own("case.flagged")
    ]


def _reviews(case: Case) -> list[Data]:
    return [
        {
            "reference": review.reference,
            "closing": review.closing.number,
            "grounds": review.ground_labels,
            "due_at": review.review_due_at,
            "verdict": review.get_verdict_display() or review.get_status_display(),
            "reviewer": review.reviewer.username if review.reviewer else "",
            "finished_at": review.finished_at,
            "note": review.note,
        }
        for review in Review.objects.filter(case=case).select_related("closing", "reviewer").order_by("id")
    ]


def _case(history: History) -> Data:
    case = history.case
    return {
        "reference": case.reference,
        "customer_id": case.customer_id,
        "status": case.status,
        "step": case.step,
        "outcome": case.outcome,
        "scam_types": [ScamType(value).label for value in case.scam_types],
        "closed_by": case.closed_by.username if case.closed_by else "",
        "merged_into": case.merged_into.reference if case.merged_into else "",
        "closed_role": case.closed_role,
        "closed_at": case.closed_at,
        "closing_note": history.closing.data["note"] if history.closing else "",
        "opened_at": case.opened_at,
        "priority": case.priority,
        "tier": case.tier,
        "closer": CLOSER_OF_TIER[case.tier],
        "amount": case.amount,
        "verdict": call_verdict(case.decision, case.mandatory),
        "reason": case.reason,
        "call_state": CallState(case.call_state).label,
        "resolve_clock": _clock(history.resolve_clock),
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
        for file in files_of(f"case:{reference}" for reference in (case.reference, *case.merged_references))
    ]


def _versions(case: Case, explanations: Sequence[Explanation], history: History) -> list[Version]:
    rulings = [ruling for each in explanations for t in each.alert.triages.all() for ruling in t.data["rulings"]]
    rulings += [entry.data for entry in history.of("process.decided")]
    rulings += [t.data["thresholds"] for each in explanations for t in each.alert.triages.all()]
    rulings += [entry.data["script"] for entry in history.of("call.recorded", "call.interviewed")]
    rulings += [ruling for entry in history.of("call.interviewed") for ruling in entry.data["rulings"]]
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
