"""The page that holds an editor, and what its script asks for. The script's sources are in frontend/."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from django.contrib.staticfiles import finders
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import URLPattern, reverse

from casework.access.pages import Pages, View, viewer
from casework.common.errors import Refused
from casework.engine.xml import MAX_BYTES
from casework.processes.models import Definition
from casework.studio import drafts, offers, texts
from casework.studio.models import PolicyDraft
from casework.studio.pages import frame

Json = dict[str, Any]
Call = Callable[[HttpRequest, PolicyDraft, bytes], Json]

_BUNDLES: dict[str, str] = {
    Definition.Kind.DIAGRAM: "diagram",
    Definition.Kind.TABLE: "table",
    Definition.Kind.LETTER: "letter",
}


def routes(pages: Pages) -> list[URLPattern]:
    calls = (pages.route(f"<int:draft_id>/{name}/", _view(call), name, post=True) for name, call in _CALLS.items())
    return [pages.route("<int:draft_id>/", edit, "edit"), *calls]


def edit(request: HttpRequest, draft_id: int) -> HttpResponse:
    draft = frame.draft_of(request, draft_id)
    bundle = f"bundles/{_BUNDLES[draft.kind]}"
    opening = {
        "text": texts.text_of(draft.file),
        "revision": draft.revision,
        "editable": draft.is_editable,
        "fileName": f"{draft.key or 'draft'}.{draft.kind}",
        "offers": offers.for_file(draft.kind, draft.key, draft.file),
        "verdict": _verdict(draft.file),
        "addresses": {name: reverse(f"admin:studio_policydraft_{name}", args=[draft.pk]) for name in (*_CALLS, "file")},
    }
    context = {"opening": opening, "bundle": bundle if finders.find(f"{bundle}.js") else ""}
    return frame.draft_page(request, "studio/editor.html", draft, "edit", **context)


def _verdict(content: bytes) -> Json:
    return asdict(drafts.verdict_on(content))


def _check(request: HttpRequest, draft: PolicyDraft, content: bytes) -> Json:
    """With new lists, if the file has become a version of something else than the editor's lists are for."""
    verdict = _verdict(content)
    if verdict["kind"] and verdict["key"] != request.POST.get("key"):
        return {"verdict": verdict, "offers": offers.for_file(verdict["kind"], verdict["key"], content)}
    return {"verdict": verdict}


def _save(request: HttpRequest, draft: PolicyDraft, content: bytes) -> Json:
    if (revision := frame.number_in(request.POST.get("revision", ""))) is None:
        raise Refused("Say which revision of the draft this replaces.")
    saved = drafts.save_draft(draft_id=draft.pk, content=content, revision=revision, actor=viewer(request))
    return {"revision": saved.revision}


def _copy(request: HttpRequest, draft: PolicyDraft, content: bytes) -> Json:
    return {"address": drafts.copy_draft(draft_id=draft.pk, content=content, actor=viewer(request)).get_absolute_url()}


_CALLS: dict[str, Call] = {"check": _check, "save": _save, "copy": _copy}


def _view(call: Call) -> View:
    def view(request: HttpRequest, draft_id: int) -> HttpResponse:
        draft = frame.draft_of(request, draft_id)
        # As an upload, because a form's field has a lower limit, and has its line endings changed.
        upload = request.FILES.get("file")
        content = texts.file_of(upload.read(MAX_BYTES + 1).decode(errors="replace")) if upload else b""
        try:
            return JsonResponse(call(request, draft, content))
        except Refused as refusal:
            return JsonResponse({"refusal": str(refusal)}, status=refusal.status)

    return view
