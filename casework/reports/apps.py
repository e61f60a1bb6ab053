from django.apps import AppConfig


class ReportsConfig(AppConfig):
    name = "casework.reports"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences
        from casework.audit.verification import register_check
        from casework.cases import panels
        from casework.evidence import owners
        from casework.processes import checks, subjects
        from casework.processes import forms as task_forms
        from casework.reports import admin, drafting, forms, queries, verification
        from casework.reports.models import Report

        subjects.register(Report)
        drafting.register()
        checks.CONTRACTS["report_clocks"] = checks.Contract(("type", "terrorism_financing"), {"within": checks.SPAN})
        task_forms.register("report_draft", forms.DraftForm)
        task_forms.register("report_approval", forms.ApprovalForm)
        task_forms.register("report_lodging", forms.LodgingForm)
        owners.register("report", find=queries.get_report, check_may_add=Report.check_worked_by)
        panels.register(panels.Panel("left", 40, "reports/panel.html", admin.panel))
        register_check(verification.report_faults)
        register_sentences(
            {
                "report.started": "Report started on case {case}",
                "report.submitted": "Submitted for approval",
                "report.approved": "Approved",
                "report.sent_back": "Sent back",
                "report.lodged": "Lodged, with the receipt {receipt}",
                "report.withdrawn": "Decided to make no report",
                "report.downloaded": "Downloaded as a PDF",
            }
        )
