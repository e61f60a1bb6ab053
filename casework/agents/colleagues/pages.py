"""The agents' card on the case page. It talks to the server by itself, so that the task's form is never reloaded."""

from collections.abc import Callable
from typing import Any
from uuid import UUID

from django.contrib import admin
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.urls import URLPattern

from casework.access.models import User
from casework.access.pages import Pages, showing_refusals, viewer
from casework.access.permissions import can
from casework.agents.colleagues import availability, queries, services
from casework.agents.models import Conversation, Run
from casework.agents.panel import claim_in_words
from casework.cases.admin import case_or_404
from casework.cases.models import Case
from casework.common.errors import NotFound, Refused


def during_call(case: Case, user: User) -> dict[str, Any] | None:
    """Then the card is beside the questions. At other times the policy's reasons come before any model's."""
    return _card(case, user) if case.on_call else None


def between_calls(case: Case, user: User) -> dict[str, Any] | None:
    return None if case.on_call else _card(case, user)


def _card(case: Case, user: User) -> dict[str, Any] | None:
    if not can(user, "agents.view"):
        return None
    runs = list(queries.runs_with_exchanges(case.agent_runs.select_related("judged_by").order_by("id")))
    works, lack = case.is_worked_by(user), availability.missing()
    may_ask = works and case.is_open and not lack
    if not (runs or may_ask):
        return None
    call = queries.confirmed_call(case)
    answers = {run.agent: run for run in runs if run.status == Run.Status.DONE}
    latest = {
        run.agent: run for run in runs if run.agent != Run.Agent.DIALOGUE or (call and run.asked_at >= call.made_at)
    }
    advice = answers[Run.Agent.DECISION].result if Run.Agent.DECISION in answers else None
    claims = [*advice["summary"], *advice["reasons"]] if advice else []
    conversations = Conversation.objects.filter(call__case=case).order_by("id")
    return {
        "works": works,
        "may_ask": may_ask,
        "lack": lack if case.is_open else "",
        "on_call": call is not None,
        "conversation": (conversations.filter(call=call) if call else conversations).last(),
        "unanswered": [run for run in latest.values() if run.status != Run.Status.DONE],
        "is_busy": any(run.finished_at is None for run in runs),
        "answers": answers,
        "claims": [claim_in_words(claim, {claim["fact"]: claim["value"]}) for claim in claims],
        "most": services.MOST_CHARACTERS,
    }


@admin.register(Run)
class RunPages(Pages):
    permission = "agents.view"

    def has_module_permission(self, request: HttpRequest) -> bool:
        return False

    def get_urls(self) -> list[URLPattern]:
        return [
            self.route("<slug:reference>/", self.show, "card"),
            self.route("<slug:reference>/ask/", self.ask, "ask", permission="cases.work", post=True),
            self.route("<slug:reference>/<uuid:key>/", self.judge, "judge", permission="cases.work", post=True),
        ]

    def show(self, request: HttpRequest, reference: str) -> HttpResponse:
        case = case_or_404(request, reference)
        content = _card(case, viewer(request))
        parts = {
            name: render_to_string(f"agents/colleagues/{name}.html", {"case": case, "panel": content}, request)
            for name in ("conversation", "answers")
            if content
        }
        return JsonResponse({"parts": parts, "busy": bool(content and content["is_busy"])})

    def ask(self, request: HttpRequest, reference: str) -> HttpResponse:
        said = {name: request.POST.get(name, "") for name in ("agent", "question", "answer")}
        return self._do(request, reference, lambda user: services.ask_agent(reference=reference, actor=user, **said))

    def judge(self, request: HttpRequest, reference: str, key: UUID) -> HttpResponse:
        agreed = request.POST.get("agreed") == "yes"
        return self._do(request, reference, lambda user: services.judge_run(key=key, agreed=agreed, actor=user))

    def _do(self, request: HttpRequest, reference: str, act: Callable[[User], Run]) -> HttpResponse:
        case = case_or_404(request, reference)
        if request.headers.get("Accept") != "application/json":
            with showing_refusals(request):
                act(viewer(request))
            return redirect(case)
        try:
            act(viewer(request))
        except NotFound:
            raise
        except Refused as refusal:
            return JsonResponse({"error": str(refusal)}, status=refusal.status)
        return self.show(request, reference)
