"""What the review diagram may call."""

from django.utils import timezone

from casework.access.models import User
from casework.access.roles import Role
from casework.audit import services as audit
from casework.cases import closing, joining
from casework.cases.models import strictness
from casework.common.errors import Conflict, NotAllowed, Refused
from casework.outbox import services as outbox
from casework.processes.actions import Step, action
from casework.reviews.history import histories
from casework.reviews.models import Review
from casework.reviews.vocabulary import Verdict


@action(Review)
def agree_with_closing(step: Step[Review], *, note: str | None = None) -> None:
    """Let the outcome stand."""
    _conclude(step, Verdict.AGREED, note)


@action(Review)
def give_feedback(step: Step[Review], *, note: str | None) -> None:
    """Let the outcome stand, and tell those who worked the case what to do differently."""
    _conclude(step, Verdict.FEEDBACK, note)
    _tell(step.subject, "has feedback from quality review")


@action(Review)
def reopen_case(step: Step[Review], *, note: str | None) -> None:
    """Send the case back to its queue, with a new resolution clock."""
    review, case = step.subject, step.subject.case
    reviewer = _conclude(step, Verdict.REOPENED, note)
    # While it was closed, the case took no notice of late records. It may now owe a call, or need a higher tier.
    (history,) = histories([case], at=timezone.now())
    known = {e.data["alert"]: strictness(e.data["decision"], e.data["mandatory"]) for e in history.triages}
    late = {entry.data["alert"] for entry in history.of("alert.triaged", after=history.closing)}
    for alert in case.alerts.filter(alert_id__in=late).order_by("id"):
        joining.absorb(case, alert, owes_call=alert.strictness > known.get(alert.alert_id, 0))
    closing.reopen([case], reason=review.note, actor=reviewer, policy=step.policy, new_clock=True)
    _tell(review, "was reopened by quality review")


def _conclude(step: Step[Review], verdict: Verdict, note: str | None) -> User:
    review, reviewer, note = step.subject, step.actor, (note or "").strip()
    if reviewer is None:
        raise NotAllowed("Only a person can give a review's verdict.")
    if not review.is_open:
        raise Conflict("The review already has its verdict.")
    review.check_may_review(reviewer)
    if verdict != Verdict.AGREED and not note:
        raise Refused("Write your feedback, or why the case must be reopened.")
    review.status, review.verdict, review.note = Review.Status.FINISHED, verdict.value, note
    review.reviewer, review.finished_at = reviewer, timezone.now()
    audit.record(review.chain, "review.finished", actor=reviewer, role=step.role, verdict=review.verdict, note=note)
    return reviewer


def _tell(review: Review, news: str) -> None:
    # An automatic closure is the work of the policy, which is compliance's.
    to = outbox.people(*review.worked_by) if review.worked_by else outbox.holders(Role.COMPLIANCE, review.queues)
    outbox.notify(to=to, text=f"{review.case} {news}.", link=review.get_absolute_url())
