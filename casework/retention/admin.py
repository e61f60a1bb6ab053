from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Q, TextField, Value
from django.db.models.functions import Concat
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, reverse

from casework.access.models import User
from casework.access.pages import Pages, page, refusals_on, sheet, viewer
from casework.access.permissions import can
from casework.audit.models import ERASURE, Entry
from casework.audit.queries import describe
from casework.cases.models import Case
from casework.cases.timeline import story_of
from casework.common.errors import Refused
from casework.processes.forms import MAX_TEXT
from casework.retention import casefiles, holds, sweeps
from casework.retention.dossiers import Dossier
from casework.retention.findings import Kind
from casework.retention.models import Discard, LegalHold, Sweep
from casework.retention.periods import Periods

_OF_EACH_KIND = 15


class ReasonForm(forms.Form):
    reason = forms.CharField(label="Your reasons", max_length=MAX_TEXT, widget=forms.Textarea({"rows": 3}))

    def __init__(self, request: HttpRequest) -> None:
        sent = request.POST if request.method == "POST" else None
        super().__init__(sent, initial=request.GET.dict(), label_suffix="")
        # Of the page that shows this form.
        self.status = 200 if sent is None else 400

    @contextmanager
    def showing_refusals(self) -> Iterator[None]:
        with refusals_on(self):
            try:
                yield
            except Refused as refusal:
                self.status = refusal.status
                raise

    def shown_on(self, response: HttpResponse) -> HttpResponse:
        response.status_code = self.status
        return response


class HoldForm(ReasonForm):
    case = forms.CharField(required=False, help_text="Its reference. Cases merged with it or split from it stay too.")
    customer_id = forms.CharField(
        label="Or the customer's id",
        required=False,
        help_text="All their cases, complaints and records, now and later.",
    )
    field_order = ("case", "customer_id", "reason")


def panel(case: Case, user: User) -> dict[str, Any] | None:
    if not can(user, "retention.view"):
        return None
    dossier, periods = Dossier.of_case(case), Periods.live()
    return {
        "keepers": dossier.keepers,
        "due_at": periods.end_of(dossier.ended_at()),
        "others": [each for each in dossier.cases if each.pk != case.pk],
        "may_hold": can(user, "retention.hold"),
    }


@admin.register(LegalHold)
class HoldPages(Pages):
    permission = "retention.view"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("new/", self.place, "place", permission="retention.hold"),
            self.route("<slug:reference>/", self.show, "page"),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        user, lifted = viewer(request), request.GET.get("view") == "lifted"
        is_lifted = Q(status=LegalHold.Status.LIFTED)
        rows = LegalHold.visible_to(user).filter(is_lifted if lifted else ~is_lifted)
        # Those that wait for a second person come first.
        found = sheet(request, rows.select_related("case", "placed_by").order_by("-status", "-updated_at", "-id"))
        may_hold = can(user, "retention.hold")
        return page(request, "retention/holds.html", title="Legal holds", sheet=found, lifted=lifted, may_hold=may_hold)

    def place(self, request: HttpRequest) -> HttpResponse:
        form = HoldForm(request)
        if form.is_valid():
            with form.showing_refusals():
                return redirect(holds.place_hold(**form.cleaned_data, actor=viewer(request)))
        return form.shown_on(page(request, "retention/place.html", title="Place a legal hold", up=_list(), form=form))

    def show(self, request: HttpRequest, reference: str) -> HttpResponse:
        user, form, button = viewer(request), ReasonForm(request), request.POST.get("do")
        hold = get_object_or_404(LegalHold.visible_to(user), reference=reference)
        if form.is_valid():
            asked = {"reference": reference, "actor": user, **form.cleaned_data}
            with form.showing_refusals():
                if button == "propose":
                    hold = holds.propose_lifting(**asked)
                else:
                    hold = holds.decide_lifting(approved=button == "approve", **asked)
                messages.success(request, f"The hold is {hold.get_status_display().lower()}.")
                return redirect(hold)
        about = {"hold": hold, "form": form, "timeline": story_of(hold.chain), "may_hold": can(user, "retention.hold")}
        return form.shown_on(page(request, "retention/hold.html", title=f"Legal hold {hold}", up=_list(), **about))


def _list() -> tuple[str, str]:
    return "Legal holds", reverse("admin:retention_legalhold_changelist")


@admin.register(Sweep)
class RetentionPages(Pages):
    permission = "retention.view"

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        """A dry run: the first few of each kind, or a page of one kind."""
        user, periods = viewer(request), Periods.live()
        kinds = list(sweeps.KINDS.values()) if user.all_queues else [casefiles.AUDIO, casefiles.CASES]
        chosen = [kind for kind in kinds if kind.name == request.GET.get("kind")]
        groups = []
        for kind in chosen or kinds:
            found = sheet(request, _candidates(kind, periods, user), 50 if chosen else _OF_EACH_KIND)
            findings = list(filter(None, (sweeps.settle(kind, key, periods, act=False) for key in found.rows)))
            if findings or found.next or found.previous:
                groups.append({"kind": kind, "findings": findings, "sheet": found})
        wanted = request.GET.get("q", "").strip().upper()
        erasure = Entry.objects.filter(chain__in=[f"case:{wanted}", f"complaint:{wanted}"], action=ERASURE).first()
        return page(
            request,
            "retention/due.html",
            title="Retention",
            up=("All kinds", request.path) if chosen else None,
            periods=periods,
            groups=groups,
            chosen=chosen,
            sweep=Sweep.objects.order_by("day").last(),
            discards=Discard.objects.count(),
            wanted=wanted,
            erasure=erasure and {"at": erasure.at, "text": describe(erasure)},
        )


def _candidates(kind: Kind, periods: Periods, user: User) -> Any:
    candidates, cases = kind.candidates(periods, ""), Case.visible_to(user)
    if user.all_queues:
        return candidates
    chains = cases.values_list(Concat(Value("case:"), "reference", output_field=TextField()))
    return candidates.filter(Q(chain__in=chains) if kind is casefiles.AUDIO else Q(pk__in=cases))
