from django.apps import AppConfig


class ReportsConfig(AppConfig):
    name = "casework.reports"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences
        from casework.audit.verification import register_check
        from casework.cases import panels
        from casework.evidence import owners
        from casework.processes import checks, forms, subjects
        from casework.reports import admin, drafting, queries, sentences, task_forms, verification
        from casework.reports.models import Report

        subjects.register(Report)
        checks.LETTERS.update(drafting.LETTERS)
        checks.CONTRACTS["report_clocks"] = checks.Contract(("type", "terrorism_financing"), {"within": checks.SPAN})
        for key, form in task_forms.FORMS.items():
            forms.register(key, form)
        owners.register("report", find=queries.get_report, check_may_add=Report.check_worked_by)
        panels.register(panels.Panel("left", 40, "reports/panel.html", admin.panel))
        register_check(verification.report_faults)
        register_sentences(sentences.SENTENCES)
