from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, reverse
from django.utils import timezone

from casework.access.models import User
from casework.access.pages import Pages, page, refusals_on, sheet, showing_refusals, viewer
from casework.access.permissions import can
from casework.cases.models import Case
from casework.cases.timeline import story_of
from casework.common.pdf import pdf_response
from casework.evidence.models import EvidenceFile
from casework.processes.drawings import path_taken
from casework.processes.pages import work_page
from casework.processes.worklist import waiting_for, worklist_page
from casework.recalls import details, matching, queries, replies, services
from casework.recalls.api import xml_response
from casework.recalls.forms import AttachingForm, DismissalForm, ReceiptForm, ReversalForm
from casework.recalls.models import Recall, Reply


def panel(case: Case, user: User) -> dict[str, Any] | None:
    recalls = list(case.recalls.select_related("transaction").order_by("id"))
    of_mule = Q(mule_case=case) | Q(mule_case__merged_into=case)
    received = list(Recall.visible_to(user).filter(of_mule).select_related("case", "transaction").order_by("id"))
    return {"recalls": recalls, "received": received} if recalls or received else None


def _submit(request: HttpRequest, form: forms.Form, service: Callable[..., object], done: str, **fixed: Any) -> bool:
    """Whether the service took the form's answers. If not, the form says why."""
    if form.is_valid():
        with refusals_on(form):
            service(**fixed, **form.cleaned_data, actor=viewer(request))
            messages.success(request, done)
            return True
    return False


def _again(request: HttpRequest, form: forms.Form, about: Recall | Reply, title: str) -> HttpResponse:
    up = (str(about), about.get_absolute_url())
    response = page(request, "recalls/again.html", title=title, up=up, form=form)
    response.status_code = 400
    return response


@admin.register(Recall)
class RecallPages(Pages):
    permission = "cases.view"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("<slug:reference>/", self.show, "page"),
            self.route("<slug:reference>/message/", self.message, "message", post=True),
            self.route("<slug:reference>/letter/", self.letter, "letter", post=True),
            self.route("<slug:reference>/receipt/", self.receipt, "receipt", permission="cases.work", post=True),
            self.route("<slug:reference>/reverse/", self.reversal, "reverse", permission="cases.supervise", post=True),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        user = viewer(request)
        recalls = Recall.visible_to(user).select_related("case", "transaction").defer("message", "letter")
        to_do = waiting_for(user) & ~Q(follow_up_at__gt=timezone.now()) if can(user, "cases.work") else None
        return worklist_page(request, "recalls/list.html", title="Recalls", subjects=recalls, to_do=to_do)

    def show(self, request: HttpRequest, reference: str) -> HttpResponse:
        user, recall = viewer(request), queries.get_recall(reference, viewer(request))

        def about() -> dict[str, Any]:
            works = recall.case.is_worked_by(user)
            may_reverse = works and can(user, "cases.supervise") and recall.remaining < recall.amount
            mule_case = recall.mule_case_id and Case.visible_to(user).filter(pk=recall.mule_case_id).first()
            return {
                "title": f"Recall {recall}",
                "up": ("Recalls", reverse("admin:recalls_recall_changelist")),
                "recall": recall,
                "payment": recall.transaction,
                "details": [
                    (label, value) for name, label in details.LABELS.items() if (value := getattr(recall, name))
                ],
                "mule_case": mule_case,
                "sees_replies": can(user, "replies.view"),
                "receipt": ReceiptForm(recall=recall) if works and recall.remaining else None,
                "reversal": ReversalForm(recall=recall) if may_reverse else None,
                "timeline": story_of(recall.chain, queries.entries_of(recall)),
                "path": path_taken(recall),
            }

        return work_page(request, recall, "recalls/recall.html", about)

    def message(self, request: HttpRequest, reference: str) -> HttpResponse:
        with showing_refusals(request):
            return xml_response(services.download_message(reference=reference, actor=viewer(request)), reference)
        return redirect("admin:recalls_recall_page", reference)

    def letter(self, request: HttpRequest, reference: str) -> HttpResponse:
        with showing_refusals(request):
            pdf = services.download_letter(reference=reference, actor=viewer(request))
            return pdf_response(pdf, f"{reference}.pdf")
        return redirect("admin:recalls_recall_page", reference)

    def receipt(self, request: HttpRequest, reference: str) -> HttpResponse:
        recall = queries.get_recall(reference, viewer(request))
        form = ReceiptForm(request.POST, recall=recall)
        if _submit(request, form, services.enter_receipt, "The money is counted.", reference=reference):
            return redirect(recall)
        return _again(request, form, recall, "Enter a receipt")

    def reversal(self, request: HttpRequest, reference: str) -> HttpResponse:
        recall = queries.get_recall(reference, viewer(request))
        form = ReversalForm(request.POST, recall=recall)
        if _submit(request, form, services.reverse_recovery, "The record is reversed.", reference=reference):
            return redirect(recall)
        return _again(request, form, recall, "Reverse a mistake")


@admin.register(Reply)
class ReplyPages(Pages):
    permission = "replies.view"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("<int:reply_id>/", self.show, "page"),
            self.route("<int:reply_id>/attach/", self.attach, "attach", permission="replies.settle", post=True),
            self.route("<int:reply_id>/dismiss/", self.dismiss, "dismiss", permission="replies.settle", post=True),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        user, shows_all = viewer(request), request.GET.get("view") == "all"
        rows = Reply.visible_to(user).select_related("file", "recall")
        rows = rows.order_by("-id") if shows_all else rows.filter(status=Reply.Status.WAITING)
        if (file := request.GET.get("file", "")).isdecimal() and len(file) < 19:
            rows = rows.filter(file=int(file))
        context = {"sheet": sheet(request, rows), "shows_all": shows_all, "may_load": can(user, "records.load")}
        return page(request, "recalls/replies.html", title="Replies from other banks", **context)

    def show(self, request: HttpRequest, reply_id: int) -> HttpResponse:
        user, reply = viewer(request), queries.get_reply(reply_id, viewer(request))
        named = [reply.recall] if reply.recall else matching.match(reply).candidates
        likely = list(Recall.visible_to(user).filter(pk__in=[each.pk for each in named]).select_related("transaction"))
        context: dict[str, Any] = {"reply": reply, "likely": likely}
        if queries.may_read(reply.file, user):
            context["original"] = EvidenceFile.objects.filter(chain=reply.file.chain).first()
        if can(user, "replies.settle") and not reply.is_taken:
            context["attaching"] = AttachingForm(reply=reply, likely=likely)
            context["dismissal"] = DismissalForm(reply=reply) if reply.status == Reply.Status.WAITING else None
        up = ("Replies", reverse("admin:recalls_reply_changelist"))
        return page(request, "recalls/reply.html", title=str(reply), up=up, **context)

    def attach(self, request: HttpRequest, reply_id: int) -> HttpResponse:
        reply = queries.get_reply(reply_id, viewer(request))
        form = AttachingForm(request.POST, reply=reply, likely=[])
        if _submit(request, form, replies.attach_reply, "The reply is applied.", reply_id=reply_id):
            return redirect(reply)
        return _again(request, form, reply, "Attach it to a recall")

    def dismiss(self, request: HttpRequest, reply_id: int) -> HttpResponse:
        reply = queries.get_reply(reply_id, viewer(request))
        form = DismissalForm(request.POST, reply=reply)
        if _submit(request, form, replies.dismiss_reply, "The reply is set aside.", reply_id=reply_id):
            return redirect("admin:recalls_reply_changelist")
        return _again(request, form, reply, "Dismiss it")
