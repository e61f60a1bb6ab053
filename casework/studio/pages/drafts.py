"""Starting a draft, reviewing it and proposing it."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern

from casework.access.pages import Pages, page, refusals_on, showing_refusals, viewer
from casework.engine.xml import MAX_BYTES
from casework.processes import definitions
from casework.processes.forms import MomentField, text_field
from casework.studio import comparing, drafts, rule_modes
from casework.studio.backtests import queries as backtest_queries
from casework.studio.pages import backtests, editor, examples, frame, trials


class ImportForm(forms.Form):
    file = forms.FileField(label="File", widget=forms.FileInput(attrs={"accept": ".bpmn,.dmn,.xml,.txt"}))


class NewTableForm(forms.Form):
    name = forms.CharField(label="Name", max_length=200)
    key = forms.RegexField(
        r"^[a-z][a-z0-9_]*\Z",
        strip=True,
        label="Id",
        max_length=100,
        help_text="Diagrams call the table by this, such as needs_review.",
        error_messages={"invalid": "Use small letters, digits and underscores, and start with a letter."},
    )


class NewRuleForm(forms.Form):
    name = forms.CharField(label="Name", max_length=200)
    key = forms.RegexField(
        r"^MON-[A-Z0-9-]+\Z",
        strip=True,
        label="Id",
        max_length=40,
        help_text="Its alerts carry this, such as MON-20.",
        error_messages={"invalid": "Start with MON-, and go on with capitals, digits and hyphens."},
    )


class ProposalForm(forms.Form):
    revision = forms.IntegerField(widget=forms.HiddenInput)
    reason = text_field("What changed, and why?")
    starts_at = MomentField(
        label="Start date",
        required=False,
        help_text=f"Optional, in {settings.TIME_ZONE} time. Without one, it is live as soon as it is approved.",
    )


class DraftPages(Pages):
    permission = "policy.edit"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("new/", self.new, "new"),
            self.route("modes/", self.modes, "modes", post=True),
            *editor.routes(self),
            self.route("<int:draft_id>/try/", trials.try_draft, "try"),
            self.route("<int:draft_id>/examples/", examples.edit_examples, "examples"),
            self.route("<int:draft_id>/backtest/", backtests.backtest_draft, "backtest"),
            self.route("<int:draft_id>/review/", self.review, "review"),
            self.route("<int:draft_id>/file/", self.download, "file"),
            self.route("<int:draft_id>/discard/", self.discard, "discard", post=True),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return redirect("admin:processes_definition_changelist")

    def new(self, request: HttpRequest) -> HttpResponse:
        actor, wanted = viewer(request), request.POST.get("do")
        importing = ImportForm(request.POST, request.FILES) if wanted == "import" else ImportForm()
        table = NewTableForm(request.POST if wanted == "table" else None)
        if importing.is_valid():
            with refusals_on(importing):
                return redirect(
                    drafts.import_file(content=importing.cleaned_data["file"].read(MAX_BYTES + 1), actor=actor)
                )
        rule = NewRuleForm(request.POST if wanted == "rule" else None, auto_id="rule_%s")
        for form in filter(forms.Form.is_valid, (table, rule)):
            with refusals_on(form):
                return redirect(drafts.open_table(**form.cleaned_data, actor=actor))
        context = {"importing": importing, "table": table, "rule": rule}
        return page(request, "studio/new.html", title="New draft", up=frame.policy_list(), **context)

    def modes(self, request: HttpRequest) -> HttpResponse:
        with showing_refusals(request):
            draft = rule_modes.draft_modes(modes=request.POST.dict(), actor=viewer(request))
            return redirect("admin:studio_policydraft_review", draft.pk)
        return redirect("admin:monitoring_episode_changelist")

    def review(self, request: HttpRequest, draft_id: int) -> HttpResponse:
        draft = frame.draft_of(request, draft_id)
        initial = {"revision": draft.revision, "reason": draft.proposal.reason if draft.proposal else ""}
        form = ProposalForm(request.POST or None, initial=initial, label_suffix="")
        if form.is_valid():
            replaces = frame.number_in(request.POST.get("replaces", ""))
            with refusals_on(form):
                version = drafts.propose_draft(
                    draft_id=draft_id, replaces=replaces, actor=viewer(request), **form.cleaned_data
                )
                messages.success(request, f"Proposed as version {version.number}. A colleague must publish it.")
                return redirect(version)
        if form.is_bound:
            # The page now shows the draft as it stands, so a second try is about that.
            form.data = request.POST.dict() | {"revision": draft.revision}
        latest = definitions.latest_approved(draft.key)
        against = latest if latest and latest.definition.kind == draft.kind else None
        return frame.draft_page(
            request,
            "studio/review.html",
            draft,
            "review",
            form=form,
            verdict=drafts.verdict_on(draft.file),
            against=against,
            newer=drafts.newer_version(draft),
            difference=comparing.compare(draft.kind, bytes(against.content) if against else None, draft.file),
            backtest=backtest_queries.visible_to(viewer(request)).filter(sha256=draft.sha256).order_by("id").last(),
            can_backtest=not backtest_queries.why_not(draft.key),
        )

    def download(self, request: HttpRequest, draft_id: int) -> HttpResponse:
        draft = frame.draft_of(request, draft_id)
        return frame.download(draft.file, draft.key, draft.kind)

    def discard(self, request: HttpRequest, draft_id: int) -> HttpResponse:
        with showing_refusals(request):
            draft = drafts.discard_draft(draft_id=draft_id, actor=viewer(request))
            messages.success(request, f"{draft} was discarded.")
        return redirect("admin:processes_definition_changelist")
