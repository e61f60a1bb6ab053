"""The periodic reviews. One is due for each finished period that has no row, so downtime loses none."""

from collections.abc import Iterator
from datetime import date
from hashlib import sha256

from django.db.models import Min
from django.urls import reverse
from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import PERMISSIONS
from casework.audit import services as audit
from casework.cases.models import Case
from casework.common import bulk, pdf, wording, writes
from casework.common.errors import NotFound, Refused
from casework.insights.agendas import AGENDAS, review_html
from casework.insights.models import PeriodicReview
from casework.insights.periods import DAY, Period
from casework.intervention.models import Assessment
from casework.outbox import services as outbox


def _first_day() -> date | None:
    """When the bank's first case or assessment came. Ids rise with time, and have an index."""
    case = Case.objects.order_by("id").values_list("opened_at", flat=True).first()
    assessment = Assessment.objects.aggregate(first=Min("made_at"))["first"]
    return min((timezone.localdate(at) for at in (case, assessment) if at), default=None)


def latest_period(kind: str) -> Period:
    """The last one that has ended."""
    step = AGENDAS[kind].step
    return Period.around(Period.around(timezone.localdate(), step).first - DAY, step)


def due() -> Iterator[tuple[str, Period]]:
    if (first_day := _first_day()) is None:
        return
    made = set(PeriodicReview.objects.values_list("kind", "first_date"))
    for kind, agenda in AGENDAS.items():
        period = latest_period(kind)
        while period.last >= first_day:
            if (kind, period.first) not in made:
                yield kind, period
            period = Period.around(period.first - DAY, agenda.step)


def make_next() -> PeriodicReview | None:
    """The latest of each kind come first, since someone is waiting for those."""
    if not (waiting := list(due())):
        return None
    kind, period = max(waiting, key=lambda each: (each[1] == latest_period(each[0]), each[1].last))
    return make_review(kind=kind, day=period.first)


@writes.batch()
def make_review(*, kind: str, day: date | None = None) -> PeriodicReview:
    """The review of the period around that day, by default the latest. If it was made before, this is that one."""
    latest = latest_period(kind)
    if day and day > latest.last:
        raise Refused(f"That period has not ended. The latest that has is {latest}.")
    period = Period.around(day, AGENDAS[kind].step) if day else latest
    review = PeriodicReview(kind=kind, first_date=period.first, last_date=period.last, made_at=timezone.now())
    bulk.lock_names("periodic review", [review.chain])
    if made := PeriodicReview.objects.filter(kind=kind, first_date=period.first).first():
        return made
    if (first_day := _first_day()) is None or period.last < first_day:
        raise Refused(
            f"The bank had no case or assessment by {wording.day(period.last)}, so there is nothing to review."
        )
    review.content = pdf.render(review_html(review))
    review.sha256 = sha256(review.content).hexdigest()
    review.save()
    about = {"title": review.get_kind_display(), "period": str(period), "sha256": review.sha256}
    audit.record(review.chain, "periodic_review.made", actor=None, **about)
    # Catching up after downtime should not bury the one that matters.
    if period == latest:
        readers = outbox.people()
        for role in PERMISSIONS["controls.view"]:
            readers |= outbox.holders(role, [])
        outbox.notify(to=readers, text=f"{review}, is ready.", link=f"{reverse('insights:reviews')}?kind={kind}")
    return review


@writes.batch()
def download_review(*, review_id: int, actor: User) -> PeriodicReview:
    if (review := PeriodicReview.visible_to(actor).filter(pk=review_id).first()) is None:
        raise NotFound("There is no such review.")
    audit.record(review.chain, "periodic_review.downloaded", actor=actor, role=actor.main_role, sha256=review.sha256)
    return review
