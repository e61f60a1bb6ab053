"""Asking for a back-test, and reading it."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern
from django.utils.http import content_disposition_header

from casework.access.pages import Pages, page, sheet, viewer
from casework.access.permissions import can
from casework.common.spreadsheet import csv_lines
from casework.processes.policy import Policy
from casework.studio.backtests import replays, running, summary
from casework.studio.models import PolicyDraft
from casework.studio.pages import frame

_COLUMNS = ("case", "alert_id", "raised_at", "outcome", "was", "now", "missed_scam", "newly_missed")


def _day(label: str) -> forms.DateField:
    return forms.DateField(label=label, required=False, widget=forms.DateInput(attrs={"type": "date"}))


class PeriodForm(forms.Form):
    since_date = _day("Alerts raised from")
    until_date = _day("Up to and including")


def backtest_draft(request: HttpRequest, draft_id: int) -> HttpResponse:
    draft, user = frame.draft_of(request, draft_id), viewer(request)
    form = PeriodForm(request.POST if request.method == "POST" else None, label_suffix="")
    if form.is_valid():
        with frame.refusals_on(form):
            return redirect(running.request_backtest(content=draft.file, actor=user, **form.cleaned_data))
    earlier = running.visible_to(user).filter(key=draft.key).order_by("-id")[:10]
    context = {"form": form, "earlier": earlier, "why_not": running.why_not(draft.key)}
    return frame.draft_page(request, "studio/backtest_form.html", draft, "backtest", **context)


class BacktestPages(Pages):
    permission = "backtests.view"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("<int:backtest_id>/", self.show, "page"),
            self.route("<int:backtest_id>/csv/", self.csv, "csv"),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        found = sheet(request, running.visible_to(viewer(request)).order_by("-id"))
        return page(request, "studio/backtests.html", title="Back-tests", up=frame.policy_list(), sheet=found)

    def show(self, request: HttpRequest, backtest_id: int) -> HttpResponse:
        user = viewer(request)
        backtest = get_object_or_404(running.visible_to(user), pk=backtest_id)
        changes = running.changes_visible_to(backtest, user)
        drafts = PolicyDraft.objects.filter(key=backtest.key, discarded=False).order_by("-updated_at")[:10]
        draft = next((each for each in drafts if each.sha256 == backtest.sha256), None)
        context = {
            "backtest": backtest,
            "aspects": summary.aspects(backtest),
            "missed": changes.filter(missed=True).order_by("-newly_missed", "-alert_id")[:100],
            "sheet": sheet(request, changes.exclude(missed=True, newly_missed=False).order_by("-alert_id")),
            "live": backtest.live_versions[backtest.key]["number"],
            "outdated": {k: v.id for k, v in Policy().versions.items() if k in replays.KEYS}
            != {k: v["id"] for k, v in backtest.live_versions.items() if k in replays.KEYS},
            "is_diagram": backtest.key == replays.DIAGRAM,
            "from_ledger": backtest.key == replays.THRESHOLDS,
        }
        if draft and can(user, "policy.edit"):
            return frame.draft_page(request, "studio/backtest.html", draft, "backtest", **context)
        return page(request, "studio/backtest.html", title=str(backtest), up=frame.policy_list(), **context)

    def csv(self, request: HttpRequest, backtest_id: int) -> StreamingHttpResponse:
        user = viewer(request)
        backtest = get_object_or_404(running.visible_to(user), pk=backtest_id)
        of_alert = ("alert__case__reference", "alert__alert_id", "alert__raised_at", "alert__case__outcome")
        changes = running.changes_visible_to(backtest, user).order_by("-newly_missed", "-missed", "alert_id")
        rows = changes.values_list(*of_alert, "was", "now", "missed", "newly_missed").iterator()
        return StreamingHttpResponse(
            csv_lines(_COLUMNS, (dict(zip(_COLUMNS, row, strict=True)) for row in rows)),
            content_type="text/csv; charset=utf-8",
            headers={"Content-Disposition": content_disposition_header(True, f"backtest-{backtest.pk}.csv")},
        )
