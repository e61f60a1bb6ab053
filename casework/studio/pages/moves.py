"""A dry run, the choice of what to move, and how the move went."""

from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, reverse

from casework.access.pages import Pages, page, refusals_on, sheet, showing_refusals, viewer
from casework.access.permissions import can
from casework.common.errors import Refused
from casework.processes.forms import text_field
from casework.processes.models import Definition
from casework.processes.policy import Policy
from casework.processes.queries import with_subjects
from casework.processes.subjects import SUBJECTS
from casework.studio import operating
from casework.studio.models import Move, MoveItem
from casework.studio.moves import queries, services
from casework.studio.pages.operate import overview


class MoveForm(forms.Form):
    reason = text_field("Why move them?", help_text="It is shown on the timeline of each.")


def _numbers(texts: list[str]) -> list[int]:
    return [int(text) for text in texts if text.isdecimal() and len(text) < 19]


class MovePages(Pages):
    permission = "moves.view"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("of/<str:process>/", self.prepare, "prepare", permission="policy.edit"),
            self.route("<int:move_id>/", self.show, "page"),
            self.route("<int:move_id>/apply/", self.apply, "apply", permission="policy.edit", post=True),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        found = sheet(request, queries.visible_to(viewer(request)).order_by("-id"))
        return page(request, "studio/moves.html", title="Moves", up=overview(), sheet=found)

    def prepare(self, request: HttpRequest, process: str) -> HttpResponse:
        if process not in SUBJECTS:
            raise Http404
        user, definition = viewer(request), get_object_or_404(Definition, key=process)
        if request.method == "POST":
            number = next(iter(_numbers(request.POST.getlist("from_version"))), None)
            with showing_refusals(request):
                return redirect(services.request_dry_run(process=process, from_version=number, actor=user))
        live, *older = operating.shares(user, process, Policy())
        return page(
            request,
            "studio/move_prepare.html",
            title="Move running cases",
            up=(definition.name, definition.get_absolute_url()),
            live=live,
            older=older,
            earlier=queries.visible_to(user).filter(target__definition=definition).order_by("-id")[:10],
        )

    def show(self, request: HttpRequest, move_id: int) -> HttpResponse:
        move = get_object_or_404(queries.visible_to(viewer(request)), pk=move_id)
        return self._page(request, move, MoveForm(label_suffix=""), [])

    def apply(self, request: HttpRequest, move_id: int) -> HttpResponse:
        user, form = viewer(request), MoveForm(request.POST, label_suffix="")
        move = get_object_or_404(queries.visible_to(user), pk=move_id, is_dry_run=True)
        ticked = _numbers(request.POST.getlist("items"))
        if form.is_valid():
            with refusals_on(form):
                if request.POST.get("do") not in ("all", "ticked"):
                    raise Refused("Choose one of the buttons.")
                items = None if request.POST["do"] == "all" else ticked
                return redirect(services.request_move(dry_run_id=move.pk, items=items, actor=user, **form.cleaned_data))
        return self._page(request, move, form, ticked)

    def _page(self, request: HttpRequest, move: Move, form: MoveForm, ticked: list[int]) -> HttpResponse:
        user, heading = viewer(request), ""
        items = queries.items_visible_to(move, user)
        if like := items.filter(pk__in=_numbers(request.GET.getlist("like")), result=MoveItem.Result.LEFT).first():
            items, heading = items.filter(result=like.result, why_not=like.why_not), like.why_not
        elif effect := request.GET.get("effect"):
            items, heading = items.filter(effects__contains=[effect]), effect
        is_done, is_current = move.status == Move.Status.DONE, queries.is_current(move)
        # Those that can move, or did, come first.
        found = sheet(request, items.order_by("-result", "id") if is_done else items.none())
        with_subjects(found.rows)
        summary = queries.summary(move, user)
        return page(
            request,
            "studio/move.html",
            title=str(move),
            up=("Moves", reverse("admin:studio_move_changelist")),
            move=move,
            summary=summary,
            sheet=found,
            heading=heading if found.rows else "",
            form=form,
            ticked=ticked,
            is_current=is_current,
            may_move=is_done and is_current and summary.movable and can(user, "policy.edit"),
        )
