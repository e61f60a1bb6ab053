from typing import Any

from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, reverse

from casework.access.models import User
from casework.access.pages import Pages, page, refusals_on, showing_refusals, viewer
from casework.access.permissions import can
from casework.cases.admin import case_or_404
from casework.cases.models import Case
from casework.cases.timeline import story_of
from casework.common.pdf import pdf_response
from casework.evidence.pages import files_panel
from casework.processes.drawings import path_taken
from casework.processes.pages import work_page
from casework.processes.worklist import waiting_for, worklist_page
from casework.reports import services
from casework.reports.forms import StartForm
from casework.reports.models import Report
from casework.reports.queries import reports_of


def panel(case: Case, user: User) -> dict[str, Any] | None:
    if not can(user, "reports.view"):
        return None
    return {"reports": reports_of(case, user), "may_start": can(user, "reports.make") and case.is_worked_by(user)}


@admin.register(Report)
class ReportPages(Pages):
    permission = "reports.view"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("new/<slug:reference>/", self.start, "start", permission="reports.make"),
            self.route("<slug:reference>/", self.show, "page"),
            self.route("<slug:reference>/pdf/", self.download, "pdf", post=True),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        user = viewer(request)
        own_drafts = Q(status=Report.Status.SUBMITTED, author_ids__contains=[user.pk])
        to_do = waiting_for(user) & ~own_drafts if can(user, "reports.make") else None
        reports = Report.visible_to(user).select_related("case")
        return worklist_page(request, "reports/list.html", title="Reports", subjects=reports, to_do=to_do)

    def start(self, request: HttpRequest, reference: str) -> HttpResponse:
        case = case_or_404(request, reference)
        form = StartForm(request.POST if request.method == "POST" else None, label_suffix="")
        if form.is_valid():
            with refusals_on(form):
                return redirect(services.start_report(reference=reference, **form.cleaned_data, actor=viewer(request)))
        return page(
            request,
            "reports/start.html",
            title="Start a report",
            up=(case.reference, case.get_absolute_url()),
            form=form,
        )

    def show(self, request: HttpRequest, reference: str) -> HttpResponse:
        user = viewer(request)
        report = get_object_or_404(Report.visible_to(user).select_related("case"), reference=reference)

        def about() -> dict[str, Any]:
            return {
                "title": f"{report.get_type_display()}, {report}",
                "up": ("Reports", reverse("admin:reports_report_changelist")),
                "report": report,
                "timeline": story_of(report.chain),
                "files": files_panel(report, user),
                "path": path_taken(report),
            }

        return work_page(request, report, "reports/report.html", about)

    def download(self, request: HttpRequest, reference: str) -> HttpResponse:
        with showing_refusals(request):
            return pdf_response(services.report_as_pdf(reference=reference, actor=viewer(request)), f"{reference}.pdf")
        return redirect("admin:reports_report_page", reference)
