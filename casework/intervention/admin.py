"""The pages of assessments and of the register of signals. Those of paused payments are in `pauses.pages`."""

from typing import Any

from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, reverse

from casework.access.models import User
from casework.access.pages import Pages, page, sheet, viewer
from casework.access.permissions import can
from casework.cases.models import Case
from casework.cases.timeline import story_of
from casework.intervention import signals, telling
from casework.intervention.models import Assessment
from casework.intervention.queries import assessments_of
from casework.intervention.vocabulary import Band
from casework.processes.models import Definition
from casework.processes.policy import Policy


def case_panel(case: Case, user: User) -> dict[str, Any] | None:
    if not (found := assessments_of(case)):
        return None
    visible = Assessment.visible_to(user).filter(pk__in=[each.pk for each in found])
    openable = set(visible.values_list("pk", flat=True))
    # The case's own come first, and the latest of them first of all.
    found.sort(key=lambda each: (each.case_id is None, -each.pk))
    first, *others = (telling.told(each) | {"url": each.pk in openable and each.get_absolute_url()} for each in found)
    return {"first": first, "others": others}


@admin.register(Assessment)
class AssessmentPages(Pages):
    permission = "assessments.view"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("signals/", self.register_of_signals, "signals", permission="policy.view"),
            self.route("<slug:reference>/", self.show, "page", permission="cases.view"),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        rows = Assessment.visible_to(viewer(request)).select_related("case").defer("record").order_by("-id")
        band, sought = request.GET.get("band", ""), request.GET.get("q", "").strip()
        if band in Band.values:
            rows = rows.filter(band=band)
        if sought:
            rows = rows.filter(Q(customer_id=sought) | Q(transaction_id=sought) | Q(reference=sought.upper()))
        shown = {"sheet": sheet(request, rows), "bands": Band.choices, "band": band, "sought": sought}
        return page(request, "intervention/assessments/list.html", title="Assessments", **shown)

    def show(self, request: HttpRequest, reference: str) -> HttpResponse:
        user = viewer(request)
        assessment = get_object_or_404(Assessment.visible_to(user), reference=reference)
        return page(
            request,
            "intervention/assessments/assessment.html",
            title=f"Assessment {assessment}",
            up=can(user, self.permission) and ("Assessments", reverse("admin:intervention_assessment_changelist")),
            assessment=telling.told(assessment),
            customer_id=assessment.customer_id,
            case=Case.visible_to(user).filter(pk=assessment.case_id or 0).first(),
            pause=assessment.pause if can(user, "pauses.view") else None,
            timeline=story_of(assessment.chain),
        )

    def register_of_signals(self, request: HttpRequest) -> HttpResponse:
        policy = Policy()
        return page(
            request,
            "intervention/assessments/signals.html",
            title="Register of signals",
            signals=signals.register_of(policy).values(),
            from_memos=signals.from_memos(policy),
            phrases=Definition.objects.get(key=signals.MEMO_TABLE),
            table=Definition.objects.get(key=signals.TABLE),
            version=policy.versions[signals.TABLE].number,
            years=policy.thresholds["record_retention_years"],
        )
