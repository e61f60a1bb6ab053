"""What a case means for its paused payments, so that nobody does the same work twice."""

from django.db.models import Q

from casework.access.models import User
from casework.cases.models import Case
from casework.cases.vocabulary import Outcome
from casework.common import quick, writes
from casework.funds.models import Loss
from casework.intervention.models import Pause
from casework.intervention.models.pauses import CALLS
from casework.intervention.pauses import steps
from casework.intervention.vocabulary import Ending
from casework.ledger.models import Transaction
from casework.processes import assignment
from casework.processes.models import Task
from casework.processes.policy import Policy

_JUDGED = """
    SELECT l.judgement FROM funds_loss l JOIN ledger_transaction t ON t.id = l.transaction_id
    WHERE t.transaction_id = %s AND t.customer_id = %s AND l.judgement <> 'withdrawn' ORDER BY l.id
"""
# Its payment waits, or has a release that can still be taken back.
_UNSETTLED = Q(ending="") | Q(ending=Ending.RELEASED, status__in=[Pause.Status.REQUESTED, Pause.Status.FAILED])


def verdict_on(pause: Pause) -> str:
    if judgements := quick.column(_JUDGED, [pause.transaction_id, pause.customer_id]):
        return str(judgements[0])
    return pause.case.outcome if pause.case else ""


def _lock(wanted: Q) -> list[Pause]:
    """For a caller that holds the locks of the cases already."""
    pauses = Pause.objects.filter(wanted).select_related("case").order_by("pk")
    return list(pauses.select_for_update(of=["self"], no_key=True))


def follow_outcomes(cases: list[Case]) -> None:
    """These cases were closed or reopened."""
    policy = Policy()
    for pause in _lock(Q(case__in=[case.pk for case in cases]) & _UNSETTLED):
        case = pause.case
        assert case is not None
        if pause.ending:
            _follow_verdict(pause, case.closed_by, policy)
            continue
        pause.verdict, pause.moved_by = verdict_on(pause), case.closed_by
        if pause.verdict == Outcome.LEGITIMATE and pause.owes_call and not steps.why_call_is_unmet(pause):
            steps.meet(pause, CALLS, actor=case.closed_by, role=case.closed_role, note="The case closed as legitimate.")
        elif pause.verdict and not pause.must_decline and (pause.owes_call or pause.verdict != Outcome.LEGITIMATE):
            steps.refer(pause, Pause.Concern.CASE_CLOSED)
        steps.move_on(pause, policy)


def follow_judgements(losses: list[Loss]) -> None:
    policy = Policy()
    judges = {loss.transaction.transaction_id: loss.judged_by for loss in losses}
    for pause in _lock(Q(transaction_id__in=judges) & _UNSETTLED):
        _follow_verdict(pause, judges[pause.transaction_id], policy)


def _follow_verdict(pause: Pause, judge: User | None, policy: Policy) -> None:
    verdict = verdict_on(pause)
    if not pause.ending or (verdict in (Outcome.SCAM, Outcome.FRAUD) and pause.can_be_stopped):
        with steps.changing(pause, policy):
            pause.verdict, pause.moved_by = verdict, judge


def declined(payments: list[Transaction]) -> set[str]:
    """The ids of those that the bank's system has confirmed it will not send."""
    ended = Pause.objects.filter(ending__in=[Ending.DECLINED, Ending.CANCELLED], status=Pause.Status.CONFIRMED)
    wanted = {(payment.customer_id, payment.transaction_id) for payment in payments}
    found = ended.filter(customer_id__in={customer for customer, _ in wanted})
    return {payment for _, payment in wanted.intersection(found.values_list("customer_id", "transaction_id"))}


def follow_merge(cases: list[Case]) -> None:
    for case in cases:
        _move(Q(case=case), to=Case.objects.get(pk=case.merged_into_id or case.pk))


def follow_split(cases: list[Case]) -> None:
    """A payment goes with its alert."""
    for case in cases:
        alerts = list(case.alerts.values_list("alert_id", "transaction_id"))
        # An assessment's alert is named after it, and at some stages names no payment.
        raised = Pause.objects.filter(assessments__reference__in=[name.rpartition("-")[0] for name, _ in alerts])
        named = Q(transaction_id__in=[payment for _, payment in alerts]) | Q(pk__in=raised)
        _move(Q(case__reference__in=list(case.inherits)) & named, to=case)


def _move(wanted: Q, *, to: Case) -> None:
    policy, pauses = Policy(), _lock(wanted)
    for pause in pauses:
        pause.case = to
        steps.record(pause, "pause.moved", case=to.reference)
        writes.update(pause)
        if not pause.ending:
            steps.move_on(pause, policy)
    if pauses:
        assignment.return_unworkable(
            Task.objects.filter(subject_kind=Pause.kind, subject_id__in=[p.pk for p in pauses])
        )
