"""The policy pages, and the list of failed steps."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Prefetch
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, reverse
from django.utils.http import content_disposition_header

from casework.access.pages import Pages, page, sheet, showing_refusals, viewer
from casework.access.permissions import can
from casework.common.errors import Refused
from casework.engine.problems import DefinitionError
from casework.processes import comparison, definitions, drawings, policy, queries, services
from casework.processes.forms import text_field
from casework.processes.models import Definition, Incident, Version
from casework.processes.policy import Policy

_MAX_FILE = 5 * 2**20


class ProposalForm(forms.Form):
    file = forms.FileField(label="Changed file", widget=forms.FileInput(attrs={"accept": ".bpmn,.dmn,.xml,.txt"}))
    reason = text_field("What changed, and why?")


def _policy_list() -> tuple[str, str]:
    return "Policy", reverse("admin:processes_definition_changelist")


@admin.register(Definition)
class PolicyPages(Pages):
    permission = "policy.view"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("propose/", self.propose, "propose", permission="policy.edit"),
            self.route("<int:definition_id>/", self.show, "page"),
            self.route("versions/<int:version_id>/file/", self.download, "file"),
            self.route("versions/<int:version_id>/decide/", self.decide, "decide", permission="policy.edit", post=True),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        drafts = Version.objects.filter(status=Version.Status.DRAFT).defer("content")
        rows = Definition.objects.prefetch_related(Prefetch("versions", drafts, to_attr="drafts")).order_by(
            "kind", "name"
        )
        live = Policy().versions
        listed = [(definition, live.get(definition.key)) for definition in rows]
        return page(
            request, "processes/policy.html", title="Policy", rows=listed, may_edit=can(request.user, "policy.edit")
        )

    def show(self, request: HttpRequest, definition_id: int) -> HttpResponse:
        definition = get_object_or_404(Definition, pk=definition_id)
        versions = list(
            definition.versions.select_related("proposed_by", "published_by").defer("content").order_by("-number")
        )
        live = Policy().versions.get(definition.key)
        wanted = request.GET.get("version") or next(
            (str(v.number) for v in versions if v.status == Version.Status.DRAFT), str(live and live.number)
        )
        shown = next((version for version in versions if str(version.number) == wanted), versions[0])
        context = {"definition": definition, "versions": versions, "live": live, "shown": shown}
        context["table"] = policy.table(shown.sha256) if definition.kind == Definition.Kind.TABLE else None
        context["letter"] = policy.letter(shown.sha256) if definition.kind == Definition.Kind.LETTER else None
        context["svg"] = drawings.picture_of(shown) if definition.kind == Definition.Kind.DIAGRAM else None
        current = next((version for version in versions if live and version.pk == live.id), None)
        context["changes"] = comparison.changes(current, shown) if current and current != shown else None
        context["may_edit"] = can(request.user, "policy.edit")
        return page(request, "processes/definition.html", title=definition.name, up=_policy_list(), **context)

    def download(self, request: HttpRequest, version_id: int) -> HttpResponse:
        version = get_object_or_404(Version, pk=version_id)
        name = content_disposition_header(True, f"{version.definition.key}.{version.definition.kind}")
        return HttpResponse(
            version.content, content_type="application/octet-stream", headers={"Content-Disposition": name}
        )

    def propose(self, request: HttpRequest) -> HttpResponse:
        form = ProposalForm(request.POST, request.FILES) if request.method == "POST" else ProposalForm()
        problems = []
        if form.is_valid():
            content = form.cleaned_data["file"].read(_MAX_FILE + 1)
            try:
                draft = definitions.propose_version(
                    content=content, reason=form.cleaned_data["reason"], actor=viewer(request)
                )
            except DefinitionError as error:
                problems = error.problems
            except Refused as refusal:
                form.add_error(None, str(refusal))
            else:
                messages.success(
                    request, f"Version {draft.number} is a draft. A colleague in compliance can publish it."
                )
                return redirect(f"{draft.definition.get_absolute_url()}?version={draft.number}")
        context = {"form": form, "problems": problems}
        return page(request, "processes/propose.html", title="Propose a change", up=_policy_list(), **context)

    def decide(self, request: HttpRequest, version_id: int) -> HttpResponse:
        version = get_object_or_404(Version, pk=version_id)
        with showing_refusals(request):
            if "publish" not in request.POST:
                definitions.discard_version(version_id=version_id, actor=viewer(request))
            else:
                try:
                    definitions.publish_version(version_id=version_id, actor=viewer(request))
                except DefinitionError as error:
                    raise Refused(" ".join(map(str, error.problems))) from error
                messages.success(request, f"Version {version.number} is live. New cases follow it.")
        return redirect(version.definition)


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
