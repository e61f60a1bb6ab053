"""The payees' part of the case page, and the payee page."""

from collections.abc import Callable
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.urls import URLPattern, path

from casework.access.pages import page, showing_refusals, viewer
from casework.access.permissions import can
from casework.cases.admin import case_or_404
from casework.cases.models import Case
from casework.common.errors import NotFound
from casework.monitoring.payees import graph, telling, viewing
from casework.monitoring.payees.viewing import Seen, Sight
from casework.processes.policy import Policy

_ON_CASE_PAGE = 3


def _told(seen: Seen) -> dict[str, Any]:
    return {"party": seen.party, "badges": telling.badges(seen.card), "rows": telling.rows(seen), "payers": seen.payers}


def _cards(request: HttpRequest, case: Case) -> HttpResponse:
    sight, policy, parties = Sight(viewer(request)), Policy(), viewing.parties_of(case)
    cards = [_told(viewing.seen_by(sight, party, policy)) for party in parties[:_ON_CASE_PAGE]]
    return render(request, "monitoring/payees/cards.html", {"cards": cards, "others": parties[_ON_CASE_PAGE:]})


def _show(request: HttpRequest, case: Case) -> HttpResponse:
    with showing_refusals(request):
        party = viewing.party_of(case, request.GET.get("payee", ""))
    return page(
        request,
        "monitoring/payees/payee.html",
        title=party.name,
        up=(case.reference, case.get_absolute_url()),
        card=_told(viewing.seen_by(Sight(viewer(request)), party, Policy())),
        parties=viewing.parties_of(case),
        graph_url=party.url("graph"),
    )


def _graph(request: HttpRequest, case: Case) -> HttpResponse:
    try:
        party = viewing.party_of(case, request.GET.get("payee", ""))
        return JsonResponse(graph.graph_around(party, viewer(request), expand=request.GET.get("expand", "")))
    except NotFound as refusal:
        return JsonResponse({"detail": str(refusal)}, status=refusal.status)


def _route(pattern: str, view: Callable[[HttpRequest, Case], HttpResponse], name: str) -> URLPattern:
    def guarded(request: HttpRequest, reference: str) -> HttpResponse:
        if not can(request.user, "cases.view"):
            raise PermissionDenied
        return view(request, case_or_404(request, reference))

    return path(f"<slug:reference>/{pattern}", admin.site.admin_view(guarded), name=name)


app_name = "payees"
urlpatterns = [_route("", _show, "page"), _route("cards/", _cards, "cards"), _route("graph/", _graph, "graph")]
