"""Finding a paused payment, and which assessments belong with a case."""

from datetime import timedelta

from django.db.models import Q, QuerySet

from casework.access.models import User
from casework.cases.models import Case
from casework.common.errors import NotFound
from casework.intervention.models import Assessment, Pause

_LEAD_UP = timedelta(days=90)
_MOST_OTHERS = 10


def get_pause(reference: str, user: User) -> Pause:
    if (pause := Pause.visible_to(user).filter(reference=reference.strip().upper()).first()) is None:
        raise NotFound(f"There is no paused payment {reference}.")
    return pause


def assessments_of(case: Case) -> list[Assessment]:
    """Oldest first: its own, those of its payments, and the customer's latest that have no case."""
    theirs = Assessment.objects.filter(customer_id=case.customer_id).select_related("pause", "made_by")
    if not theirs.exists():
        return []
    own = Q(case=case) | Q(case__reference__in=case.merged_references)
    named = Q(transaction_id__in=case.alerts.values("transaction_id"))
    named |= Q(transaction_id__in=theirs.filter(own).values("transaction_id"))
    linked = own | (named & (Q(case=None) | Q(case__reference__in=list(case.inherits))))
    around = theirs.filter(case=None, made_at__gte=case.opened_at - _LEAD_UP)
    around = around.filter(made_at__lte=case.closed_at) if case.closed_at else around
    latest = around.order_by("-id").values("pk")[:_MOST_OTHERS]
    return list(theirs.filter(linked | Q(pk__in=latest)).order_by("id"))


def cases_showing(assessment: Assessment) -> QuerySet[Case]:
    """The cases on whose page and in whose pack one with no case may appear."""
    made_at, theirs = assessment.made_at, Case.objects.filter(customer_id=assessment.customer_id)
    around = Q(opened_at__lte=made_at + _LEAD_UP) & (Q(closed_at=None) | Q(closed_at__gte=made_at))
    named = Q(alerts__transaction_id=assessment.transaction_id) | Q(
        assessments__transaction_id=assessment.transaction_id
    )
    return theirs.filter(around | named).distinct().order_by("id")
