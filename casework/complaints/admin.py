from collections.abc import Callable
from typing import Any

from django import forms as django_forms
from django.contrib import admin, messages
from django.db import transaction
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, reverse

from casework.access.models import User
from casework.access.pages import Pages, page, refusals_on, showing_refusals, viewer
from casework.access.permissions import can
from casework.cases.admin import case_or_404
from casework.cases.models import Case
from casework.cases.timeline import story_of
from casework.common import wording
from casework.complaints import forms, queries, register, services
from casework.complaints.models import Complaint
from casework.complaints.reimbursements import standing_of
from casework.complaints.vocabulary import Type
from casework.evidence.pages import files_panel
from casework.processes.drawings import path_taken
from casework.processes.pages import work_page
from casework.processes.worklist import waiting_for, worklist_page


def panel(case: Case, user: User) -> dict[str, Any] | None:
    works = case.is_worked_by(user) and case.merged_into_id is None
    complaints = queries.complaints_of(case)
    if not (works or complaints):
        return None
    return {
        "complaints": complaints,
        "may_open": bool(complaints) and Complaint.visible_to(user).filter(case=case).exists(),
        "unlinked": queries.waiting_for_case(case) if works else [],
        "works": works,
    }


def _form_page(
    request: HttpRequest, form: django_forms.Form, submit: Callable[..., HttpResponse], **context: Any
) -> HttpResponse:
    """Give a valid form's answers to `submit`, or show it with what is wrong. Nothing typed is lost."""
    if form.is_valid():
        with refusals_on(form):
            return submit(**form.cleaned_data)
    return page(request, "complaints/form.html", form=form, **context)


def _posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


def _complaint_or_404(request: HttpRequest, reference: str) -> Complaint:
    return get_object_or_404(Complaint.visible_to(viewer(request)).select_related("case"), reference=reference)


@admin.register(Complaint)
class ComplaintPages(Pages):
    permission = "complaints.view"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("new/", self.record, "record", permission="complaints.record"),
            self.route("new/<slug:case>/", self.record, "hand_over", permission="cases.work"),
            self.route("register/", self.download_register, "register"),
            self.route("<slug:reference>/", self.show, "page"),
            self.route("<slug:reference>/amend/", self.amend, "amend", permission="complaints.work"),
            self.route("<slug:reference>/afca/", self.refer, "refer", permission="complaints.work"),
            self.route("<slug:reference>/link/<slug:case>/", self.link, "link", permission="cases.work", post=True),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        user = viewer(request)
        # A notice of delay can come up while one's own proposal waits, and is then held by oneself.
        for_others = Q(about_staff__contains=[user.username]) | Q(proposal__proposed_by=user, owner=None)
        to_do = waiting_for(user) & ~for_others if can(user, "complaints.work") else None
        complaints = Complaint.visible_to(user).select_related("decision")
        return worklist_page(request, "complaints/list.html", title="Complaints", subjects=complaints, to_do=to_do)

    def record(self, request: HttpRequest, case: str = "") -> HttpResponse:
        user, linked = viewer(request), case_or_404(request, case) if case else None

        def submit(type: str, **answers: Any) -> HttpResponse:
            types = Type.values if type == forms.BOTH else [type or Type.COMPLAINT]
            with transaction.atomic():
                made = [services.record_complaint(type=each, case=case, actor=user, **answers) for each in types]
            for each in made:
                due = wording.day(each.respond_due_at)
                messages.success(
                    request, f"Recorded as {each}. The customer will hear from the complaints team by {due}."
                )
            return redirect(linked or (made[0] if can(user, "complaints.view") else request.path))

        return _form_page(
            request,
            forms.RecordForm(_posted(request), has_case=bool(linked)),
            submit,
            title="Hand over to complaints" if linked else "Record a complaint",
            up=linked and (linked.reference, linked.get_absolute_url()),
            button="Hand it over" if linked else "Record it",
            advice=linked and "The complaints team can then read this case, and no other of this customer's.",
        )

    def show(self, request: HttpRequest, reference: str) -> HttpResponse:
        user, complaint = viewer(request), _complaint_or_404(request, reference)

        def about() -> dict[str, Any]:
            files = files_panel(complaint, user)
            return {
                "title": f"{complaint.get_type_display()} {complaint}",
                "up": ("Complaints", reverse("admin:complaints_complaint_changelist")),
                "complaint": complaint,
                "sees_case": complaint.has_case and Case.visible_to(user).filter(pk=complaint.case_id or 0).exists(),
                "handles": can(user, "complaints.work") and not complaint.is_about(user),
                "too_few": complaint.decision_id is None and len(services.free_to_decide(complaint)) < 2,
                "standing": standing_of(complaint),
                "decisions": complaint.decisions.select_related("proposed_by", "decided_by").reverse(),
                "letters": complaint.letters.select_related("file", "sent_by"),
                "packs": [file for file in files["files"] if file.kind == "pack"],
                "timeline": story_of(complaint.chain),
                "files": files,
                "path": path_taken(complaint),
            }

        return work_page(request, complaint, "complaints/complaint.html", about)

    def amend(self, request: HttpRequest, reference: str) -> HttpResponse:
        complaint = _complaint_or_404(request, reference)
        now = {name: getattr(complaint, name) for name in services.DETAILS}
        return _form_page(
            request,
            forms.AmendForm(_posted(request), has_case=complaint.has_case, initial=now),
            lambda **answers: redirect(services.amend_complaint(reference=reference, actor=viewer(request), **answers)),
            title="Amend, or add a note",
            up=(reference, complaint.get_absolute_url()),
            button="Save",
            advice="Hardship and an earlier time shorten the clocks, and cannot be taken back.",
        )

    def refer(self, request: HttpRequest, reference: str) -> HttpResponse:
        return _form_page(
            request,
            forms.ReferralForm(_posted(request), label_suffix=""),
            lambda **answers: redirect(services.refer_to_afca(reference=reference, actor=viewer(request), **answers)),
            title="The customer went to AFCA",
            up=(reference, _complaint_or_404(request, reference).get_absolute_url()),
            button="Record the referral",
        )

    def link(self, request: HttpRequest, reference: str, case: str) -> HttpResponse:
        linked = case_or_404(request, case)
        with showing_refusals(request):
            services.link_complaint(reference=reference, case=case, actor=viewer(request))
        return redirect(linked)

    def download_register(self, request: HttpRequest) -> HttpResponse:
        return _form_page(
            request,
            forms.PeriodForm(_posted(request), label_suffix=""),
            lambda **period: register.download(actor=viewer(request), **period),
            title="Complaints register",
            up=("Complaints", reverse("admin:complaints_complaint_changelist")),
            button="Download as CSV",
            advice="It lists every complaint that was open at any time in the period. It is not in ASIC's file layout.",
        )
