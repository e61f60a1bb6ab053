from typing import Any

from django.contrib import admin, messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern

from casework.access.models import User
from casework.access.pages import Pages, showing_refusals, viewer
from casework.access.permissions import can
from casework.cases.admin import case_or_404
from casework.cases.models import Case
from casework.cases.vocabulary import Outcome
from casework.common.errors import Refused
from casework.funds import losses, services
from casework.funds.account import account_of
from casework.funds.forms import JudgementForm, OrderForm
from casework.funds.models import FundsOrder
from casework.processes.pages import work_page
from casework.processes.worklist import waiting_for, worklist_page


def panel(case: Case, user: User) -> dict[str, Any] | None:
    orders = list(case.fundsorders.select_related("proposed_by", "decided_by").order_by("id"))
    form = OrderForm(case=case) if case.is_worked_by(user) and not case.merged_into_id else None
    held = any(order.can_be_released for order in orders)
    return {"orders": orders, "form": form, "held": held} if orders or form else None


def account_panel(case: Case, user: User) -> dict[str, Any]:
    account = account_of(case)
    may_judge = case.is_worked_by(user) and case.outcome != Outcome.LEGITIMATE and not case.merged_into_id
    form = JudgementForm(case=case, account=account) if may_judge else None
    return {"account": account, "form": form if form and form.fields["transaction_ids"].widget.choices else None}


@admin.register(FundsOrder)
class FundsPages(Pages):
    permission = "cases.view"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("<int:order_id>/", self.show, "page"),
            self.route("judge/<slug:reference>/", self.judge, "judge", permission="cases.work", post=True),
            self.route("new/<slug:reference>/", self.place, "place", permission="cases.work", post=True),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        user = viewer(request)
        orders = FundsOrder.visible_to(user).select_related("case", "proposed_by")
        own_proposals = Q(status=FundsOrder.Status.PROPOSED, proposed_by=user)
        to_do = waiting_for(user) & ~own_proposals if can(user, "cases.work") else None
        return worklist_page(request, "funds/list.html", title="Holds and blocks", subjects=orders, to_do=to_do)

    def show(self, request: HttpRequest, order_id: int) -> HttpResponse:
        orders = FundsOrder.visible_to(viewer(request)).select_related(
            "case", "proposed_by", "decided_by", "answered_by"
        )
        order = get_object_or_404(orders, pk=order_id)
        case = order.case
        about = {
            "title": f"{order.get_action_display()} of {order.target}",
            "up": (case.reference, case.get_absolute_url()),
        }
        return work_page(request, order, "funds/order.html", lambda: about | {"order": order, "case": case})

    def place(self, request: HttpRequest, reference: str) -> HttpResponse:
        case, typed = case_or_404(request, reference), request.POST
        with showing_refusals(request):
            order = services.order_funds(
                reference=reference,
                action=typed.get("action", ""),
                transaction_id=typed.get("transaction_id", ""),
                reason=typed.get("reason", ""),
                actor=viewer(request),
            )
            messages.success(
                request, f"{order.get_action_display()} of {order.target}: {order.get_status_display().lower()}."
            )
        return redirect(case)

    def judge(self, request: HttpRequest, reference: str) -> HttpResponse:
        case, typed = case_or_404(request, reference), request.POST
        with showing_refusals(request):
            if not typed.getlist("transaction_ids"):
                raise Refused("Tick the payments first.")
            losses.judge_payments(
                reference=reference,
                judgement=typed.get("judgement", ""),
                transaction_ids=typed.getlist("transaction_ids"),
                reason=typed.get("reason", ""),
                actor=viewer(request),
            )
            messages.success(request, "The judgement is recorded.")
        return redirect(case)
