"""The list of failed steps."""

from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern

from casework.access.pages import Pages, page, sheet, showing_refusals, viewer
from casework.processes import queries, services
from casework.processes.models import Incident


@admin.register(Incident)
class IncidentPages(Pages):
    permission = "incidents.handle"

    def routes(self) -> list[URLPattern]:
        return [self.route("<int:incident_id>/retry/", self.retry, "retry", post=True)]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        found = sheet(request, queries.incidents_visible_to(viewer(request)).order_by("id"))
        queries.with_subjects(found.rows)
        return page(request, "processes/incidents.html", title="Failed steps", sheet=found)

    def retry(self, request: HttpRequest, incident_id: int) -> HttpResponse:
        incident = get_object_or_404(queries.incidents_visible_to(viewer(request)), pk=incident_id)
        service = services.restart_incident if "restart" in request.POST else services.retry_incident
        with showing_refusals(request):
            if service(incident_id=incident_id, actor=viewer(request)):
                messages.success(request, "The step worked this time.")
            else:
                messages.error(request, "The step failed again.")
        return redirect(incident.subject)
