from typing import Any
from urllib.parse import urlencode
from uuid import UUID

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, reverse

from casework.access.pages import Pages, page, refusals_on, sheet, showing_refusals, viewer
from casework.cases.desk.listing import colleagues
from casework.common.errors import Refused
from casework.packs.auditing import bundles, samples, search, serving
from casework.packs.auditing.building import MOST_GIGABYTES
from casework.packs.models import Bundle, Sample

_LIMITS = {"most_cases": samples.MOST_CASES, "most_gigabytes": MOST_GIGABYTES}


class SampleForm(forms.Form):
    size = forms.IntegerField(label="Size of sample", min_value=1, max_value=samples.MOST_CASES, initial=25)
    seed = forms.CharField(required=False, widget=forms.TextInput(attrs={"placeholder": "Chosen at random"}))


def _filters(request: HttpRequest) -> dict[str, str]:
    return {name: value for name, value in request.GET.dict().items() if name in search.AuditFilter.base_filters}


def _rows(cases: list[Any]) -> list[dict[str, Any]]:
    return [{"reference": case.reference, "case": case, "failed": search.failed_flags(case)} for case in cases]


def _search_page(request: HttpRequest) -> HttpResponse:
    return redirect(f"{reverse('admin:packs_sample_search')}?{request.GET.urlencode()}")


@admin.register(Sample)
class SamplePages(Pages):
    permission = "audit.view"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("search/", self.search_cases, "search"),
            self.route("search/cases.csv", self.export, "export"),
            self.route("<uuid:key>/", self.show, "page"),
            self.route("<uuid:key>/population.txt", self.population, "population"),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        listed = sheet(request, Sample.visible_to(viewer(request)).order_by("-id"))
        rows = [(sample, search.in_words(sample.filters)) for sample in listed.rows]
        return page(request, "packs/auditing/samples.html", title="Samples", sheet=listed, rows=rows)

    def search_cases(self, request: HttpRequest) -> HttpResponse:
        user = viewer(request)
        drawing = SampleForm(request.POST) if request.method == "POST" else SampleForm()
        found = search.AuditFilter(_filters(request), search.auditable(user))
        if found.is_valid() and drawing.is_valid():
            with refusals_on(drawing):
                return redirect(samples.draw_sample(filters=_filters(request), actor=user, **drawing.cleaned_data))
        shown: dict[str, Any] = {"form": found.form, "drawing": drawing, "people": colleagues(user), **_LIMITS}
        if found.is_valid():
            listed = sheet(request, search.with_findings(found.qs))
            shown |= {"sheet": listed, "rows": _rows(listed.rows), "count": found.qs.count()}
            shown |= {"filtered": found.chosen(), "searched": search.in_words(found.chosen())}
        return page(request, "packs/auditing/search.html", title="Find cases to audit", **shown)

    def export(self, request: HttpRequest) -> HttpResponseBase:
        with showing_refusals(request):
            return serving.serve_cases(search.find(_filters(request), viewer(request)).qs)
        return _search_page(request)

    def show(self, request: HttpRequest, key: UUID) -> HttpResponse:
        sample = get_object_or_404(Sample.visible_to(viewer(request)), key=key)
        cases = search.with_findings(search.in_queues(viewer(request)).filter(reference__in=sample.cases))
        known = {row["reference"]: row for row in _rows(list(cases))}
        return page(
            request,
            "packs/auditing/sample.html",
            title=str(sample),
            up=("Samples", reverse("admin:packs_sample_changelist")),
            sample=sample,
            query=urlencode(sample.filters),
            searched=search.in_words(sample.filters),
            rows=[known.get(reference, {"reference": reference}) for reference in sample.cases],
        )

    def population(self, request: HttpRequest, key: UUID) -> HttpResponseBase:
        return serving.serve_population(get_object_or_404(Sample.visible_to(viewer(request)), key=key))


@admin.register(Bundle)
class BundlePages(Pages):
    permission = "audit.view"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("new/", self.ask, "ask"),
            self.route("<uuid:key>/", self.show, "page"),
            self.route("<uuid:key>/cancel/", self.cancel, "cancel", post=True),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        listed = sheet(request, Bundle.visible_to(viewer(request)).order_by("-id"))
        return page(request, "packs/auditing/bundles.html", title="ZIPs of packs", sheet=listed)

    def ask(self, request: HttpRequest) -> HttpResponse:
        user, of = viewer(request), request.POST.get("of")
        sample = None
        with showing_refusals(request):
            if key := request.POST.get("sample"):
                sample = samples.get_sample(_key(key), user)
            if of == "ticked":
                return redirect(bundles.request_bundle(cases=request.POST.getlist("cases"), actor=user))
            if of == "all" and sample:
                return redirect(bundles.request_bundle(sample=sample.key, actor=user))
            if of == "all":
                return redirect(bundles.request_bundle(filters=_filters(request), actor=user))
        return redirect(sample) if sample else _search_page(request)

    def show(self, request: HttpRequest, key: UUID) -> HttpResponseBase:
        bundle = get_object_or_404(Bundle.visible_to(viewer(request)), key=key)
        if request.method == "POST":
            with showing_refusals(request):
                return serving.serve_bundle(key=key, actor=viewer(request))
        if "HX-Request" in request.headers and bundle.status != Bundle.Status.WAITING:
            return HttpResponse(headers={"HX-Refresh": "true"})
        up = ("ZIPs of packs", reverse("admin:packs_bundle_changelist"))
        left_out = bundle.items.exclude(failure="")
        return page(request, "packs/auditing/bundle.html", title=str(bundle), up=up, bundle=bundle, left_out=left_out)

    def cancel(self, request: HttpRequest, key: UUID) -> HttpResponse:
        with showing_refusals(request):
            bundles.cancel_bundle(key=key, actor=viewer(request))
        return redirect("admin:packs_bundle_page", key)


def _key(text: str) -> UUID:
    try:
        return UUID(text)
    except ValueError:
        raise Refused("There is no such sample.") from None
