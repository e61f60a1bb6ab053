"""New alerts: triaged, and then joined to the customer's open case or given a new one."""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from copy import copy

from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import belongs_to, can, require
from casework.access.services import queues_named
from casework.audit import services as audit
from casework.cases import events, joining
from casework.cases.desk import raising, search
from casework.cases.models import FUTURE, Alert, Case, Triage
from casework.cases.triage import deciding
from casework.common import bulk, quick, writes
from casework.common.receipts import CREATED, UNCHANGED, Receipt
from casework.ledger import repeats
from casework.ledger.facts import derivation
from casework.ledger.facts.derivation import Findings
from casework.ledger.facts.history import History
from casework.ledger.models import Transaction
from casework.ledger.services import lock_customers
from casework.processes import runtime
from casework.processes.policy import Policy

Triaged = tuple[Alert, Triage, Transaction | None]
# Given a batch, the receipts of the alerts that it turns away, by their place.
Screen = Callable[[list[Alert]], dict[int, Receipt]]

_STILL_OPEN = "customer_id = ANY(%s) AND status = 'open' ORDER BY id FOR NO KEY UPDATE"
_screens: list[Screen] = []


def screen_with(screen: Screen) -> None:
    _screens.append(screen)


@writes.transaction_with_retry
def receive_alerts(alerts: list[Alert], *, actor: User | None, check_only: bool = False) -> list[Receipt]:
    """Take unsaved alerts and give one receipt for each, in order. The result is as if they had come one by one.

    With `check_only`, no alert is stored and no case number is used up. The caller rolls back any new queues.
    """
    require(actor, "alerts.raise")
    lock_customers(alert.customer_id for alert in alerts)
    known = {a.alert_id: a for a in quick.select(Alert, "alert_id = ANY(%s)", {alert.alert_id for alert in alerts})}
    turned_away = {place: receipt for screen in _screens for place, receipt in screen(alerts).items()}
    receipts: list[Receipt] = []
    new: dict[int, Alert] = {}
    now = timezone.now()
    for place, alert in enumerate(alerts):
        if place in turned_away:
            receipts.append(turned_away[place])
        elif stored := known.get(alert.alert_id):
            receipts.append(_repeat(stored, alert))
        else:
            # A copy, because a batch that collides with another runs again from the start.
            alert = new[place] = known[alert.alert_id] = copy(alert)
            alert.raised_at, alert.received_at = alert.raised_at or now, now
            receipts.append(CREATED)
    if new:
        policy = Policy()
        triaged = _triage(list(new.values()), policy)
        if not check_only:
            _file(triaged, policy, actor)
    for place, alert in new.items():
        if alert.raised_at > now + FUTURE:
            warning = "This time is in the future, and the clocks run from it."
            receipts[place] = Receipt("created", field="raised_at", warning=warning)
        if alert.wrong_customer:
            warning = "This transaction belongs to another customer, so it is neither used nor shown."
            receipts[place] = Receipt("created", field="transaction_id", warning=warning)
    return receipts


def raise_own(alert: Alert, policy: Policy, *, history: History | None = None) -> Case:
    """File an alert that Casework made, under an id never used before, and give its case, locked.

    The caller holds the customer's lock, inside `writes.batch()`, and may have read the payment's history already.
    """
    alert.raised_at = alert.received_at = timezone.now()
    derived = [derivation.derive_from(history, alert, policy.thresholds)] if history else []
    return _file(_triage([alert], policy, derived), policy, None)[0]


def _repeat(stored: Alert, alert: Alert) -> Receipt:
    found = repeats.differences(stored, alert)
    if alert.raised_at is None:
        del found["raised_at"]
    names = {"queue_name": "queue", "stated_facts": "facts"}
    return repeats.rejection(f"Alert {stored}", found, names=names) if found else UNCHANGED


def _triage(alerts: list[Alert], policy: Policy, derived: Sequence[Findings] = ()) -> list[Triaged]:
    defaults = policy.thresholds
    queues = queues_named(alert.queue_name or defaults["default_queue"] for alert in alerts)
    for alert, pk in zip(alerts, bulk.reserve_ids(Alert, len(alerts)), strict=True):
        alert.pk, alert.urgency = pk, alert.priority or defaults["default_priority"]
        alert.queue = queues[alert.queue_name or defaults["default_queue"]]
    gathered = deciding.gather(alerts, policy, derived=derived)
    return [
        (alert, deciding.decide(alert, findings, hearing), findings.transaction)
        for alert, (findings, hearing) in zip(alerts, gathered, strict=True)
    ]


def _file(triaged: list[Triaged], policy: Policy, actor: User | None) -> list[Case]:
    """Gives the cases that were joined or opened."""
    waiting: dict[str, deque[Triaged]] = defaultdict(deque)
    for each in triaged:
        waiting[each[0].customer_id].append(each)
    cases = {case.customer_id: case for case in quick.select(Case, _STILL_OPEN, waiting)}
    filed: list[Case] = []
    # Only its diagram knows whether a new case stays open, so a customer's later alerts wait for the next round.
    while waiting:
        joined = [cases[customer_id] for customer_id in waiting if customer_id in cases]
        for case in joined:
            for alert, triage, payment in waiting.pop(case.customer_id):
                _add(case, alert, triage, payment, actor)
                if case.legal_risk:
                    raising.weigh_legal_risk(case, [(alert, triage)], policy)
        runtime.refresh(joined, policy, trail_can_wait=True)
        ids = bulk.reserve_ids(Case, len(waiting))
        opened = [_open(pk, *queue.popleft(), actor) for pk, queue in zip(ids, waiting.values(), strict=True)]
        runtime.start(opened, policy)
        cases = {case.customer_id: case for case in opened if case.is_open}
        waiting = {customer_id: queue for customer_id, queue in waiting.items() if queue}
        filed += [*joined, *opened]
    return filed


def new_case(pk: int, alert: Alert, actor: User | None) -> Case:
    """An empty case for this alert to be the first of."""
    now = timezone.now()
    case = Case(
        id=pk,
        reference=f"CW-{pk:06d}",
        customer_id=alert.customer_id,
        queue_id=alert.queue_id,
        opened_at=now,
        updated_at=now,
        raised_at=alert.raised_at,
        resolve_from=alert.raised_at,
        resolve_due_at=alert.resolve_due_at,
    )
    writes.insert(case)
    audit.record(case.chain, "case.opened", actor=actor, customer=case.customer_id)
    events.announce("opened", case)
    return case


def _open(pk: int, alert: Alert, triage: Triage, payment: Transaction | None, actor: User | None) -> Case:
    case = new_case(pk, alert, actor)
    _add(case, alert, triage, payment, actor)
    return case


def _add(case: Case, alert: Alert, triage: Triage, payment: Transaction | None, actor: User | None) -> None:
    alert.case_id = case.pk
    # Otherwise anyone could open another queue's case to themselves by raising an alert on its customer.
    if case.queue_ids and actor and not can(actor, "records.post") and not belongs_to(actor, case.queue_ids):
        alert.queue_id = case.queue_id
    joining.absorb(case, alert, owes_call=True)
    writes.insert(alert)
    audit.record(
        case.chain,
        "alert.received",
        actor=actor,
        alert=alert.alert_id,
        rule=alert.rule,
        sha256=repeats.digest([alert]),
    )
    deciding.record(triage, alert, case)
    search.add_alert(alert, payment)
