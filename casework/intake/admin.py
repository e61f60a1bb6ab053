"""The upload pages and the form for an alert phoned in."""

from dataclasses import asdict
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import UploadedFile
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path, reverse

from casework.access.pages import Pages, page, refusals_on, showing_refusals, viewer
from casework.access.permissions import can
from casework.cases.models import Alert, Case
from casework.common import wording
from casework.common.errors import Refused
from casework.intake import phone, replies, uploads
from casework.intake.forms import PhoneAlertForm, ReadingForm, UploadForm, field_label
from casework.intake.kinds import KINDS
from casework.intake.models import Upload
from casework.intake.options import Options
from casework.intake.records.schema import Type
from casework.ledger.models import Customer


def _first_records(upload: Upload) -> dict[str, Any]:
    """The preview's records as a table, in the form in which they will be stored."""
    first = upload.preview.get("first", [])
    fields = [f for f in KINDS[upload.kind].schema.fields if any(f.name in record["values"] for record in first)]

    def shown(name: str, kind: Any, values: dict[str, Any]) -> str:
        if name not in values:
            return ""
        if kind is Type.MONEY:
            return wording.money(values[name], "" if name == "base_amount" else values.get("currency", ""))
        return wording.moment(values[name]) if kind in (Type.MOMENT, Type.DEADLINE) else wording.readable(values[name])

    return {
        "headings": [field_label(field.name) for field in fields],
        "rows": [(each["row"], [shown(field.name, field.type, each["values"]) for field in fields]) for each in first],
    }


@admin.register(Upload)
class UploadPages(Pages):
    permission = "records.load"
    list_display = ["name", "holds", "status", "counts", "uploaded_by", "when"]
    list_select_related = ["uploaded_by"]
    sortable_by = ()
    change_list_template = "intake/history.html"

    def has_add_permission(self, request: HttpRequest) -> bool:
        return can(request.user, self.permission)

    def routes(self) -> list[URLPattern]:
        return [
            self.route("add/", self.choose_file, "add"),
            self.route("<int:upload_id>/", self.show, "change"),
            self.route("<int:upload_id>/discard/", self.discard, "discard", post=True),
            path("phone/", self.admin_site.admin_view(self.phone_alert), name="intake_phone_alert"),
        ]

    def holds(self, upload: Upload) -> str:
        return KINDS[upload.kind].label

    @admin.display(description="Result")
    def counts(self, upload: Upload) -> str:
        result = upload.result
        if upload.status in (Upload.Status.CHECKING, *Upload.UNCONFIRMED):
            return ""
        counts = {"new": result.created, "updated": result.updated, "unchanged": result.unchanged}
        counts["rejected"] = result.rejected_count
        return ", ".join(f"{count:,} {word}" for word, count in counts.items() if count)

    def when(self, upload: Upload) -> str:
        return wording.moment(upload.uploaded_at)

    def choose_file(self, request: HttpRequest) -> HttpResponse:
        chosen = {"kind": request.GET.get("kind", "alerts")}
        form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm(initial=chosen)
        if form.is_valid():
            try:
                if form.cleaned_data["kind"] == replies.NAME:
                    return _take_replies(request, form.cleaned_data["file"])
                return redirect(uploads.receive(**form.cleaned_data, actor=viewer(request)))
            except Refused as refusal:
                form.add_error("file", str(refusal))
        return page(request, "intake/upload.html", title="Load a file", up=_history(), form=form)

    def show(self, request: HttpRequest, upload_id: int) -> HttpResponse:
        upload = get_object_or_404(Upload, pk=upload_id)
        # A file may hold any queue's records, so only the person who had it anyway sees what is in it.
        is_own = upload.uploaded_by_id == request.user.pk
        if request.method == "POST" and not is_own:
            raise PermissionDenied
        context: dict[str, Any] = {"title": upload.name, "up": _history(), "upload": upload, "result": upload.result}
        context |= {"kind": KINDS[upload.kind], "is_own": is_own}
        if is_own and upload.status in Upload.UNCONFIRMED:
            form = ReadingForm(request.POST if request.method == "POST" else None, upload=upload)
            if form.is_valid() and self._act_on_preview(request, upload, form):
                return redirect(upload)
            used = upload.preview.get("matched", {}).values()
            unknown = [column for column in upload.preview.get("columns", []) if column not in used]
            context |= {"form": form, "first": _first_records(upload), "unknown": unknown}
            return page(request, "intake/preview.html", **context)
        if request.method == "POST":
            if upload.status == Upload.Status.STOPPED:
                with showing_refusals(request):
                    uploads.confirm(upload_id=upload.pk, actor=viewer(request))
            return redirect(upload)
        return page(request, "intake/result.html", cases=_cases(request, upload.alert_ids), **context)

    def _act_on_preview(self, request: HttpRequest, upload: Upload, form: ReadingForm) -> bool:
        kind, options, actor = form.cleaned_data["kind"], form.options(), viewer(request)
        is_as_previewed = kind == upload.kind and asdict(options) == asdict(Options(**upload.options))
        with refusals_on(form):
            if "load" in request.POST and is_as_previewed:
                uploads.confirm(upload_id=upload.pk, actor=actor, monitor="monitor" in request.POST)
                return True
            uploads.preview_again(upload_id=upload.pk, kind=kind, options=options, actor=actor)
            if "load" in request.POST:
                warning = "You changed how the file is read, so nothing was loaded. Check the new preview."
                messages.warning(request, warning)
            return True
        return False

    def discard(self, request: HttpRequest, upload_id: int) -> HttpResponse:
        with showing_refusals(request):
            uploads.discard(upload_id=upload_id, actor=viewer(request))
        return redirect("admin:intake_upload_changelist")

    def phone_alert(self, request: HttpRequest) -> HttpResponse:
        user = viewer(request)
        if not can(user, "alerts.raise"):
            raise PermissionDenied
        form = PhoneAlertForm(request.POST if request.method == "POST" else None, user=user)
        if form.is_valid():
            with refusals_on(form):
                alert_id = phone.raise_alert(record=form.record(), actor=user)
                if not Customer.objects.filter(customer_id=form.cleaned_data["customer_id"]).exists():
                    warning = "No customer with that id is on file. If it was mistyped, raise the alert again."
                    messages.warning(request, warning)
                if case := _cases(request, [alert_id]).first():
                    messages.success(request, f"Alert {alert_id} is on this case.")
                    return redirect(case)
                messages.success(request, f"Alert {alert_id} was raised and passed to the fraud team.")
                return redirect("admin:intake_phone_alert")
        return page(request, "intake/phone.html", title="Alert phoned in", form=form)


def _take_replies(request: HttpRequest, file: UploadedFile) -> HttpResponse:
    result, taken = replies.load(content=file.read(replies.READ_BYTES), name=file.name or "", actor=viewer(request))
    if result.rejected:
        raise Refused(result.rejected[0].message)
    counts = f"{result.created:,} new, {result.unchanged:,} received before, {result.warning_count:,} left for a person"
    messages.add_message(request, messages.WARNING if result.warnings else messages.SUCCESS, f"Replies: {counts}.")
    return redirect(max(taken, key=lambda reply: reply.file_id).file)


def _history() -> tuple[str, str]:
    return "Uploads", reverse("admin:intake_upload_changelist")


def _cases(request: HttpRequest, alert_ids: list[str]) -> QuerySet[Case]:
    """The cases of these alerts that the person may open."""
    of_alerts = Alert.objects.filter(alert_id__in=alert_ids).values("case_id")
    return Case.visible_to(viewer(request)).filter(pk__in=of_alerts).order_by("id")
