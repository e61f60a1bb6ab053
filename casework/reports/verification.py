from collections.abc import Iterator
from hashlib import sha256

from casework.audit.queries import trail
from casework.audit.verdicts import Fault
from casework.reports.models import Report

_STATUS_AFTER = {
    "report.started": Report.Status.DRAFT,
    "report.sent_back": Report.Status.DRAFT,
    **{f"report.{status}": status for status in Report.Status.values},
}


def report_faults() -> Iterator[Fault]:
    for report in Report.objects.order_by("id").iterator():
        last = trail(report.chain).filter(action__in=_STATUS_AFTER).last()
        if last is None or _STATUS_AFTER[last.action] != report.status:
            yield Fault(report.chain, f"the report is {report.status}, but its trail does not say so")
        elif sha256(report.text.encode()).hexdigest() not in last.payload:
            yield Fault(report.chain, "the report's text is not as it was recorded")
