"""What the studio's pages share."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from casework.access.pages import page, viewer
from casework.common import downloads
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
    return drafts.find(draft_id, viewer(request))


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
    return downloads.file(f"{'_'.join(key.split())[:100] or 'draft'}.{kind}", content, "application/octet-stream")
