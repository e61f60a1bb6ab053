from casework.access.models import User
from casework.cases.models import Case
from casework.common.errors import NotFound
from casework.reports.models import Report


def get_report(reference: str, user: User | None) -> Report:
    """None is Casework itself."""
    reports = Report.visible_to(user) if user else Report.objects.all()
    report = reports.select_related("case", "approved_by", "lodged_by").filter(reference=reference).first()
    if report is None:
        raise NotFound("Not found.")
    return report


def reports_of(case: Case, user: User | None) -> list[Report]:
    """Those of the case and of the cases that were merged into it, if this person may know of them."""
    reports = Report.visible_to(user) if user else Report.objects.all()
    return list(reports.filter(case__reference__in=[case.reference, *case.merged_references]).order_by("id"))
