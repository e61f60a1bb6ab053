"""Flagging cases as they close, and choosing those to review. Each listener takes a fixed number of queries."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Q
from django.utils import timezone
from django.utils.crypto import salted_hmac

from casework.access.models import User
from casework.access.roles import Role
from casework.audit import services as audit
from casework.cases.models import Case, Triage
from casework.common import bulk, writes
from casework.outbox import services as outbox
from casework.processes import clocks, runtime
from casework.processes.policy import Policy
from casework.reviews import queries
from casework.reviews.adherence import flags_of
from casework.reviews.history import History, histories
from casework.reviews.models import Closing, Review
from casework.reviews.vocabulary import Frequency, Ground


class _Chosen(NamedTuple):
    history: History
    closing: Closing
    grounds: list[str]


def draw(reference: str, number: int) -> Decimal:
    """From 0 up to 1, and always the same for one closing of a case. Foreseeing it takes the server's secret key."""
    digest = salted_hmac("casework.reviews.sample", f"{reference} {number}", algorithm="sha256").hexdigest()
    return Decimal(int(digest, 16) % 10**6).scaleb(-6)


def flag_closed(cases: list[Case]) -> None:
    # A case that was merged into another has no outcome.
    decided = [case for case in cases if case.outcome]
    if not decided:
        return
    policy, chosen = Policy(), []
    share = policy.thresholds["review_share"]
    latest = _latest_closings(decided)
    unreviewed = Review.objects.filter(closing__in=latest.values(), status=Review.Status.SUPERSEDED)
    carried_over = set(unreviewed.values_list("case_id", flat=True))
    ids = bulk.reserve_ids(Closing, len(decided))
    for pk, history in zip(ids, histories(decided, at=timezone.now()), strict=True):
        case = history.case
        assert case.closed_at is not None
        closing = Closing(
            id=pk,
            case_id=case.pk,
            number=latest[case.pk].number + 1 if case.pk in latest else 1,
            outcome=case.outcome,
            closed_at=case.closed_at,
            closed_by_id=case.closed_by_id,
            findings=[flag._asdict() for flag in flags_of(history)],
        )
        writes.insert(closing)
        drawn = draw(case.reference, closing.number)
        told = {"closing": closing.number, "flags": closing.findings, "draw": drawn, "share": share}
        audit.record(case.chain, "case.flagged", actor=None, **told)
        grounds = [Ground.FAILED_FLAG.value] if closing.failed else []
        if case.pk in carried_over:
            grounds.append(Ground.CARRIED_OVER.value)
        if grounds or drawn < share:
            chosen.append(_Chosen(history, closing, grounds or [Ground.SAMPLE.value]))
    _open(chosen, policy)


def review_overtaken(cases: list[Case]) -> None:
    """A review that is still open takes the news. Otherwise there is a new one."""
    policy, waiting = Policy(), _open_reviews(cases)
    for review in waiting:
        review.grounds = list(dict.fromkeys([*review.grounds, Ground.OVERTAKEN.value]))
        audit.record(review.chain, "review.overtaken", actor=None)
    runtime.refresh(waiting, policy)
    informed = {review.case_id for review in waiting}
    latest = _latest_closings([case for case in cases if case.pk not in informed])
    others = histories([case for case in cases if case.pk in latest], at=timezone.now())
    _open([_Chosen(history, latest[history.case.pk], [Ground.OVERTAKEN.value]) for history in others], policy)


def supersede_reopened(cases: list[Case]) -> None:
    """There is no outcome left to review. The next closing is reviewed instead."""
    policy, waiting = Policy(), _open_reviews(cases)
    for review in waiting:
        clocks.ring(review, policy)
        review.status, review.finished_at, review.next_alarm_at = Review.Status.SUPERSEDED, timezone.now(), None
        audit.record(review.chain, "review.superseded", actor=None)
    if waiting:
        runtime.stop(waiting, actor=None)


def _latest_closings(cases: Sequence[Case]) -> dict[int, Closing]:
    closings = Closing.objects.filter(case__in=[case.pk for case in cases]).order_by("number")
    return {closing.case_id: closing for closing in closings}


def _open_reviews(cases: Sequence[Case]) -> list[Review]:
    by_id = {case.pk: case for case in cases}
    reviews = list(Review.objects.filter(case__in=by_id, status=Review.Status.OPEN).select_related("closing"))
    for review in reviews:
        review.case = by_id[review.case_id]
    return reviews


def _open(chosen: list[_Chosen], policy: Policy) -> None:
    if not chosen:
        return
    frequencies = _frequencies([each.history.case for each in chosen])
    names = {name for each in chosen for name in each.history.workers}
    staff = queries.with_queues(User.objects.filter(Q(username__in=names) | queries.REVIEWERS))
    now, reviews = timezone.now(), []
    for pk, (history, closing, grounds) in zip(bulk.reserve_ids(Review, len(chosen)), chosen, strict=True):
        case, frequency, worked = history.case, frequencies[history.case.pk], history.workers
        workers = [user for user in staff if user.username in worked]
        review = Review(
            id=pk,
            reference=f"QR-{pk:06d}",
            case=case,
            closing=closing,
            grounds=grounds,
            frequency=frequency,
            opened_at=now,
            updated_at=now,
            review_due_at=now + timedelta(days=float(policy.thresholds[f"{frequency}_review_days"])),
            worked_by=[user.pk for user in workers],
            lead_worked=any(Role.LEAD in user.held_roles for user in workers),
        )
        free = {role for user in queries.free_to_review(review, staff) for role in user.held_roles}
        review.reviewer_role = Role.COMPLIANCE if Role.COMPLIANCE in free and Role.LEAD not in free else Role.LEAD
        if not free and workers:
            text = f"{review}: nobody can review it. Add a lead or a compliance officer to the queue {case.queue}."
            outbox.notify(to=outbox.holders(Role.ADMIN, case.queue_ids), text=text, link="/admin/")
        writes.insert(review)
        told: dict[str, Any] = {"closing": closing.number, "grounds": grounds, "due_at": review.review_due_at}
        audit.record(review.chain, "review.opened", actor=None, case=case.reference, worked_by=sorted(worked), **told)
        reviews.append(review)
    runtime.start(reviews, policy)


def _frequencies(cases: Sequence[Case]) -> Mapping[int, str]:
    """The strictest that the clocks table gave any of each case's alerts, and daily where that table failed."""
    given = defaultdict(list)
    triages = Triage.objects.filter(alert__case__in=[case.pk for case in cases]).select_related("alert")
    for triage in triages.only("record", "alert__case_id"):
        ruling = triage.ruling("clocks")
        given[triage.alert.case_id].append(ruling["result"]["review"] if ruling else Frequency.DAILY.value)
    return {case.pk: min(given[case.pk], key=Frequency.values.index) for case in cases}
