from collections.abc import Iterable

from django.db.models import Q, QuerySet

from casework.access.models import User
from casework.access.permissions import PERMISSIONS, belongs_to, can
from casework.cases.models import Case
from casework.common.errors import NotFound
from casework.reviews.models import Closing, Review

REVIEWERS = Q(roles__overlap=list(PERMISSIONS["reviews.decide"])) | Q(is_superuser=True)


def reviews_for(user: User) -> QuerySet[Review]:
    return Review.visible_to(user).select_related("case", "closing__closed_by", "owner", "reviewer")


def get_review(reference: str, user: User) -> Review:
    if (review := reviews_for(user).filter(reference=reference.strip().upper()).first()) is None:
        raise NotFound(f"There is no review {reference}.")
    return review


def with_queues(users: QuerySet[User]) -> list[User]:
    return list(users.order_by("id").prefetch_related("queues"))


def free_to_review(review: Review, staff: Iterable[User]) -> list[User]:
    """The leads and compliance officers of the case's queues who did not work it."""
    return [
        user
        for user in staff
        if can(user, "reviews.decide") and user.pk not in review.worked_by and belongs_to(user, review.queues)
    ]


def closings_of(case: Case) -> QuerySet[Closing]:
    return case.closings.select_related("closed_by").order_by("number")
