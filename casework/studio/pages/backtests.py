"""Asking for a back-test, and reading it."""

from collections.abc import Iterable, Sequence
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern

from casework.access.pages import Pages, page, refusals_on, sheet, viewer
from casework.access.permissions import can
from casework.common import downloads
from casework.common.spreadsheet import csv_lines
from casework.monitoring import rules
from casework.processes.policy import Policy
from casework.studio.backtests import queries, replays, services, summary
from casework.studio.models import Backtest, PolicyDraft
from casework.studio.pages import frame

_WORST_FIRST = ("in_both", "-is_scam", "is_draft", "-occurred_at", "id")
_EPISODE_COLUMNS: tuple[str, ...] = ("customer_id", "began_at", "hits", "transactions", "found_by", "confirmed_scam")
_COLUMNS = ("case", "alert_id", "raised_at", "outcome", "was", "now", "missed_scam", "newly_missed")


def _day(label: str) -> forms.DateField:
    return forms.DateField(label=label, required=False, widget=forms.DateInput(attrs={"type": "date"}))


class PeriodForm(forms.Form):
    since_date = _day("From")
    until_date = _day("Up to and including")


def backtest_draft(request: HttpRequest, draft_id: int) -> HttpResponse:
    draft, user = frame.draft_of(request, draft_id), viewer(request)
    form = PeriodForm(request.POST if request.method == "POST" else None, label_suffix="")
    if form.is_valid():
        with refusals_on(form):
            return redirect(services.request_backtest(content=draft.file, actor=user, **form.cleaned_data))
    earlier = queries.visible_to(user).filter(key=draft.key).order_by("-id")[:10]
    context = {
        "form": form,
        "earlier": earlier,
        "why_not": queries.why_not(draft.key),
        "of_ledger": rules.is_rule(draft.key),
    }
    return frame.draft_page(request, "studio/backtest_form.html", draft, "backtest", **context)


class BacktestPages(Pages):
    permission = "backtests.view"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("<int:backtest_id>/", self.show, "page"),
            self.route("<int:backtest_id>/csv/", self.csv, "csv"),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        found = sheet(request, queries.visible_to(viewer(request)).order_by("-id"))
        return page(request, "studio/backtests.html", title="Back-tests", up=frame.policy_list(), sheet=found)

    def show(self, request: HttpRequest, backtest_id: int) -> HttpResponse:
        user = viewer(request)
        backtest = get_object_or_404(queries.visible_to(user), pk=backtest_id)
        template, context = (_of_ledger if backtest.is_of_ledger else _of_alerts)(request, backtest)
        then, now = backtest.live_versions, Policy().versions
        matter = (backtest.key, replays.THRESHOLDS) if backtest.is_of_ledger else replays.KEYS
        context |= {
            "backtest": backtest,
            "live": then.get(backtest.key, {}).get("number"),
            "outdated": any(then.get(key, {}).get("id") != now[key].id for key in matter if key in now),
        }
        drafts = PolicyDraft.objects.filter(key=backtest.key, discarded=False).order_by("-updated_at")[:10]
        draft = next((each for each in drafts if each.sha256 == backtest.sha256), None)
        if draft and can(user, "policy.edit"):
            return frame.draft_page(request, template, draft, "backtest", **context)
        return page(request, template, title=str(backtest), up=frame.policy_list(), **context)

    def csv(self, request: HttpRequest, backtest_id: int) -> StreamingHttpResponse:
        user = viewer(request)
        backtest = get_object_or_404(queries.visible_to(user), pk=backtest_id)
        rows: Iterable[Sequence[Any]]
        if backtest.is_of_ledger:
            columns, findings = _EPISODE_COLUMNS, queries.findings_visible_to(backtest, user).order_by(*_WORST_FIRST)
            rows = (
                (e.customer_id, e.occurred_at, e.hits, " ".join(e.transactions), e.found_by, e.is_scam)
                for e in findings.iterator()
            )
        else:
            of_alert = ("alert__case__reference", "alert__alert_id", "alert__raised_at", "alert__case__outcome")
            changes = queries.changes_visible_to(backtest, user).order_by("-newly_missed", "-missed", "alert_id")
            columns, rows = _COLUMNS, changes.values_list(*of_alert, "was", "now", "missed", "newly_missed").iterator()
        return downloads.streamed_csv(
            f"backtest-{backtest.pk}.csv", csv_lines(columns, (dict(zip(columns, row, strict=True)) for row in rows))
        )


def _of_alerts(request: HttpRequest, backtest: Backtest) -> tuple[str, dict[str, Any]]:
    changes = queries.changes_visible_to(backtest, viewer(request))
    return "studio/backtest.html", {
        "aspects": summary.aspects(backtest),
        "missed": changes.filter(missed=True).order_by("-newly_missed", "-alert_id")[:100],
        "sheet": sheet(request, changes.exclude(missed=True, newly_missed=False).order_by("-alert_id")),
        "is_diagram": backtest.key == replays.DIAGRAM,
        "from_ledger": backtest.key == replays.THRESHOLDS,
    }


def _of_ledger(request: HttpRequest, backtest: Backtest) -> tuple[str, dict[str, Any]]:
    labels = {"episodes": "Episodes", "customers": "Customers", "scams": "Episodes with a confirmed scam"}
    sides = [backtest.tally.get(side, {}) for side in ("live", "draft")]
    return "studio/backtest_ledger.html", {
        "totals": [(label, *(side.get(name) for side in sides)) for name, label in labels.items()],
        "sheet": sheet(request, queries.findings_visible_to(backtest, viewer(request)).order_by(*_WORST_FIRST)),
    }
