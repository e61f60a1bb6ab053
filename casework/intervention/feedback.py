"""The feedback label: what an assessed payment turned out to be, and whether the customer complained."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import datetime
from typing import Protocol

from django.utils import timezone

from casework.audit import services as audit
from casework.cases.models import Alert, Case
from casework.cases.vocabulary import Outcome
from casework.common import bulk
from casework.common.bulk import Among
from casework.common.calendar import days
from casework.complaints.models import Complaint
from casework.complaints.vocabulary import Type
from casework.funds.models import Loss
from casework.intervention.models import Assessment
from casework.intervention.vocabulary import Band
from casework.processes.policy import Policy

# A customer's id, and one of their transactions'.
Payment = tuple[str, str]


class OfCustomer(Protocol):
    @property
    def customer_id(self) -> str: ...


def follow(rows: Iterable[OfCustomer]) -> None:
    """For cases that closed or reopened, and for complaints."""
    relabel([row.customer_id for row in rows])


def follow_losses(losses: list[Loss]) -> None:
    follow(loss.transaction for loss in losses)


def follow_merge(cases: list[Case]) -> None:
    for case in cases:
        Assessment.objects.filter(case=case).update(case=case.merged_into_id, updated_at=timezone.now())
    follow(cases)


def relabel(customer_ids: Collection[str]) -> None:
    """Work the labels of these customers' assessments out afresh, and record those that change."""
    theirs = Assessment.objects.filter(Among("customer_id", customer_ids)).defer("record").order_by("id")
    if not (assessments := list(theirs.select_for_update(no_key=True))):
        return
    whose = Among("customer_id", (each.customer_id for each in assessments))
    cases = _cases_by_payment(assessments, whose)
    ended = Case.objects.filter(whose).exclude(outcome="").order_by("closed_at", "id")
    outcomes = dict(ended.values_list("pk", "outcome"))
    losses = Loss.objects.filter(case__in=Case.objects.filter(whose))
    judged: dict[Payment, str] = {}
    for customer_id, transaction_id, judgement, case_id in losses.values_list(
        "transaction__customer_id", "transaction__transaction_id", "judgement", "case_id"
    ):
        cases[customer_id, transaction_id].add(case_id)
        judged[customer_id, transaction_id] = Outcome.LEGITIMATE if judgement == Loss.Judgement.WITHDRAWN else judgement
    complained = _complained_of(assessments, cases, whose)
    changed = []
    for each in assessments:
        payment = _payment(each)
        latest = next((outcomes[pk] for pk in reversed(outcomes) if pk in cases[payment]), "")
        judgement = judged.get(payment, "")
        # A withdrawn judgement clears a payment once a case has ended, and not while people are still looking.
        outcome = latest if not judgement or (judgement == Outcome.LEGITIMATE and not latest) else judgement
        if (each.outcome, each.complained) != (outcome, payment in complained):
            each.outcome, each.complained, each.updated_at = str(outcome), payment in complained, timezone.now()
            audit.record(
                each.chain, "assessment.labelled", actor=None, outcome=each.outcome, complained=each.complained
            )
            changed.append(each)
    bulk.update(changed, ("outcome", "complained", "updated_at"))


def _payment(assessment: Assessment) -> Payment:
    return assessment.customer_id, assessment.transaction_id


def _cases_by_payment(assessments: list[Assessment], whose: Among) -> dict[Payment, set[int]]:
    cases: dict[Payment, set[int]] = defaultdict(set)
    for customer_id, transaction_id, case_id in Alert.objects.filter(whose).values_list(
        "customer_id", "transaction_id", "case_id"
    ):
        cases[customer_id, transaction_id].add(case_id)
    for each in assessments:
        if each.case_id:
            cases[_payment(each)].add(each.case_id)
    return cases


def _complained_of(assessments: list[Assessment], cases: Mapping[Payment, set[int]], whose: Among) -> set[Payment]:
    found = {_payment(each) for each in assessments if each.complained_at}
    complaints = Complaint.objects.filter(whose, type=Type.COMPLAINT)
    for customer_id, case_id, received_at in complaints.values_list("customer_id", "case_id", "received_at"):
        before = [each for each in assessments if each.customer_id == customer_id and each.made_at <= received_at]
        if case_id:
            found |= {_payment(each) for each in before if case_id in cases[_payment(each)]}
        else:
            found |= _latest_intervention(before, received_at)
    return found


def _latest_intervention(assessments: list[Assessment], received_at: datetime) -> set[Payment]:
    """A complaint with no case names no payment, so it is put down to the one that the bank last stepped into."""
    since = received_at - days(Policy().thresholds["complaint_follows_days"])
    return set([_payment(each) for each in assessments if each.band != Band.LOW and each.made_at >= since][-1:])
