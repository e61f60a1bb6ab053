"""The review queue, the review page, and the flags on a case's page."""

from dataclasses import dataclass
from typing import Any

from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, reverse

from casework.access.models import User
from casework.access.pages import Pages, showing_refusals, viewer
from casework.access.permissions import can
from casework.access.roles import Role
from casework.audit.queries import trail
from casework.cases.admin import payment_rows
from casework.cases.explanation import explain
from casework.cases.models import Case
from casework.cases.timeline import timeline
from casework.common.errors import Refused
from casework.processes.drawings import path_taken
from casework.processes.pages import work_page
from casework.processes.worklist import waiting_for, worklist_page
from casework.reviews import queries, services
from casework.reviews.models import Closing, Review


@dataclass(frozen=True)
class Adherence:
    # The closing that stands, if the case is closed, and those before it.
    current: Closing | None
    earlier: list[Closing]
    reviews: list[Review]


def panel(case: Case, user: User) -> Adherence | None:
    if not (closings := list(queries.closings_of(case))):
        return None
    current = None if case.is_open or not case.outcome else closings.pop()
    return Adherence(current, closings, list(queries.reviews_for(user).filter(case=case).order_by("id")))


def _to_do(user: User) -> Q | None:
    if not can(user, "reviews.decide"):
        return None
    waiting = waiting_for(user)
    if Role.COMPLIANCE in user.held_roles:
        waiting |= Q(owner=None, lead_worked=True)
    return waiting & ~Q(status=Review.Status.OPEN, worked_by__contains=[user.pk])


def _may_take_over(review: Review, user: User) -> bool:
    try:
        services.check_may_take_over(review, user)
    except Refused:
        return False
    # Otherwise the task's own buttons serve.
    return review.lane not in user.lanes


def _about(review: Review, user: User) -> dict[str, Any]:
    case, closing = review.case, review.closing
    closed = trail(case.chain).filter(action="case.closed", at__gte=closing.closed_at).first()
    staff = queries.with_queues(User.objects.filter(Q(pk__in=review.worked_by) | queries.REVIEWERS))
    return {
        "title": review.reference,
        "up": ("Quality review", reverse("admin:reviews_review_changelist")),
        "review": review,
        "case": case,
        "closing": closing,
        "closed": closed,
        "workers": [person for person in staff if person.pk in review.worked_by],
        "stranded": review.is_open and not queries.free_to_review(review, staff),
        "may_take_over": _may_take_over(review, user),
        "explanations": explain(case),
        "payments": payment_rows(case),
        "timeline": timeline(case),
        "path": path_taken(review),
    }


@admin.register(Review)
class ReviewPages(Pages):
    permission = "reviews.view"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("<slug:reference>/", self.show, "page"),
            self.route("<slug:reference>/take-over/", self.take_over, "take_over", post=True),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        user = viewer(request)
        return worklist_page(
            request,
            "reviews/queue.html",
            title="Quality review",
            subjects=queries.reviews_for(user),
            to_do=_to_do(user),
        )

    def show(self, request: HttpRequest, reference: str) -> HttpResponse:
        review = queries.get_review(reference, viewer(request))
        return work_page(request, review, "reviews/review.html", lambda: _about(review, viewer(request)))

    def take_over(self, request: HttpRequest, reference: str) -> HttpResponse:
        with showing_refusals(request):
            services.take_over(reference=reference, actor=viewer(request))
        return redirect("admin:reviews_review_page", reference)
