from django.db.models import Prefetch, QuerySet

from casework.access.models import User
from casework.cases.models import Alert, Case
from casework.common.errors import NotFound


def get_case(reference: str, user: User | None) -> Case:
    """The case, if the person may see it. None is the command line."""
    cases = Case.visible_to(user) if user else Case.objects.all()
    case = cases.select_related("queue", "owner", "closed_by").filter(reference=reference.strip().upper()).first()
    if case is None:
        raise NotFound(f"There is no case {reference}.")
    return case


def lock_case(reference: str, user: User) -> Case:
    """The case, locked for a change by someone who works it."""
    case = Case.lock([get_case(reference, user).pk])[0]
    case.check_worked_by(user)
    return case


def cases_for_api(cases: QuerySet[Case]) -> QuerySet[Case]:
    alerts = Alert.objects.only("alert_id", "case_id").order_by("id")
    return (
        cases.select_related("queue", "owner", "closed_by").prefetch_related(Prefetch("alerts", alerts)).order_by("id")
    )


def alerts_visible_to(user: User) -> QuerySet[Alert]:
    return Alert.objects.filter(case__in=Case.visible_to(user))


def alerts_for_api(alerts: QuerySet[Alert]) -> QuerySet[Alert]:
    return alerts.select_related("case", "queue").prefetch_related("triages").order_by("id")
