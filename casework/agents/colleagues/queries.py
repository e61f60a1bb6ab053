"""Reading the built-in agents' runs."""

from django.db.models import Prefetch, QuerySet

from casework.access.models import User
from casework.access.permissions import can
from casework.agents.models import Exchange, Run
from casework.cases.models import Call, Case


def runs_visible_to(user: User) -> QuerySet[Run]:
    cases = Case.visible_to(user) if can(user, "agents.view") else Case.objects.none()
    return Run.objects.filter(case__in=cases).select_related("case", "asked_by", "judged_by")


def runs_with_exchanges(runs: QuerySet[Run]) -> QuerySet[Run]:
    """Without what was sent and received, which is long."""
    return runs.prefetch_related(Prefetch("exchanges", Exchange.objects.defer("sent", "received")))


def confirmed_call(case: Case) -> Call | None:
    """The call that is under way, once Casework has confirmed who is on it."""
    return case.calls.filter(result=Call.Result.VERIFIED).last() if case.is_open and case.on_call else None
