"""The list of failed steps."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Count, Min
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, reverse

from casework.access.pages import Pages, page, sheet, showing_refusals, viewer
from casework.common import wording
from casework.processes import queries, retries, services
from casework.processes.models import Incident
from casework.processes.subjects import SUBJECTS


class WhichForm(forms.Form):
    process = forms.CharField(required=False, max_length=100)
    version = forms.IntegerField(required=False, min_value=1, max_value=2**31 - 1)
    step = forms.CharField(required=False, empty_value=None)
    like = forms.IntegerField(required=False, min_value=1, max_value=2**62)


def _tell(request: HttpRequest, retried: retries.Retried) -> None:
    if retried.queued:
        messages.success(request, f"{wording.counted(retried.queued, 'step')} will be retried in the background.")
    if retried.worked:
        messages.success(request, f"{wording.counted(retried.worked, 'step')} worked this time.")
    if retried.failed:
        messages.warning(request, f"{wording.counted(retried.failed, 'step')} failed again.")
    if retried.skipped:
        skipped = wording.counted(retried.skipped, "step")
        messages.warning(request, f"{skipped} could not be retried. Retry one by itself to see why.")
    if retried == retries.Retried():
        messages.warning(request, "There was nothing to retry.")


@admin.register(Incident)
class IncidentPages(Pages):
    permission = "incidents.handle"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("<int:incident_id>/retry/", self.retry, "retry", post=True),
            self.route("retry/", self.retry_all, "retry_all", post=True),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        incidents = queries.incidents_visible_to(viewer(request))
        found = sheet(request, incidents.order_by("id"))
        queries.with_subjects(found.rows)
        causes = incidents.values("subject_kind", "element_id", "cause").annotate(
            count=Count("id"), first=Min("id"), name=Min("element_name")
        )
        return page(
            request,
            "processes/incidents.html",
            title="Failed steps",
            sheet=found,
            causes=causes.order_by("-count", "first")[:20],
            **incidents.aggregate(total=Count("id"), queued=Count("retry_by")),
        )

    def retry_all(self, request: HttpRequest) -> HttpResponse:
        form = WhichForm(request.POST)
        if not form.is_valid():
            messages.error(request, "Those failed steps cannot be found. Reload the page and try again.")
            return redirect("admin:processes_incident_changelist")
        _tell(request, retries.retry_incidents(actor=viewer(request), **form.cleaned_data))
        if (process := form.cleaned_data["process"]) in SUBJECTS and (version := form.cleaned_data["version"]):
            return redirect(reverse("admin:processes_instance_page", args=[process], query={"version": version}))
        return redirect("admin:processes_incident_changelist")

    def retry(self, request: HttpRequest, incident_id: int) -> HttpResponse:
        incident = get_object_or_404(queries.incidents_visible_to(viewer(request)), pk=incident_id)
        service = services.restart_incident if "restart" in request.POST else services.retry_incident
        with showing_refusals(request):
            if service(incident_id=incident_id, actor=viewer(request)):
                messages.success(request, "The step worked this time.")
            else:
                messages.error(request, "The step failed again.")
        return redirect(incident.subject)
