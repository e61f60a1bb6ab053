from typing import Any

from django.contrib import admin, messages
from django.db.models import OuterRef, Q, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, reverse
from django.utils import timezone

from casework.access.models import User
from casework.access.pages import Pages, page, refusals_on, showing_refusals, viewer
from casework.access.permissions import belongs_to, can
from casework.access.roles import Role
from casework.cases.models import Case
from casework.cases.timeline import story_of
from casework.common import wording
from casework.intervention import assessing, pausing, responses
from casework.intervention.models import Assessment, Pause
from casework.intervention.pauses import services
from casework.intervention.pauses.forms import OverrideForm, PaymentForm, TakeBackForm
from casework.intervention.vocabulary import Stage
from casework.ledger.models import Customer, Transaction
from casework.processes.drawings import path_taken
from casework.processes.forms import MAX_TEXT
from casework.processes.pages import work_page
from casework.processes.worklist import waiting_for, worklist_page


def panel(case: Case, user: User) -> list[Pause] | None:
    if not can(user, "pauses.view"):
        return None
    return list(case.pauses.select_related("owner").order_by("id")) or None


@admin.register(Pause)
class PausePages(Pages):
    permission = "pauses.view"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("new/", self.start, "start", permission="pauses.start"),
            self.route("<slug:reference>/", self.show, "page"),
            self.route("<slug:reference>/appeal/", self.appeal, "appeal", permission="pauses.appeal", post=True),
            self.route(
                "<slug:reference>/override/", self.override, "override", permission="cases.supervise", post=True
            ),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        user = viewer(request)
        name = Customer.objects.filter(customer_id=OuterRef("customer_id")).values("name")
        pauses = Pause.visible_to(user).annotate(customer_name=Subquery(name))
        if sought := request.GET.get("q", "").strip():
            ids = Q(reference=sought.upper()) | Q(customer_id=sought) | Q(transaction_id=sought)
            pauses = pauses.filter(ids | Q(customer_name__icontains=sought))
        needs_nobody = Q(follow_up_at__gt=timezone.now()) | Q(clock=Pause.Clock.APPROVAL, approvers__contains=[user.pk])
        to_do = waiting_for(user) & ~needs_nobody if can(user, "pauses.work") else None
        template = "intervention/pauses/list.html"
        return worklist_page(request, template, title="Paused payments", subjects=pauses, to_do=to_do)

    def show(self, request: HttpRequest, reference: str) -> HttpResponse:
        user = viewer(request)
        pause = get_object_or_404(Pause.visible_to(user).select_related("case"), reference=reference)
        return work_page(request, pause, "intervention/pauses/pause.html", lambda: _about(pause, user))

    def appeal(self, request: HttpRequest, reference: str) -> HttpResponse:
        with showing_refusals(request):
            services.appeal(reference=reference, note=_note(request), actor=viewer(request))
            messages.success(request, "The appeal is with a lead.")
        return redirect("admin:intervention_pause_page", reference)

    def override(self, request: HttpRequest, reference: str) -> HttpResponse:
        chosen = {name: request.POST.get(name, "") for name in ("ruling", "reason")}
        with showing_refusals(request):
            pause = services.override(reference=reference, note=_note(request), actor=viewer(request), **chosen)
            messages.success(request, "The override is recorded." + ("" if pause.ending else f" Next: {pause.step}."))
        return redirect("admin:intervention_pause_page", reference)

    def start(self, request: HttpRequest) -> HttpResponse:
        if "assessment" in request.POST:
            return _record_choice(request)
        user, form = viewer(request), PaymentForm(request.POST or None, label_suffix="")
        result: dict[str, Any] = {}
        if form.is_valid():
            with refusals_on(form):
                made = assessing.assess(stage=Stage.PAYMENT, payment=Transaction(**form.cleaned_data), actor=user)
                if not Customer.objects.filter(customer_id=made.customer_id).exists():
                    unknown = f"No customer with the id {made.customer_id} is on record, so the payment was judged"
                    messages.warning(request, f"{unknown} with no history. If the id is wrong, check it again.")
                if pause := Pause.visible_to(user).filter(pk=made.pause_id or 0).first():
                    return redirect(pause)
                result = {"assessment": made, "warning": _warning(made), **pausing.standing(made)}
        return page(request, "intervention/pauses/start.html", title="Check a payment", form=form, **result)


def _record_choice(request: HttpRequest) -> HttpResponse:
    """What a customer did on hearing the warning of a payment that need not wait."""
    user, reference = viewer(request), request.POST["assessment"]
    with showing_refusals(request):
        made = responses.record_response(reference=reference, response=request.POST.get("response", ""), actor=user)
        responses.record_warning_shown(reference=reference, actor=user)
        may_go = pausing.standing(made)["decision"] == "proceed"
        messages.success(request, f"Recorded for {made}. {'The payment may go.' if may_go else 'Do not make it.'}")
    return redirect("admin:intervention_pause_start")


def _note(request: HttpRequest) -> str:
    return request.POST.get("note", "")[:MAX_TEXT]


def _warning(assessment: Assessment) -> list[str]:
    title = assessment.message["title"]
    return [title if title.endswith((".", "?", "!")) else f"{title}.", assessment.message["text"]]


def _about(pause: Pause, user: User) -> dict[str, Any]:
    """Frontline staff get the payment and their own task, but neither the case nor the reasons."""
    in_full, assessments = can(user, "cases.view_queues"), list(pause.assessments.order_by("id"))
    works = pause.can_be_stopped and (belongs_to(user, pause.queues) or pause.attended_by_id == user.pk)
    payment, form = assessments[-1].payment, TakeBackForm if pause.ending else OverrideForm
    particulars = {
        "Stage": assessments[-1].get_stage_display() if assessments[-1].stage != Stage.PAYMENT else "",
        "Limit": wording.money(payment.limit) if payment.limit is not None else "",
        "Payee": payment.payee_name or payment.payee_id,
        "Account": payment.payee_account,
        "Memo": payment.memo,
        "Rail": payment.rail_name if payment.rail else "",
        "Channel": wording.words(payment.channel),
        "Id": pause.transaction_id,
        "Warning": " ".join(_warning(assessments[-1])),
    }
    return {
        "title": f"Paused payment {pause}",
        "up": ("Paused payments", reverse("admin:intervention_pause_changelist")),
        "pause": pause,
        "customer": Customer.objects.filter(customer_id=pause.customer_id).first(),
        "payment": [(label, value) for label, value in particulars.items() if value],
        "in_ledger": pause.in_ledger,
        "in_full": in_full,
        "shows_work": in_full or pause.lane == Role.FRONTLINE,
        "may_appeal": works and not (pause.ending or pause.appealed_at) and can(user, "pauses.appeal"),
        "override": form(label_suffix="") if works and can(user, "cases.supervise") else None,
        "assessments": assessments,
        "timeline": story_of(pause.chain) if in_full else None,
        "path": path_taken(pause) if in_full else None,
    }
