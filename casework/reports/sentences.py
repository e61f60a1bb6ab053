"""How the audit entries of a report read."""

from casework.audit.queries import Describer

SENTENCES: dict[str, str | Describer] = {
    "report.started": "Report started on case {case}",
    "report.submitted": "Submitted for approval",
    "report.approved": "Approved",
    "report.sent_back": "Sent back",
    "report.lodged": "Lodged, with the receipt {receipt}",
    "report.withdrawn": "Decided to make no report",
    "report.downloaded": "Downloaded as a PDF",
}
