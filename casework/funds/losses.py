"""Judging payments to be scam or fraud. Recalls start from here."""

from collections.abc import Callable, Collection, Sequence
from datetime import timedelta

from django.db.models import Q
from django.utils import timezone

from casework.access.models import User
from casework.audit import services as audit
from casework.cases import concerned
from casework.cases.desk.guards import written
from casework.cases.models import Case
from casework.cases.queries import lock_case
from casework.cases.vocabulary import Outcome
from casework.common import bulk, quick, wording, writes
from casework.common.errors import Conflict, NotAllowed, Refused
from casework.funds.models import Loss
from casework.ledger.arrivals import Arrival
from casework.ledger.models import Transaction

Judgement = Loss.Judgement
# It gets the losses that were judged, withdrawn or moved, or whose payments changed. Their cases are locked.
Listener = Callable[[list[Loss]], None]

_listeners: list[Listener] = []
_OFFERED = 40


def listen(listener: Listener) -> None:
    _listeners.append(listener)


def _announce(loss: Loss) -> None:
    for listener in _listeners:
        writes.afterwards(listener, loss)


def paid_out(case: Case) -> list[Transaction]:
    return [payment for payment in case.payments if payment.direction == Transaction.Direction.OUT]


def other_payments(case: Case) -> list[Transaction]:
    """Other payments that may be part of the same scam: behind an alert, to the same payees, or made that week."""
    alerted = paid_out(case)
    same = Q(occurred_at__gte=case.raised_at - timedelta(days=7), occurred_at__lte=case.raised_at + timedelta(days=7))
    same |= Q(pk__in=[each.pk for each in case.named_transactions])
    for field in ("payee_id", "payee_account_key", "payee_name_key"):
        same |= Q(**{f"{field}__in": {getattr(payment, field) for payment in alerted} - {""}})
    own = Transaction.objects.filter(same, customer_id=case.customer_id, direction=Transaction.Direction.OUT)
    return list(own.exclude(pk__in=[payment.pk for payment in alerted]).order_by("-occurred_at")[:_OFFERED])


@writes.batch()
def judge_payments(
    *, reference: str, judgement: str, transaction_ids: Collection[str] = (), reason: str, actor: User
) -> None:
    """Judge payments of the case's customer, by default those that its alerts name; or withdraw that."""
    case = lock_case(reference, actor)
    if judgement not in Judgement.values:
        raise Refused("The judgement must be scam, fraud or withdrawn.")
    reason = written(reason)
    if judgement != Judgement.WITHDRAWN and (case.merged_into_id or case.outcome == Outcome.LEGITIMATE):
        raise Conflict("This case was merged, or closed as legitimate. Raise a new alert, or have it reopened.")
    own = Transaction.objects.filter(customer_id=case.customer_id, direction=Transaction.Direction.OUT)
    payments = list(own.filter(transaction_id__in=transaction_ids)) if transaction_ids else paid_out(case)
    if unknown := set(transaction_ids) - {payment.transaction_id for payment in payments}:
        raise Refused(f"The customer has no payment out with the id {wording.listed(sorted(unknown), last='or')}.")
    if not payments:
        raise Refused("No alert of this case names a payment out. Choose the payments.")
    if elsewhere := judge(case, payments, judgement, reason=reason, actor=actor, role=actor.main_role):
        raise Conflict(f"Payment {elsewhere[0]} was already judged on another case.")


def judge(
    case: Case, payments: Sequence[Transaction], judgement: str, *, reason: str, actor: User, role: str
) -> list[Transaction]:
    """For a caller that holds the case's lock. Returns the payments left alone because another case has them."""
    bulk.lock_names("loss", (payment.transaction_id for payment in payments))
    known = {loss.transaction_id: loss for loss in Loss.objects.filter(transaction__in=payments)}
    elsewhere = []
    for payment in payments:
        loss = known.get(payment.pk) or Loss(judgement=Judgement.WITHDRAWN)
        if loss.stands and loss.case_id != case.pk:
            elsewhere.append(payment)
        elif loss.judgement != judgement:
            if (
                judgement == Judgement.WITHDRAWN
                and role == "analyst"
                and loss.judged_by_id != actor.pk
                and case.is_open
            ):
                raise NotAllowed("Only the person who made a judgement, or a lead, can withdraw it.")
            loss.transaction, loss.case = payment, case
            loss.judgement, loss.judged_by, loss.judged_at = judgement, actor, timezone.now()
            loss.save()
            what = {"transaction": payment.transaction_id, "amount": wording.money(payment.amount, payment.currency)}
            audit.record(case.chain, "payment.judged", actor=actor, role=role, judgement=judgement, note=reason, **what)
            _announce(loss)
    return elsewhere


def follow_outcome(cases: list[Case]) -> None:
    """Closing as scam or fraud judges the alerted payments, but for any that a person cleared. Legitimate withdraws."""
    for case in cases:
        if case.closed_by is None or case.outcome not in (Outcome.SCAM, Outcome.FRAUD, Outcome.LEGITIMATE):
            continue
        losses = list(case.losses.select_related("transaction"))
        payments = [loss.transaction for loss in losses if loss.stands]
        if case.outcome != Outcome.LEGITIMATE:
            cleared = {loss.transaction_id for loss in losses if not loss.stands} if payments else set()
            payments += [payment for payment in paid_out(case) if payment.pk not in cleared and payment not in payments]
        judgement = Judgement.WITHDRAWN.value if case.outcome == Outcome.LEGITIMATE else case.outcome
        if payments:
            judge(case, payments, judgement, reason="", actor=case.closed_by, role=case.closed_role)


def follow_merge(cases: list[Case]) -> None:
    for case in cases:
        for loss in case.losses.select_related("transaction"):
            loss.case_id = case.merged_into_id or case.pk
            loss.save()
            _announce(loss)


_CRIMES_AMONG = "SELECT id FROM cases_case WHERE id = ANY(%s) AND outcome IN ('scam', 'fraud')"


def follow_ledger(arrival: Arrival) -> None:
    """A judged payment that settles, or one that arrives only after its case closed as scam or fraud."""
    if not (ids := [payment.transaction_id for payment in arrival.transactions]):
        return
    stored = [payment.pk for payment in arrival.transactions if payment.pk]
    alerted = [alert.case_id for alert in concerned.alerts_on_its_payments(arrival)]
    late = set(quick.column(_CRIMES_AMONG, [alerted])) if alerted else set()
    if not (stored or late):
        return
    settled = Loss.objects.filter(transaction__in=stored)
    cases = Case.lock(late | set(settled.values_list("case_id", flat=True)))
    for loss in settled.select_related("transaction") if cases else ():
        _announce(loss)
    for case in cases:
        if case.pk in late and case.closed_by and case.outcome in (Outcome.SCAM, Outcome.FRAUD):
            judged = set(case.losses.values_list("transaction_id", flat=True))
            payments = [
                payment for payment in paid_out(case) if payment.transaction_id in ids and payment.pk not in judged
            ]
            judge(case, payments, case.outcome, reason="", actor=case.closed_by, role=case.closed_role)
