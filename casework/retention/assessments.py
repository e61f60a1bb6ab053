"""The retention of assessments that have no case. One that has goes with it."""

from typing import Any

from django.db.models import Q, QuerySet

from casework.intervention.models import Assessment
from casework.intervention.queries import cases_showing
from casework.ledger.services import lock_customers
from casework.outbox.models import Notification
from casework.retention import erasure
from casework.retention.dossiers import Dossier, Keeper, hold_keepers
from casework.retention.findings import Finding, Kind, keys
from casework.retention.periods import Periods


def _old_assessments(periods: Periods, after: str) -> QuerySet[Any, Any]:
    return keys(Assessment.objects.filter(case=None, pause__case=None, made_at__lte=periods.records_before), after)


def _settle(pk: int, periods: Periods, act: bool) -> Finding | None:
    rows = Assessment.objects.filter(pk=pk)
    if act:
        lock_customers(rows.values_list("customer_id", flat=True))
    if (assessment := rows.select_related("pause").first()) is None:
        return None
    keepers = hold_keepers(Q(customer_id=assessment.customer_id))
    keepers += [Keeper(f"Case {case} shows it", case.get_absolute_url()) for case in cases_showing(assessment)]
    if (pause := assessment.pause) and (pause.is_open or pause.updated_at > periods.records_before):
        keepers.append(Keeper(f"Its paused payment {pause} is still kept", pause.get_absolute_url()))
    if act and not keepers:
        Notification.objects.filter(link=assessment.get_absolute_url()).delete()
        erasure.erase([rows], [assessment.chain], periods)
        # A wait with no case goes with the last of its assessments.
        if pause and not pause.assessments.exists():
            erasure.erase_dossier(Dossier(pause.customer_id, [], [pause]), periods)
    return Finding(f"Assessment {assessment}", periods.end_of(assessment.made_at), keepers)


ASSESSMENTS = Kind("assessment", "Assessment", _old_assessments, _settle)
