from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern

from casework.access.pages import Pages
from casework.studio.pages import frame


def routes(pages: Pages) -> list[URLPattern]:
    return [pages.route("<int:draft_id>/", edit, "edit")]


def edit(request: HttpRequest, draft_id: int) -> HttpResponse:
    return frame.draft_page(request, "studio/draft.html", frame.draft_of(request, draft_id), "edit")
