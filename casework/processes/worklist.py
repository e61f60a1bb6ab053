"""The queue page of any kind of subject. Its template extends processes/worklist.html."""

from typing import Any

from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse

from casework.access.models import User
from casework.access.pages import page, sheet, viewer

_VIEWS = {"todo": "To do", "mine": "Mine", "open": "All open", "finished": "Finished"}


def waiting_for(user: User) -> Q:
    """What the person holds, and what nobody holds in the lanes of their roles."""
    return Q(owner=user) | Q(owner=None, lane__in=user.held_roles)


def worklist_page(
    request: HttpRequest, template: str, *, title: str, subjects: QuerySet[Any], to_do: Q | None
) -> HttpResponse:
    """What is due first comes first; of the finished ones, the latest. One query reads the page.

    `subjects` are those that the person may see, with whatever the template's columns need selected.
    `to_do` is usually `waiting_for(user)`, and None for someone who only reads.
    """
    views = _VIEWS if to_do is not None else {name: _VIEWS[name] for name in ("finished", "open")}
    view = request.GET["view"] if request.GET.get("view") in views else next(iter(views))
    if view == "finished":
        rows = subjects.filter(due_at=None).order_by("-updated_at", "-id")
    else:
        whose = {"todo": to_do, "mine": Q(owner=viewer(request))}.get(view) or Q()
        rows = subjects.filter(whose, due_at__isnull=False).order_by("due_at", "id")
    return page(
        request, template, title=title, views=views, view=view, sheet=sheet(request, rows.select_related("owner"))
    )
