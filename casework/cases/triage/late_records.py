"""A second triage, when a record that should have counted arrives after the alert."""

from datetime import datetime

from django.db.models import Q

from casework.audit import services as audit
from casework.cases import closing, concerned, events, joining
from casework.cases.models import Alert, Case, Triage
from casework.cases.triage import deciding
from casework.common import bulk, writes
from casework.ledger.arrivals import Arrival
from casework.ledger.facts.derivation import Findings
from casework.ledger.services import lock_customers
from casework.processes import runtime
from casework.processes.policy import Policy

_BATCH = 500
_LIST_FACTS = ("list_hit", "high_risk_country", "payee_licensed")


def triage_again(arrival: Arrival) -> None:
    ids = _affected(arrival)
    policy = Policy()
    for start in range(0, len(ids), _BATCH):
        with writes.batch():
            _triage_again(ids[start : start + _BATCH], policy)


def _affected(arrival: Arrival) -> list[int]:
    earliest: dict[str, datetime] = {}
    for customer_id, at in [
        (r.customer_id, r.occurred_at) for rows in (arrival.transactions, arrival.events) for r in rows
    ]:
        earliest[customer_id] = min(at, earliest.get(customer_id, at))
    # A pending payment that settled may carry another time than it did at first.
    settled = {transaction.transaction_id for transaction in arrival.transactions if transaction.pk}
    ids = {
        alert.id
        for alert in concerned.alerts(arrival)
        if alert.awaits or earliest[alert.customer_id] <= alert.facts_at or alert.transaction_id in settled
    }
    # Customers and lists have no time of their own. They count wherever no person has decided yet.
    if customers := [customer.customer_id for customer in arrival.customers]:
        ids |= _undecided(customer_id__in=customers)
    if keys := [entry.key for entry in arrival.list_entries]:
        ids |= _undecided(list_keys__overlap=keys)
    return sorted(ids)


def _undecided(**wanted: list[str]) -> set[int]:
    alerts = Alert.objects.filter(Q(case__status=Case.Status.OPEN) | Q(case__closed_by=None), **wanted)
    return set(alerts.values_list("pk", flat=True))


def _triage_again(ids: list[int], policy: Policy) -> None:
    chosen = Alert.objects.filter(pk__in=ids, case__retired=False)
    lock_customers(chosen.values_list("customer_id", flat=True))
    cases = {case.pk: case for case in Case.lock(set(chosen.values_list("case_id", flat=True)))}
    alerts = list(chosen.select_related("queue").order_by("id"))
    latest = {triage.alert_id: triage for triage in Triage.objects.filter(alert__in=ids)}
    changed: list[Alert] = []
    stricter: set[int] = set()
    for alert, (findings, hearing) in zip(alerts, deciding.gather(alerts, policy), strict=True):
        case, strictness, tier = cases[alert.case_id], alert.strictness, alert.tier
        if not (case.is_open or case.closed_automatically) and findings.list_keys == alert.list_keys:
            # Or the entry that the case's own closing made would count against it.
            findings.facts |= {name: then for name, then in latest[alert.pk].facts.items() if name in _LIST_FACTS}
        if not _is_news(findings, alert, latest[alert.pk]):
            if findings.list_keys != alert.list_keys:
                alert.list_keys = findings.list_keys
                changed.append(alert)
            continue
        deciding.record(deciding.decide(alert, findings, hearing), alert, case)
        changed.append(alert)
        if alert.strictness > strictness or alert.tier > tier:
            stricter.add(case.pk)
        if case.is_open or case.closed_automatically:
            joining.absorb(case, alert, owes_call=alert.strictness > strictness)
    bulk.update(changed, deciding.TRIAGED_FIELDS)
    touched = [cases[pk] for pk in sorted({alert.case_id for alert in changed})]
    runtime.refresh(touched, policy)
    overtaken = [case for case in touched if case.pk in stricter and not case.is_open]
    for case in overtaken:
        if not case.closed_automatically:
            audit.record(case.chain, "case.stricter_after_closing", actor=None)
            events.announce("overtaken", case)
    automatic = [case for case in overtaken if case.closed_automatically]
    closing.reopen(automatic, reason="A late record made the triage stricter.", actor=None, policy=policy)


def _is_news(findings: Findings, alert: Alert, latest: Triage) -> bool:
    """Whether anything that a table could read, or that the case page says is missing, has changed."""
    now = {name: finding.value for name, finding in findings.facts.items()}
    before = {name: finding.value for name, finding in latest.facts.items()}
    found = (findings.transaction is not None, findings.wrong_customer)
    return now != before or found != (alert.transaction_found, alert.wrong_customer)
