"""The auditor's page of what agents asked and were served."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse

from casework.access.models import User
from casework.access.pages import Pages, page, sheet, viewer
from casework.agents import queries
from casework.agents.models import Transcript
from casework.agents.visits import REFUSED, SERVED
from casework.audit.models import Entry
from casework.audit.queries import describe
from casework.cases.models import Case


def _chains(asked: str, auditor: User) -> list[str]:
    cases = Case.visible_to(auditor).filter(reference=asked.upper())
    # An account's lists may have the cases of any queue.
    accounts = User.objects.filter(username=asked) if auditor.all_queues else ()
    return [*(case.chain for case in cases), *(account.chain for account in accounts)]


@admin.register(Transcript)
class TranscriptPages(Pages):
    permission = "audit.view"

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        asked = request.GET.get("q", "").strip()
        visits = Entry.objects.filter(chain__in=_chains(asked, viewer(request)), action__in=(SERVED, REFUSED))
        listed = sheet(request, visits.order_by("-id"), size=20)
        hashes = [(entry.data["asked_sha256"], entry.data["sha256"]) for entry in listed.rows]
        texts = queries.transcripts(each for pair in hashes for each in pair)
        rows = [
            {"entry": entry, "what": describe(entry), "asked": texts.get(question), "served": texts.get(answer)}
            for entry, (question, answer) in zip(listed.rows, hashes, strict=True)
        ]
        return page(request, "agents/transcripts.html", title="What agents saw", asked=asked, sheet=listed, rows=rows)
