"""Merging and splitting. Whatever one case demanded before, the cases that go on still demand."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require
from casework.audit import services as audit
from casework.audit.queries import trail
from casework.cases import arrivals, events, joining, queries, verification
from casework.cases.desk import search
from casework.cases.desk.guards import lock_open, written
from casework.cases.models import Alert, Case, strictness
from casework.cases.vocabulary import LEAD_TIER, CallState, Priority
from casework.common import bulk, wording, writes
from casework.common.errors import Conflict, Invalid
from casework.ledger.services import lock_customers
from casework.outbox import services as outbox
from casework.processes import clocks, runtime
from casework.processes.policy import Policy

# From what leaves nothing to do, to what leaves the most.
_CALL_STATES = (
    CallState.NOT_NEEDED, CallState.WAIVED, CallState.MADE, CallState.UNREACHABLE, CallState.UNVERIFIED, CallState.OWED,
)  # fmt: skip
# What a case that is split off shares with the one that it came from.
_SHARED = (
    "queue_id", "queue_ids", "priority", "tier", "decision", "mandatory", "reason", "legal_risk", "warned", "breached",
    "call_round", "call_from", "call_due_at", "resolve_round", "resolve_from", "resolve_due_at", "call_state",
    "call_chosen", "mandatory_unmet", "call_attempted_at", "unanswered_calls", "identity_failures", "next_attempt_at",
)  # fmt: skip


@writes.batch()
def merge_cases(*, reference: str, into: str, reason: str, actor: User) -> Case:
    """Move a case's alerts into another open case of the customer, which is returned, and close it with no outcome."""
    policy = Policy()
    merged, survivor = _lock([reference, into], actor, policy)
    reason = written(reason)
    if merged.pk == survivor.pk or merged.customer_id != survivor.customer_id:
        raise Invalid({"into": ["Choose another open case of the same customer."]})
    alerts = list(merged.alerts.order_by("id"))
    moved = _move(alerts, source=merged, to=survivor)
    lead: dict[str, Any] = {"actor": actor, "role": "lead", "note": reason}
    audit.record(merged.chain, "case.merged", into=survivor.reference, alerts=list(moved["alerts"]), **lead)
    audit.record(survivor.chain, "case.took_over", case=merged.reference, **moved, **lead)
    _take_over(survivor, merged, alerts)
    search.add_text(survivor, reason)
    if merged.owner_id != actor.pk:
        text = f"{merged} was merged into {survivor}."
        outbox.notify(to=outbox.people(merged.owner_id), text=text, link=survivor.get_absolute_url())
    merged.status, merged.merged_into = Case.Status.CLOSED, survivor
    merged.closed_at, merged.closed_by, merged.closed_role = timezone.now(), actor, "lead"
    runtime.stop([merged], actor=actor)
    runtime.refresh([merged, survivor], policy)
    events.announce("merged", merged)
    return survivor


@writes.batch()
def split_case(*, reference: str, alerts: Sequence[str], reason: str, actor: User) -> Case:
    """Move some alerts, by id, into a new case, which is returned. Both keep the tier, calls, clocks and breaches."""
    policy = Policy()
    (source,) = _lock([reference], actor, policy)
    reason, own = written(reason), list(source.alerts.order_by("id"))
    leaving = [alert for alert in own if alert.alert_id in alerts]
    staying = [alert for alert in own if alert.alert_id not in alerts]
    if unknown := sorted(set(alerts) - {alert.alert_id for alert in own}):
        raise Invalid({"alerts": [f"{source} has no alert {wording.listed(unknown, last='or')}."]})
    if not leaving or not staying:
        raise Invalid({"alerts": ["Choose at least one alert, and leave at least one."]})
    writes.flush()
    inherits = source.inherits | {source.reference: trail(source.chain).count()}
    case = arrivals.new_case(bulk.reserve_ids(Case, 1)[0], leaving[0], actor)
    for name in _SHARED:
        setattr(case, name, deepcopy(getattr(source, name)))
    case.inherits = inherits
    moved = _move(leaving, source=source, to=case)
    lead: dict[str, Any] = {"actor": actor, "role": "lead", "note": reason}
    audit.record(source.chain, "case.split", into=case.reference, alerts=list(moved["alerts"]), **lead)
    audit.record(case.chain, "case.split_off", case=source.reference, **moved, **lead)
    for each, its_alerts in ((source, staying), (case, leaving)):
        _describe_afresh(each, its_alerts)
        search.add_text(each, reason)
    runtime.refresh([source], policy)
    runtime.start([case], policy)
    events.announce("split", case)
    return case


def _lock(references: list[str], actor: User, policy: Policy) -> list[Case]:
    seen = [queries.get_case(reference, actor) for reference in references]
    require(actor, "cases.supervise")
    lock_customers(case.customer_id for case in seen)
    Case.lock([case.pk for case in seen])
    cases = [lock_open(reference, actor) for reference in references]
    for case in cases:
        if case.identity_valid_until and case.identity_valid_until > timezone.now():
            raise Conflict(f"Someone is speaking to the customer on {case}. Try again once the call is recorded.")
        case.identity_valid_until = case.snoozed_until = None
        clocks.ring(case, policy)
    return cases


def _move(alerts: list[Alert], *, source: Case, to: Case) -> dict[str, Any]:
    """Returns the alerts' hashes as the old trail has them, so that a move cannot hide a change made before it."""
    received, triaged = verification.vouched_for(list(trail(source.chain)))
    for alert in alerts:
        alert.case_id, alert.updated_at = to.pk, timezone.now()
        writes.update(alert)
    search.add_words_of(source, to=to)
    ids = [alert.alert_id for alert in alerts]
    return {"alerts": {each: received.get(each) for each in ids}, "triages": {each: triaged[each] for each in ids}}


def _describe_afresh(case: Case, alerts: list[Alert]) -> None:
    verdict = case.decision, case.mandatory, case.reason
    case.decision, case.mandatory, case.reason = alerts[0].decision, alerts[0].mandatory, alerts[0].reason
    case.amount, case.raised_at, case.rules, case.reasons, case.payee_types = None, alerts[0].raised_at, [], [], []
    for alert in alerts:
        joining.describe(case, alert)
    if strictness(case.decision, case.mandatory) < strictness(*verdict[:2]):
        case.decision, case.mandatory, case.reason = verdict


def _take_over(survivor: Case, merged: Case, alerts: list[Alert]) -> None:
    running = [(case, deadline) for case in (survivor, merged) for deadline in case.deadlines()]
    rung = {
        kind: {(one.name, one.due_at) for case, one in running if f"{one.name} {one.round}" in getattr(case, kind)}
        for kind in ("warned", "breached")
    }
    for alert in alerts:
        joining.describe(survivor, alert)
    if strictness(merged.decision, merged.mandatory) > strictness(survivor.decision, survivor.mandatory):
        survivor.decision, survivor.mandatory, survivor.reason = merged.decision, merged.mandatory, merged.reason
    survivor.priority = max(survivor.priority, merged.priority, key=Priority.values.index)
    survivor.tier = max(survivor.tier, merged.tier)
    survivor.legal_risk |= merged.legal_risk
    survivor.queue_ids = sorted({*survivor.queue_ids, *merged.queue_ids})
    survivor.resolve_round = max(survivor.resolve_round, merged.resolve_round)
    if merged.resolve_due_at < survivor.resolve_due_at:
        survivor.resolve_from, survivor.resolve_due_at = merged.resolve_from, merged.resolve_due_at
    _take_over_call(survivor, merged)
    # A deadline that has rung does not ring again, and one that was missed stays on record.
    for kind, deadlines in rung.items():
        keys = [f"{one.name} {one.round}" for one in survivor.deadlines() if (one.name, one.due_at) in deadlines]
        setattr(survivor, kind, list(dict.fromkeys([*getattr(survivor, kind), *keys])))
    survivor.breached += [f"{clock} {merged.reference}" for clock in merged.breached_clocks]
    for reference, entries in (merged.inherits | {merged.reference: None}).items():
        known = survivor.inherits.get(reference, 0)
        if reference != survivor.reference:
            survivor.inherits[reference] = None if None in (known, entries) else max(known, entries)


def _take_over_call(survivor: Case, merged: Case) -> None:
    """Where both owe a call, the one that has got less far counts."""
    owing = [case for case in (survivor, merged) if case.call_state == CallState.OWED]
    if owing:
        # The new call replaces the record of a failed one, which had put the decision with a lead.
        if survivor.call_failed or merged.call_failed:
            survivor.tier = max(survivor.tier, LEAD_TIER)
        behind = min(owing, key=lambda case: (not case.call_clock_running, case.unanswered_calls, case.call_due_at))
        if behind.call_clock_running and not survivor.call_clock_running:
            survivor.call_round += 1
        survivor.identity_failures = max(case.identity_failures for case in owing)
        for name in ("call_from", "call_due_at", "call_attempted_at", "unanswered_calls", "next_attempt_at"):
            setattr(survivor, name, getattr(behind, name))
    survivor.call_state = max(survivor.call_state, merged.call_state, key=_CALL_STATES.index)
    survivor.call_chosen |= merged.call_chosen
    survivor.mandatory_unmet |= merged.mandatory_unmet
