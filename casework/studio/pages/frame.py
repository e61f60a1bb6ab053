"""What the studio's pages share."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.http import content_disposition_header

from casework.access.pages import page, viewer
from casework.common.errors import NotFound
from casework.processes.models import Definition
from casework.studio import drafts
from casework.studio.backtests import queries as backtest_queries
from casework.studio.models import PolicyDraft


def policy_list() -> tuple[str, str]:
    return "Policy", reverse("admin:processes_definition_changelist")


def number_in(text: str) -> int | None:
    """A revision's or version's number as a page sent it, or None for anything else."""
    return int(text) if text.isdecimal() and len(text) < 10 else None


def draft_of(request: HttpRequest, draft_id: int) -> PolicyDraft:
    try:
        return drafts.find(draft_id, viewer(request))
    except NotFound as refusal:
        raise Http404 from refusal


def draft_page(request: HttpRequest, template: str, draft: PolicyDraft, tab: str, **context: Any) -> HttpResponse:
    """A page of a draft, for a template that extends studio/draft.html. `tab` is the last part of its route's name."""
    tabs = {
        "edit": "Edit",
        "try": "Try",
        "examples": "Examples" if draft.kind == Definition.Kind.TABLE else "",
        "backtest": "" if backtest_queries.why_not(draft.key) else "Back-test",
        "review": "Review and propose",
    }
    links = [
        (label, reverse(f"admin:studio_policydraft_{name}", args=[draft.pk]), name == tab)
        for name, label in tabs.items()
        if label
    ]
    return page(request, template, title=str(draft), up=policy_list(), draft=draft, tabs=links, **context)


def download(content: bytes, key: str, kind: str) -> HttpResponse:
    name = content_disposition_header(True, f"{'_'.join(key.split())[:100] or 'draft'}.{kind}")
    return HttpResponse(content, content_type="application/octet-stream", headers={"Content-Disposition": name})
