"""Dashboards, a measure's own page, the rows behind it, the controls and the periodic reviews."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.urls import path, reverse
from django.utils import timezone
from django.views.decorators.http import require_safe

from casework.access.pages import View, page, sheet, viewer
from casework.access.permissions import can
from casework.cases.vocabulary import ScamType
from casework.common import downloads, pdf, spreadsheet
from casework.common.errors import NotFound, Refused
from casework.insights import controls, periodic
from casework.insights.figures import Cut, Measure
from casework.insights.measures import DASHBOARDS, get_measure
from casework.insights.models import PeriodicReview
from casework.insights.periods import Period, Step
from casework.insights.reading import read, read_many
from casework.insights.records import RECORD_COLUMNS, Records, get_figure
from casework.insights.scope import NONE, Scope, label_of, read_cut, read_scope
from casework.insights.showing import Display, csv_lines

_RAILS = ("npp", "p2p", "swift", "direct_entry", "bpay", "internal", "crypto", "card", "cash")
_SHORTCUTS = {"Today": 1, "7 days": 7, "30 days": 30, "90 days": 90, "12 months": 365}


def _guarded(view: View, permission: str) -> View:
    def guarded(request: HttpRequest, **arguments: Any) -> Any:
        if not can(request.user, permission):
            raise PermissionDenied
        try:
            return view(request, **arguments)
        except NotFound:
            raise
        except Refused as refusal:
            answer = page(request, "insights/refused.html", title="Measures", why=str(refusal))
            answer.status_code = refusal.status
            return answer

    return admin.site.admin_view(require_safe(guarded))


def _scope(request: HttpRequest) -> Scope:
    return read_scope(request.GET.dict(), viewer(request))


def _filters(scope: Scope) -> dict[str, Any]:
    """For insights/filters.html."""
    offered = {Cut.QUEUE: list(scope.queues.values()), Cut.RAIL: list(_RAILS), Cut.SCAM_TYPE: ScamType.values}
    choices = []
    for cut, values in offered.items():
        chosen = scope.filters.get(cut, "")
        options = [(value, label_of(cut, value)) for value in dict.fromkeys([*values, NONE, chosen]) if value]
        choices.append({"cut": cut, "options": options, "chosen": chosen})
    periods = {name: Period.last_days(days) for name, days in _SHORTCUTS.items()}
    return {
        "scope": scope,
        "choices": choices,
        "rule": scope.filters.get(Cut.RULE, ""),
        "steps": Step.choices,
        "shortcuts": [(name, str(each.first), str(each.last), each == scope.period) for name, each in periods.items()],
    }


def _csv(lines: Iterator[str], name: str, scope: Scope) -> StreamingHttpResponse:
    return downloads.streamed_csv(f"{name}-{scope.period.first}-{scope.period.last}.csv", lines)


def dashboard(request: HttpRequest, name: str = "operations") -> HttpResponse:
    if name not in DASHBOARDS:
        raise Http404
    scope, (title, measures) = _scope(request), DASHBOARDS[name]
    displays = [
        Display(each) for each in read_many([(measure.in_brief, measure.shown_by) for measure in measures], scope)
    ]
    about = {"dashboards": DASHBOARDS, "name": name, "displays": displays}
    return page(request, "insights/dashboard.html", title=f"Measures: {title.lower()}", **about, **_filters(scope))


def measure_page(request: HttpRequest, key: str) -> HttpResponse:
    measure, scope = get_measure(key), _scope(request)
    reading = read(measure, scope, read_cut(request.GET.get("by"), measure.shown_by))
    name = next(name for name, each in DASHBOARDS.items() if measure in each.measures)
    return page(
        request,
        "insights/measure.html",
        title=measure.name,
        up=(DASHBOARDS[name].title, f"{reverse('insights:dashboard', args=[name])}?{scope.query}"),
        display=Display(reading, width=1040, height=280),
        cuts=[("all", "In all"), *((cut.value, f"By {cut.label.lower()}") for cut in Cut)],
        by=reading.by or "all",
        **_filters(scope),
    )


def measure_csv(request: HttpRequest, key: str) -> StreamingHttpResponse:
    measure, scope = get_measure(key), _scope(request)
    reading = read(measure, scope, read_cut(request.GET.get("by"), measure.shown_by))
    if reading.senseless:
        raise Refused(reading.senseless)
    return _csv(csv_lines(reading), key, scope)


def _records(request: HttpRequest, measure: Measure, up: tuple[str, str]) -> HttpResponse | StreamingHttpResponse:
    scope, figure = _scope(request), get_figure(measure, request.GET.get("figure", ""))
    records = Records(measure, figure, scope)
    if request.GET.get("format") == "csv":
        rows = (asdict(each) | {"at": timezone.localtime(each.at).isoformat()} for each in records)
        return _csv(spreadsheet.csv_lines(RECORD_COLUMNS, rows), f"{measure.key}-records", scope)
    found = sheet(request, records)  # type: ignore[arg-type]
    return page(
        request,
        "insights/records.html",
        title=figure.label if figure else measure.name,
        up=(up[0], f"{up[1]}?{scope.query}"),
        measure=measure,
        figure=figure,
        scope=scope,
        count=records.count(),
        sheet=found,
        rows=[(each, records.unit.words(each.value) if records.unit else "") for each in found.rows],
        has_values=records.unit is not None,
    )


def records_page(request: HttpRequest, key: str) -> HttpResponse | StreamingHttpResponse:
    measure = get_measure(key)
    return _records(request, measure, (measure.name, reverse("insights:measure", args=[key])))


def controls_page(request: HttpRequest) -> HttpResponse | StreamingHttpResponse:
    scope = _scope(request)
    findings = controls.findings(scope)
    if request.GET.get("format") == "csv":
        rows = [each.as_row() for each in findings]
        return _csv(spreadsheet.csv_lines(list(rows[0]), rows), "controls", scope)
    about = {"findings": findings, "broken": [each for each in findings if each.exceptions]}
    return page(request, "insights/controls.html", title="Controls", **about, **_filters(scope))


def evidence_page(request: HttpRequest, key: str) -> HttpResponse | StreamingHttpResponse:
    return _records(request, controls.get_evidence(key, viewer(request)), ("Controls", reverse("insights:controls")))


def reviews_page(request: HttpRequest) -> HttpResponse:
    if not PeriodicReview.are_for(viewer(request)):
        raise PermissionDenied
    reviews, kind = PeriodicReview.visible_to(viewer(request)), request.GET.get("kind", "")
    found = sheet(request, reviews.filter(kind=kind) if kind else reviews)
    kinds = PeriodicReview.Kind.values
    return page(request, "insights/reviews.html", title="Periodic reviews", sheet=found, kinds=kinds, kind=kind)


def review_pdf(request: HttpRequest, review_id: int) -> HttpResponse:
    review = periodic.download_review(review_id=review_id, actor=viewer(request))
    return pdf.pdf_response(bytes(review.content), review.filename)


app_name = "insights"
urlpatterns = [
    path(pattern, _guarded(view, permission), name=name)
    for pattern, view, name, permission in (
        ("measures/", dashboard, "measures", "measures.view"),
        ("measures/on/<slug:name>/", dashboard, "dashboard", "measures.view"),
        ("measures/<slug:key>/", measure_page, "measure", "measures.view"),
        ("measures/<slug:key>/csv/", measure_csv, "csv", "measures.view"),
        ("measures/<slug:key>/records/", records_page, "records", "measures.view"),
        ("controls/", controls_page, "controls", "controls.view"),
        ("controls/<slug:key>/", evidence_page, "evidence", "controls.view"),
        ("reviews/", reviews_page, "reviews", "controls.view"),
        ("reviews/<int:review_id>/", review_pdf, "review", "controls.view"),
    )
]
