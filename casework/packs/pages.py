"""The case page's download button."""

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import path

from casework.access.pages import showing_refusals, viewer
from casework.common.pdf import pdf_response
from casework.packs.services import issue_pack


def _download(request: HttpRequest, reference: str) -> HttpResponse:
    # Issuing goes on record, so a link that is merely followed, as after signing in again, leads to the case instead.
    if request.method == "POST":
        with showing_refusals(request):
            pack = issue_pack(reference=reference, actor=viewer(request))
            return pdf_response(pack.content, pack.filename)
    return redirect("admin:cases_case_page", reference)


urlpatterns = [path("<slug:reference>/", admin.site.admin_view(_download), name="pack_download")]
