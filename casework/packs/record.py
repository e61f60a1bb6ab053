"""Everything that a pack says of a case, as plain data: dictionaries, lists, text, numbers and times."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from django.conf import settings
from django.utils import timezone

from casework.access.models import User
from casework.audit.models import Entry
from casework.audit.queries import trail as entries_of
from casework.audit.seals.witnessing import sealed_faults
from casework.audit.verification import chain_faults
from casework.cases.explanation import Explanation, explain
from casework.cases.models import Case
from casework.cases.sentences import call_verdict
from casework.cases.timeline import Moment, story_of, timeline
from casework.cases.vocabulary import CLOSER_OF_TIER, CallState, ScamType
from casework.common.errors import Refused
from casework.complaints import verification as complaint_checks
from casework.complaints.queries import complaints_of
from casework.evidence.models import EvidenceFile, knows_of_deletions
from casework.evidence.queries import files_of
from casework.funds.account import account_of
from casework.intervention import telling as assessment_words
from casework.intervention import verification as assessment_checks
from casework.intervention.models import Assessment
from casework.intervention.queries import assessments_of
from casework.ledger.models import Customer, PastCall, Transaction
from casework.monitoring.payees import telling, viewing
from casework.packs import aftermath
from casework.packs.agents import agents_part
from casework.packs.customer import customer_record
from casework.packs.format import FORMAT, Data, citations_in
from casework.packs.models import Audience
from casework.packs.trail import Trail
from casework.processes import policy
from casework.processes.models import Definition, Instance, Version
from casework.processes.queries import of_subject
from casework.reviews.gaps import broken_trail, gaps
from casework.reviews.history import Clock, History, histories, intact
from casework.reviews.models import Review
from casework.reviews.vocabulary import Flag, Result

# Above these, a file is listed by its hash alone: each file, and all of a pack's together.
FILE_MEGABYTES, EMBEDDED_MEGABYTES = 10, 50

_CUSTOMER = {
    "name": "Name", "customer_id": "Customer id", "type": "Type", "segment": "Segment", "vulnerable": "Vulnerable",
    "date_of_birth": "Date of birth", "address": "Address", "region": "Region", "phone": "Phone", "email": "E-mail",
}  # fmt: skip
_PAYMENT = {
    "status": "Status", "failure_reason": "Why it failed", "rail_name": "Rail", "channel": "Channel",
    "account": "Account", "category": "Category", "platform": "Platform", "memo": "Memo", "uetr": "UETR",
    "end_to_end_id": "End-to-end id",
}  # fmt: skip
_PAYEE = {
    "payee_name": "Name", "payee_id": "Id", "payee_account": "Account", "payee_bank": "Bank",
    "payee_country": "Country", "payee_type": "Type", "payee_licensed": "Licensed", "cold_contact": "Cold contact",
}  # fmt: skip
_SESSION = {
    "device_id": "Device", "biometrics_verified": "Biometrics", "ip": "IP address", "ip_country": "IP country",
    "ip_region": "IP region", "phone": "Phone", "phone_region": "Phone region", "card_bin": "Card BIN",
}  # fmt: skip


def build_record(case: Case, *, audience: str, reader: User | None) -> Data:
    """What the audience may see, and no more than the reader could. None may see all.

    The caller holds the case's lock, so that all the parts are of one moment.
    """
    now = timezone.now()
    issue = {"audience": audience, "at": now, "bank": settings.BANK_NAME, "time_zone": settings.TIME_ZONE}
    heading = {"format": FORMAT, "currency": settings.BASE_CURRENCY}
    (history,) = histories([case], at=now)
    trail = Trail(history)
    assessments = assessments_of(case)
    faults = [*trail.faults(), *_complaint_faults(case), *_assessment_faults(assessments)]
    if audience == Audience.CUSTOMER:
        # This copy has no trail to show a fault by, and the bank's signature would vouch for it.
        if faults:
            raise Refused(
                "The case does not agree with its audit trail, so no customer's copy was issued. Tell an auditor."
            )
        return heading | {"issue": issue} | customer_record(case, assessments)
    explanations = sorted(explain(case), key=lambda each: (each.alert.raised_at, each.alert.pk))
    reviewed = Review.objects.filter(case=case).select_related("closing", "reviewer").order_by("id")
    reviews = list(reviewed) if audience == Audience.AUDIT else []
    linked = {
        "pauses": aftermath.pauses(case),
        "recalls": aftermath.recalls(case),
        "complaints": aftermath.complaints(case, reader),
        "reports": aftermath.reports(case, audience, reader),
    }
    apart = [each.subject.chain for group in linked.values() for each in group if each.in_full]
    apart += [each.chain for each in assessments]
    others = {chain: list(entries_of(chain)) for chain in (*apart, *(r.chain for r in reviews)) if chain != case.chain}
    told = {chain: intact(entries) for chain, entries in others.items()}
    chains = {
        entries[0].chain: entries for entries in (history.entries, *history.inherited, *others.values()) if entries
    }
    cited = [entry.data for entries in (history.story, *told.values()) for entry in entries]
    versions = _versions(explanations, cited + [each.data for each in assessments])
    diagrams = {v.sha256: policy.diagram(v.sha256) for v in versions if v.definition.kind == Definition.Kind.DIAGRAM}
    payments = dict.fromkeys([*case.payments, *(line.payment for line in account_of(case).lines)])
    faults += [str(fault) for chain, entries in others.items() for fault in chain_faults(chain, entries)]
    faults += map(str, sealed_faults(others))
    return heading | {
        "issue": issue | {"by": reader.username if reader else ""},
        "case": _case(history),
        "customer": _customer(case),
        "money": aftermath.money(case),
        "alerts": [_alert(each) | {"call_clock": _clock(history.call_clock(each.alert))} for each in explanations],
        "assessments": [assessment_words.told(each) for each in assessments],
        "payments": [_payment(payment) for payment in payments],
        "payees": _payees(case, audience),
        "calls": trail.calls(),
        "earlier_calls": _earlier_calls(case),
        "decisions": trail.decisions(diagrams),
        "timeline": _story(timeline(case, history.story)),
        "holds": aftermath.holds(case),
        **{name: [_linked(each, told) for each in group] for name, group in linked.items()},
        "adherence": _adherence(history),
        "reviews": [_review(review) for review in reviews],
        **({"agents": agents_part(history)} if audience == Audience.AUDIT else {}),
        "files": _files(
            [case.chain, *(f"case:{each}" for each in case.merged_references), *others],
            in_full=audience == Audience.AUDIT and knows_of_deletions(reader),
        ),
        "path": _path(case, versions),
        "versions": [_version(version) for version in versions],
        "chains": [
            {"chain": chain, "length": len(entries), "head": entries[-1].hash} for chain, entries in chains.items()
        ],
        "trail_faults": faults,
        "missing": list(dict.fromkeys(gap.sentence for gap in (*map(broken_trail, faults), *gaps(history)))),
    }


def _complaint_faults(case: Case) -> Iterator[str]:
    """Without the particulars, which not every reader of a pack may know."""
    for complaint in complaints_of(case):
        try:
            agrees = not any(complaint_checks.faults_of(complaint))
        except (LookupError, TypeError, ValueError):
            agrees = False
        if not agrees:
            yield f"{complaint} is not as its trail says"


def _assessment_faults(assessments: Sequence[Assessment]) -> Iterator[str]:
    for each in assessments:
        if assessment_checks.faults_of(each, list(entries_of(each.chain))):
            yield f"assessment {each} is not as its trail says"


def _story(moments: Sequence[Moment]) -> list[Data]:
    return [{"at": each.at, "what": each.text, "who": each.who, "note": each.note} for each in reversed(moments)]


def _linked(linked: aftermath.Linked, told: Mapping[str, Sequence[Entry]]) -> Data:
    chain = linked.subject.chain
    story = _story(story_of(chain, told.get(chain, ())))
    return {"reference": str(linked.subject), "title": linked.title, "details": linked.details, "story": story}


def _path(case: Case, versions: Sequence[Version]) -> Data | None:
    """The way that the case took through its diagram, since it was last started."""
    instance = max(Instance.objects.filter(of_subject(case)).defer("state"), key=lambda each: each.pk, default=None)
    version = next((each for each in versions if instance and each.pk == instance.version_id), None)
    if instance is None or version is None:
        return None
    return {"diagram": _attachment(version), "passed": instance.path, "waiting_at": instance.waiting_at}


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


def _review(review: Review) -> Data:
    return {
        "reference": review.reference,
        "closing": review.closing.number,
        "grounds": review.ground_labels,
        "due_at": review.review_due_at,
        "verdict": review.get_verdict_display() or review.get_status_display(),
        "reviewer": review.reviewer.username if review.reviewer else "",
        "finished_at": review.finished_at,
        "note": review.note,
    }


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
    return aftermath.details([*((label, getattr(row, name)) for name, label in labels.items()), *(extra or {}).items()])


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
        "triages": alert.triage_count,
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


def _payees(case: Case, audience: str) -> list[Data]:
    """A pack travels, and outlives other customers' records, so it counts their cases and names none."""
    cards = viewing.cards_of(case, viewing.Sight(None, only=case))
    return [
        {
            "name": seen.party.name,
            "as_of": seen.card.as_of,
            "details": aftermath.details((row.label, row.text) for row in telling.rows(seen)),
        }
        for seen in (cards if audience == Audience.AUDIT else map(_without_other_names, cards))
    ]


def _without_other_names(seen: viewing.Seen) -> viewing.Seen:
    """What others called the payee comes from their payments, and this pack may reach AFCA and the complainant."""
    given = tuple(name for name in seen.card.names if name.is_given)
    hidden = seen.names_hidden + len(seen.card.names) - len(given)
    return replace(seen, card=replace(seen.card, names=given), names_hidden=hidden)


def _earlier_calls(case: Case) -> list[Data]:
    """Calls made outside Casework that name one of the case's alerts."""
    calls = PastCall.objects.filter(customer_id=case.customer_id, alert_id__in=case.alerts.values("alert_id"))
    return [dict(call) for call in calls.order_by("occurred_at").values("occurred_at", "direction", "outcome", "memo")]


def _files(chains: Sequence[str], *, in_full: bool) -> list[Data]:
    found: list[Data] = []
    room = EMBEDDED_MEGABYTES * 2**20
    # Not earlier packs, each of which would hold all those before it.
    for file in files_of(chains).filter(permission="").exclude(kind=EvidenceFile.Kind.PACK):
        left_out = ""
        if file.expired:
            left_out = file.fate(in_full=in_full)
        elif file.is_audio:
            left_out = "Audio is never attached, because it would outlive its retention."
        elif file.size > min(FILE_MEGABYTES * 2**20, room):
            left_out = "Too large to attach."
        else:
            room -= file.size
        about = {"added_at": file.added_at, "added_by": file.added_by.username if file.added_by else ""}
        attachment = "" if left_out else f"file-{len(found) + 1}-{_portable(file.name)}"
        found.append(file.particulars() | about | {"attachment": attachment, "left_out": left_out})
    return found


def _portable(name: str) -> str:
    """The letters, marks and digits of any script, within the 255 bytes that a file system gives a name."""
    kept = "".join(sign if sign in ".-" or unicodedata.category(sign)[0] in "LMN" else " " for sign in name)
    return re.sub(" +", "_", kept).encode()[-230:].decode(errors="ignore")


def _versions(explanations: Sequence[Explanation], records: Sequence[Data]) -> list[Version]:
    cited = citations_in([t.data for each in explanations for t in each.alert.triages.all()] + list(records))
    used = {(each.get("table") or each.get("diagram") or each["letter"], each["version"]) for each in cited}
    versions = Version.objects.select_related("definition", "published_by").defer("content")
    ordered = versions.filter(sha256__in={each["sha256"] for each in cited}).order_by(
        "definition__kind", "definition__key", "number"
    )
    return [version for version in ordered if (version.definition.key, version.number) in used]


def _attachment(version: Version) -> str:
    return f"policy-{version.definition.key}-v{version.number}.{version.definition.kind}"


def _version(version: Version) -> Data:
    return {
        "name": version.definition.name,
        "kind": version.definition.get_kind_display(),
        "number": version.number,
        "sha256": version.sha256,
        "attachment": _attachment(version),
        "published_by": version.published_by.username if version.published_by else "",
        "published_at": version.published_at,
    }
