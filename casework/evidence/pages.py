"""The list of an owner's files, and the routes behind its links and its form."""

from collections.abc import Iterable
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import path
from django.views.decorators.http import require_GET

from casework.access.models import User
from casework.access.pages import page, viewer
from casework.common import wording
from casework.common.errors import Invalid, NotAllowed, NotFound, Refused
from casework.evidence import owners, queries, services
from casework.evidence.models import UPLOAD_KINDS, EvidenceFile, knows_of_deletions
from casework.evidence.serving import serve_file


class _SeveralFiles(forms.FileInput):
    allow_multiple_selected = True


class UploadForm(forms.Form):
    """It only draws the fields and their errors. The service does the checking."""

    files = forms.Field(  # type: ignore[assignment]
        widget=_SeveralFiles,
        help_text=f"Up to {services.MAX_FILES} files of {services.MAX_MEGABYTES} MB each. "
        "Once added, a file cannot be changed or removed.",
        error_messages={"required": "Choose a file."},
    )
    kind = forms.Field(
        required=False,
        widget=forms.Select(choices=[("", "Tell from each file"), *((kind, kind.label) for kind in UPLOAD_KINDS)]),
    )
    description = forms.Field(required=False, widget=forms.TextInput({"maxlength": services.MAX_DESCRIPTION}))

    def __init__(self, *submitted: Any) -> None:
        super().__init__(*submitted, auto_id="evidence_%s")  # type: ignore[misc]


def listed(files: Iterable[EvidenceFile], user: User) -> list[tuple[EvidenceFile, bool, str]]:
    """Each file, whether this person can read it, and what they may know of its fate."""
    return [(file, file.is_readable_by(user), file.fate(in_full=knows_of_deletions(user))) for file in files]


def files_panel(owner: owners.Owner, user: User) -> dict[str, Any]:
    """What evidence/files.html needs as `panel`, for an owner that the person may see."""
    files = list(queries.files_visible_to(user, owner))
    return {
        "chain": owner.chain,
        "files": files,
        "rows": listed(files, user),
        "form": UploadForm() if owners.may_add(owner, user) else None,
    }


def _add(request: HttpRequest, chain: str) -> HttpResponse:
    form, status = UploadForm(request.POST, request.FILES), 400
    try:
        owner = owners.find(chain, viewer(request))
        if request.method != "POST":
            return redirect(owner.get_absolute_url())
        added = services.upload_files(
            chain=chain,
            files=request.FILES.getlist("files"),
            kind=request.POST.get("kind", ""),
            description=request.POST.get("description", ""),
            actor=viewer(request),
        )
    except NotFound:
        raise
    except NotAllowed as refusal:
        raise PermissionDenied from refusal
    except Invalid as refusal:
        form.errors.update({field: form.error_class(errors) for field, errors in refusal.errors.items()})
    except Refused as refusal:
        form.add_error(None, str(refusal))
        status = refusal.status
    else:
        messages.success(request, f"Added {wording.counted(len(added), 'file')}.")
        return redirect(f"{owner.get_absolute_url()}#evidence")
    up = (str(owner), owner.get_absolute_url())
    response = page(request, "evidence/add.html", title="Add files", up=up, chain=owner.chain, form=form)
    response.status_code = status
    return response


# Not HEAD, which would put a view on record that nobody had.
@require_GET
def _serve(request: HttpRequest, key: UUID, viewing: bool) -> Any:
    try:
        return serve_file(key=key, viewing=viewing, actor=viewer(request))
    except NotFound:
        raise
    except Refused as refusal:
        response = page(request, "evidence/unavailable.html", title="File not available", reason=str(refusal))
        response.status_code = refusal.status
        return response


urlpatterns = [
    path("add/<str:chain>/", admin.site.admin_view(_add), name="evidence_add"),
    path("<uuid:key>/view/", admin.site.admin_view(_serve), {"viewing": True}, name="evidence_view"),
    path("<uuid:key>/download/", admin.site.admin_view(_serve), {"viewing": False}, name="evidence_download"),
]
