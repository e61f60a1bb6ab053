"""Asking for a pack, fetching one that was issued, and checking one."""

from typing import Any
from uuid import UUID

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern

from casework.access.models import User
from casework.access.pages import Pages, page, sheet, showing_refusals, viewer
from casework.cases.models import Case
from casework.common.errors import Refused
from casework.common.pdf import pdf_response
from casework.packs import checking, services
from casework.packs.models import Pack
from casework.signing import certificates, keys
from casework.signing.pdfs import check_pdf


class CheckForm(forms.Form):
    pack = forms.FileField(label="Evidence pack", widget=forms.FileInput(attrs={"accept": ".pdf"}))
    certificate = forms.FileField(
        label="Certificate to trust",
        required=False,
        help_text="Left empty, this installation's own certificates are used.",
    )

    def clean(self) -> dict[str, Any]:
        for name, file in list(self.cleaned_data.items()):
            if file and file.size > checking.MAX_MEGABYTES * 2**20:
                self.add_error(name, f"The file is larger than {checking.MAX_MEGABYTES} MB.")
        return self.cleaned_data


def buttons(case: Case, user: User) -> list[Any] | None:
    return services.audiences_for(user) or None


def issued_panel(case: Case, user: User) -> list[Pack] | None:
    if not services.audiences_for(user):
        return None
    return (
        list(
            Pack.visible_to(user).filter(case=case).select_related("requested_by").defer("record").order_by("-id")[:20]
        )
        or None
    )


@admin.register(Pack)
class PackPages(Pages):
    permission = "packs.share"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("check/", self.check_file, "check"),
            self.route("new/<slug:reference>/", self.issue, "issue"),
            self.route("<uuid:key>/", self.show, "page"),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        packs = Pack.visible_to(viewer(request)).select_related("case", "requested_by").defer("record").order_by("-id")
        return page(request, "packs/list.html", title="Evidence packs", sheet=sheet(request, packs))

    def issue(self, request: HttpRequest, reference: str) -> HttpResponse:
        # Issuing goes on record, so a link that is merely followed, as after signing in again, leads to the case.
        if request.method == "POST":
            with showing_refusals(request):
                pack = services.request_pack(
                    reference=reference, audience=request.POST.get("audience", "audit"), actor=viewer(request)
                )
                pack = services.make_if_quick(pack)
                return redirect(pack) if pack.status == Pack.Status.WAITING else _download(request, pack)
        return redirect("admin:cases_case_page", reference)

    def show(self, request: HttpRequest, key: UUID) -> HttpResponse:
        pack = get_object_or_404(Pack.visible_to(viewer(request)).defer("record"), key=key)
        if request.method == "POST":
            with showing_refusals(request):
                return _download(request, pack)
        return page(
            request, "packs/page.html", title=str(pack), up=(str(pack.case), pack.case.get_absolute_url()), pack=pack
        )

    def check_file(self, request: HttpRequest) -> HttpResponse:
        form = CheckForm(request.POST, request.FILES) if request.method == "POST" else CheckForm()
        report = None
        if form.is_valid():
            content, given = form.cleaned_data["pack"].read(), form.cleaned_data["certificate"]
            try:
                report = checking.check_pack(content, trusted=[given.read()] if given else _own_signer(content))
            except Refused as refusal:
                form.add_error("certificate", str(refusal))
        return page(request, "packs/check.html", title="Check a pack", form=form, report=report)


def _own_signer(content: bytes) -> list[bytes]:
    """This installation's certificate, if one of them signed the file. Another's pack is unchecked, not wrong."""
    signer = check_pdf(content).fingerprint
    return [certificates.pem([own]) for own in keys.known_certificates() if certificates.fingerprint(own) == signer]


def _download(request: HttpRequest, pack: Pack) -> HttpResponse:
    issued = services.download_pack(pack, actor=viewer(request))
    return pdf_response(issued.content, issued.filename)
