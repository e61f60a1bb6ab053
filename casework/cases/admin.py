"""The queue and the case page."""

from functools import partial
from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, reverse

from casework.access.models import User
from casework.access.pages import Pages, showing_refusals, viewer
from casework.access.permissions import can
from casework.access.roles import Role
from casework.cases import queries
from casework.cases.calls import services as calls
from casework.cases.desk import pages as desk
from casework.cases.desk import snoozing
from casework.cases.explanation import explain
from casework.cases.models import Case
from casework.cases.panels import panels_for
from casework.cases.timeline import timeline
from casework.cases.vocabulary import CallState
from casework.ledger.queries import similar_licensees, similar_listed_names
from casework.processes.pages import work_page
from casework.processes.policy import Policy


def case_or_404(request: HttpRequest, reference: str) -> Case:
    return queries.get_case(reference, viewer(request))


def payment_rows(case: Case) -> list[tuple[Any, ...]]:
    """What cases/payments.html needs: each payment, with the block list's and the licensees' similar names."""
    likeness = Policy().thresholds["similar_name_likeness"]
    names = [payment.payee_name for payment in case.payments]
    blocked, licensed = similar_listed_names(names, likeness=likeness), similar_licensees(names, likeness=likeness)
    return [(each, blocked.get(each.payee_name), licensed.get(each.payee_name)) for each in case.payments]


def _about(case: Case, user: User) -> dict[str, Any]:
    moments, works = timeline(case), case.is_worked_by(user)
    supervises = works and can(user, "cases.supervise")
    return {
        "title": case.reference,
        "up": ("Cases", reverse("admin:cases_case_changelist")),
        "case": case,
        "customer": case.customer,
        "explanations": explain(case),
        "payments": payment_rows(case),
        "timeline": moments,
        "handover": next((moment for moment in moments if moment.is_handover), None) if case.is_open else None,
        "panels": panels_for(case, user),
        "works": works,
        # On any of the customer's cases, or an earlier one would give away the answers to the identity check.
        "hides_identity": case.awaits_identity or (user.held_roles == {Role.ANALYST} and not case.knows_caller),
        "takes_cases": can(user, "cases.work"),
        "out_of_hand": case.is_open and (case.owner_id != user.pk or case.is_waiting or case.is_snoozed),
        "may_wake": works and case.is_snoozed and snoozing.may_snooze(case, user),
        "may_waive": supervises and case.is_open and case.call_state == CallState.OWED and not case.mandatory_unmet,
    }


@admin.register(Case)
class CasePages(Pages):
    permission = "cases.view"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("next/", desk.take_next, "next", permission="cases.work", post=True),
            self.route("available/", desk.say_available, "available", permission="cases.work", post=True),
            self.route("bulk/", desk.act_on_many, "bulk", permission="cases.supervise", post=True),
            self.route("assignment/", desk.sharing_out_page, "assignment", permission="cases.supervise"),
            *(
                self.route(f"<slug:reference>/{name}/", partial(desk.act_on_case, action=action), name, post=True)
                for name, action in desk.CASE_ACTIONS.items()
            ),
            self.route("<slug:reference>/", self.show, "page"),
            self.route("<slug:reference>/waive/", self.waive, "waive", post=True),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return desk.queue_page(request)

    def show(self, request: HttpRequest, reference: str) -> HttpResponse:
        case = case_or_404(request, reference)
        return work_page(request, case, "cases/case.html", lambda: _about(case, viewer(request)))

    def waive(self, request: HttpRequest, reference: str) -> HttpResponse:
        case = case_or_404(request, reference)
        with showing_refusals(request):
            calls.waive_call(reference=reference, reason=request.POST.get("reason", ""), actor=viewer(request))
        return redirect(case)
