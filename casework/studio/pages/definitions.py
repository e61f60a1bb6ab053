"""The list of the policy, and each definition's versions: where a proposal is read, and published or sent back."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern

from casework.access.models import User
from casework.access.pages import Pages, page, showing_refusals, viewer
from casework.access.permissions import can
from casework.common import wording
from casework.common.errors import Refused
from casework.engine.dmn import examples
from casework.engine.problems import DefinitionError
from casework.monitoring import rules
from casework.processes import definitions, policy
from casework.processes.forms import text_field
from casework.processes.models import Definition, Version
from casework.processes.policy import Policy
from casework.studio import comparing, drafts
from casework.studio.backtests import queries as backtest_queries
from casework.studio.backtests.services import request_backtest
from casework.studio.models import PolicyDraft
from casework.studio.pages import frame

_PENDING = (Version.Status.PROPOSED, Version.Status.SCHEDULED)


class ReasonForm(forms.Form):
    reason = text_field("Why?", required=False)


class PolicyPages(Pages):
    permission = "policy.view"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("<int:definition_id>/", self.show, "page"),
            self.route("versions/<int:version_id>/file/", self.download, "file"),
            self.route("versions/<int:version_id>/decide/", self.decide, "decide", permission="policy.edit", post=True),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        live, may_edit = Policy().versions, can(request.user, "policy.edit")
        pending = Version.objects.filter(status__in=_PENDING).select_related("definition", "proposed_by")
        being_edited = PolicyDraft.being_edited().select_related("saved_by", "proposal").order_by("-updated_at")
        listed = Definition.objects.order_by("kind", "name")
        return page(
            request,
            "studio/policy.html",
            title="Policy",
            rows=[(definition, live.get(definition.key)) for definition in listed if not rules.is_rule(definition.key)],
            pending=[v for v in pending.defer("content").order_by("id") if v.is_waiting or not v.live_from],
            drafts=being_edited.defer("content", "proposal__content") if may_edit else (),
            may_edit=may_edit,
            may_monitor=can(request.user, "monitoring.view"),
        )

    def show(self, request: HttpRequest, definition_id: int) -> HttpResponse:
        user, definition = viewer(request), get_object_or_404(Definition, pk=definition_id)
        related = definition.versions.select_related("proposed_by", "published_by", "restores", "based_on")
        versions = list(related.defer("content", "restores__content", "based_on__content").order_by("-number"))
        live_now = Policy().versions.get(definition.key)
        live = next((version for version in versions if live_now and version.pk == live_now.id), None)
        shown = next((v for v in versions if str(v.number) == request.GET.get("version")), live or versions[0])
        # What a version changed when it went live, or would change now.
        against = shown.based_on if shown == live and "version" in request.GET else live
        content = policy.content_of(shown.sha256)
        is_table = definition.kind == Definition.Kind.TABLE
        return page(
            request,
            "studio/definition.html",
            title=definition.name,
            up=frame.policy_list(),
            definition=definition,
            versions=versions,
            live=live,
            shown=shown,
            against=against if against != shown else None,
            difference=comparing.compare(
                definition.kind, policy.content_of(against.sha256) if against else None, content
            ),
            examples=examples.read_examples(content) if is_table else None,
            authors=User.objects.filter(pk__in=shown.authors).order_by("username"),
            backtest=backtest_queries.visible_to(user).filter(sha256=shown.sha256).order_by("id").last(),
            can_backtest=not backtest_queries.why_not(definition.key),
            draft=PolicyDraft.objects.filter(proposal=shown).defer("content").first(),
            may_edit=can(user, "policy.edit"),
        )

    def download(self, request: HttpRequest, version_id: int) -> HttpResponse:
        version = get_object_or_404(Version, pk=version_id)
        return frame.download(bytes(version.content), version.definition.key, version.definition.kind)

    def decide(self, request: HttpRequest, version_id: int) -> HttpResponse:
        version, form = get_object_or_404(Version, pk=version_id), ReasonForm(request.POST)
        with showing_refusals(request):
            if not form.is_valid():
                raise Refused("The reason is too long.")
            try:
                return self._decide(request, version, form.cleaned_data["reason"])
            except DefinitionError as error:
                raise Refused(" ".join(problem.message for problem in error.problems)) from error
        return redirect(version)

    def _decide(self, request: HttpRequest, version: Version, reason: str) -> HttpResponse:
        actor = viewer(request)
        match request.POST.get("do"):
            case "edit":
                return redirect(drafts.open_version(version_id=version.pk, actor=actor))
            case "backtest":
                return redirect(request_backtest(content=bytes(version.content), actor=actor))
            case "publish":
                version = definitions.publish_version(version_id=version.pk, actor=actor)
                when = f"starts on {wording.moment(version.starts_at)}" if version.is_waiting else "is live"
                messages.success(request, f"Version {version.number} {when}.")
            case "discard":
                definitions.discard_version(version_id=version.pk, reason=reason, actor=actor)
                messages.success(request, f"Version {version.number} will not go live.")
            case "restore":
                version = definitions.restore_version(version_id=version.pk, reason=reason, actor=actor)
                messages.success(request, f"Proposed as version {version.number}. A colleague must publish it.")
            case _:
                raise Refused("Choose one of the buttons.")
        return redirect(version)
