from django.db.models import Prefetch, Q, QuerySet

from casework.access.models import User
from casework.audit.models import Entry
from casework.cases.models import Alert, Case
from casework.common.errors import NotFound


def get_case(reference: str, user: User | None) -> Case:
    """The case, if the person may see it, or sees the case that it was merged into. None is the command line."""
    cases = Case.visible_to(user) if user else Case.objects.all()
    named = Q(reference=reference.strip().upper())
    case = cases.select_related("queue", "owner", "closed_by").filter(named).first()
    if case is None and (merged := Case.objects.filter(named, merged_into__isnull=False).first()):
        successors = cases.filter(customer_id=merged.customer_id, inherits__contains={merged.reference: None})
        case = merged if successors.exists() else None
    if case is None:
        raise NotFound(f"There is no case {reference}.")
    return case


def lock_case(reference: str, user: User) -> Case:
    """The case, locked for a change by someone who works it."""
    case = Case.lock([get_case(reference, user).pk])[0]
    case.check_worked_by(user)
    return case


def story(case: Case) -> QuerySet[Entry]:
    """The case's trail, with what it inherits from the cases that were merged into it or that it was split from."""
    told = Q(chain=case.chain)
    for reference, entries in case.inherits.items():
        told |= Q(chain=Case(reference=reference).chain) & (Q() if entries is None else Q(number__lte=entries))
    return Entry.objects.filter(told).order_by("id")


def cases_for_api(cases: QuerySet[Case]) -> QuerySet[Case]:
    alerts = Alert.objects.only("alert_id", "case_id").order_by("id")
    related = cases.select_related("queue", "owner", "closed_by", "merged_into")
    return related.prefetch_related(Prefetch("alerts", alerts)).order_by("id")


def alerts_visible_to(user: User) -> QuerySet[Alert]:
    return Alert.objects.filter(case__in=Case.visible_to(user))


def alerts_for_api(alerts: QuerySet[Alert]) -> QuerySet[Alert]:
    return alerts.select_related("case", "queue").prefetch_related("triages").order_by("id")
