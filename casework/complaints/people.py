"""Who handles complaints, and whose work one is about."""

from collections.abc import Sequence

from django.db.models import Q, QuerySet
from django.utils import timezone

from casework.access.models import User
from casework.access.roles import Role
from casework.cases.models import Case
from casework.reviews.history import histories


def team() -> QuerySet[User]:
    return User.objects.filter(Q(roles__contains=[Role.COMPLAINTS]) | Q(is_superuser=True), is_active=True)


def workers_of(cases: Sequence[Case]) -> set[str]:
    """The usernames of those who made a call or a decision on any of the cases."""
    return {name for history in histories(cases, at=timezone.now()) for name in history.workers}
