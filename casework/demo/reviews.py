"""Quality review in the demo bank: the leads sit down to it twice a day, and leave the last few waiting."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from decimal import Decimal
from functools import partial
from itertools import count
from unittest.mock import patch

from django.utils import timezone

from casework.access.models import User
from casework.cases.models import Case
from casework.demo.desk import Desk
from casework.demo.stories import Scene, Staff
from casework.processes import queries, services
from casework.reviews import selection
from casework.reviews.models import Review
from casework.reviews.vocabulary import Ground, Standard, Verdict

_RECENT = timedelta(days=4)
_FEEDBACK: dict[str, str] = {
    Standard.CALL_IN_TIME: "The outcome is right, but the call was late. When the queue is long, ask a lead for help.",
    Standard.RESOLVED_IN_TIME: "The outcome is right, but it was late. Tell the next person how long is left.",
}


@contextmanager
def fixed_sample(now: datetime) -> Iterator[None]:
    """The real sample hangs on the secret key. Every demo should have the same: each tenth case, and more of late."""
    closings = count(1)

    def draw(reference: str, number: int) -> Decimal:
        every = 2 if timezone.now() > now - _RECENT else 10
        return Decimal(next(closings) % every) / every

    with patch.object(selection, "draw", draw):
        yield


def review_scenes(staff: Staff, first_day: datetime, now: datetime) -> Iterator[Scene]:
    for days in range((now - first_day).days + 1):
        for hour in (7, 17):
            day = timezone.localdate(first_day) + timedelta(days=days)
            at = datetime.combine(day, time(hour, 30), timezone.get_default_timezone())
            if first_day < at < now - timedelta(hours=1):
                yield at, partial(_sit, staff, now)
                yield at + timedelta(minutes=50), partial(_work_reopened, staff["analyst"][0])
    yield now, partial(_claim_one, staff)


def _sit(staff: Staff, now: datetime) -> None:
    waiting = Review.objects.filter(status=Review.Status.OPEN).select_related("closing").order_by("id")
    for review in waiting.exclude(opened_at__gt=now - _RECENT, review_due_at__gt=now):
        (task,) = queries.open_tasks(review)
        services.complete_task(task_id=task.pk, data=_verdict(review), actor=_reviewer(review, staff))


def _verdict(review: Review) -> dict[str, str]:
    if feedback := [_FEEDBACK[flag.name] for flag in review.closing.failed if flag.name in _FEEDBACK]:
        return {"verdict": Verdict.FEEDBACK, "note": feedback[0]}
    unspoken = review.grounds == [Ground.SAMPLE] and not review.case.calls.exists() and review.case.tier < 2
    if unspoken and not Review.objects.filter(verdict=Verdict.REOPENED).exists():
        return {"verdict": Verdict.REOPENED, "note": "Nobody has heard from this customer in months. Please ring them."}
    return {"verdict": Verdict.AGREED}


def _reviewer(review: Review, staff: Staff) -> User:
    free = [person for person in staff[review.reviewer_role] if person.pk not in review.worked_by]
    return free[review.closing.closed_at.day % len(free)]


def _work_reopened(analyst: User) -> None:
    for case in Case.objects.filter(status=Case.Status.OPEN, reviews__verdict=Verdict.REOPENED):
        desk = Desk(analyst, case)
        desk.choose_call(note="As quality review asks.")
        case.refresh_from_db()
        desk.speak(note="Knows the payee well, and made the payment.")
        desk.close(outcome="legitimate", note="The customer confirmed the payment.")


def _claim_one(staff: Staff) -> None:
    if review := Review.objects.filter(status=Review.Status.OPEN).order_by("id").first():
        services.claim_task(task_id=queries.open_tasks(review)[0].pk, actor=_reviewer(review, staff))
