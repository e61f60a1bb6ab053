"""A person's notifications, and the administrator's pages of endpoints and deliveries."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin, messages
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, reverse
from django.utils import timezone

from casework.access.pages import Pages, page, sheet, showing_refusals, viewer
from casework.common import wording
from casework.outbox import endpoints, inbox
from casework.outbox.models import Delivery, Endpoint, Notification
from casework.outbox.services import declared_events


def _back_to_list(request: HttpRequest, model: str) -> HttpResponse:
    """Forms carry the list's query, so that its filter and page are kept."""
    return redirect(reverse(f"admin:outbox_{model}_changelist", query=request.GET))


@admin.register(Notification)
class NotificationPages(Pages):
    permission = "notifications.view"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("unread/", self.unread, "unread"),
            self.route("email/", self.switch_email, "email", post=True),
            self.route("<int:notification_id>/read/", self.read, "read", post=True),
            self.route("<int:notification_id>/read-all/", self.read_all, "read_all", post=True),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        user = viewer(request)
        notifications, only_unread = inbox.notifications_of(user), request.GET.get("show") == "unread"
        context = {
            "only_unread": only_unread,
            "mail_server": settings.EMAIL_HOST,
            "wants_email": inbox.wants_email(user),
        }
        found = sheet(request, notifications.filter(read_at=None) if only_unread else notifications)
        return page(request, "outbox/notifications.html", title="Notifications", sheet=found, **context)

    def unread(self, request: HttpRequest) -> HttpResponse:
        return JsonResponse({"unread": inbox.unread_label(viewer(request))})

    def switch_email(self, request: HttpRequest) -> HttpResponse:
        inbox.set_email(wanted=request.POST.get("email") == "on", actor=viewer(request))
        return _back_to_list(request, "notification")

    def read(self, request: HttpRequest, notification_id: int) -> HttpResponse:
        with showing_refusals(request):
            notification = inbox.mark_read(notification_id=notification_id, actor=viewer(request))
            if "open" in request.POST:
                return redirect(notification.link)
        return _back_to_list(request, "notification")

    def read_all(self, request: HttpRequest, notification_id: int) -> HttpResponse:
        inbox.mark_all_read(up_to=notification_id, actor=viewer(request))
        return _back_to_list(request, "notification")


class EndpointForm(forms.Form):
    url = forms.CharField(label="Address", widget=forms.URLInput)
    events = forms.MultipleChoiceField(
        choices=lambda: [(name, f"{name}: {meaning}") for name, meaning in declared_events().items()],
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="None means all events, including those of later releases.",
    )

    def clean_url(self) -> str:
        if fault := endpoints.url_fault(self.cleaned_data["url"]):
            raise forms.ValidationError(fault)
        return str(self.cleaned_data["url"])


def _webhooks() -> tuple[str, str]:
    return "Webhooks", reverse("admin:outbox_endpoint_changelist")


def _listed(deliveries: QuerySet[Delivery]) -> QuerySet[Delivery]:
    # An administrator sees no cases, so what a message says is not even read.
    return deliveries.select_related("endpoint", "recipient").defer("body", "link").order_by("-id")


@admin.register(Endpoint)
class EndpointPages(Pages):
    permission = "outbox.manage"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("add/", self.add, "add"),
            self.route("<int:endpoint_id>/", self.show, "page"),
            self.route("<int:endpoint_id>/rotate/", self.rotate, "rotate", post=True),
            self.route("<int:endpoint_id>/switch/", self.switch, "switch", post=True),
            self.route("<int:endpoint_id>/test/", self.test, "test", post=True),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        found = sheet(request, Endpoint.objects.order_by("-active", "id"))
        undelivered = Delivery.objects.filter(status__in=["waiting", "failed"]).values("endpoint")
        counts = {status: Count("pk", filter=Q(status=status)) for status in ("waiting", "failed")}
        backlog = {row["endpoint"]: row for row in undelivered.annotate(**counts)}
        rows = [(endpoint, backlog.get(endpoint.pk)) for endpoint in found.rows]
        return page(request, "outbox/endpoints.html", title="Webhooks", sheet=found, rows=rows)

    def add(self, request: HttpRequest) -> HttpResponse:
        form = EndpointForm(request.POST if request.method == "POST" else None)
        if form.is_valid():
            return self._show_secret(request, endpoints.add_endpoint(**form.cleaned_data, actor=viewer(request)))
        return page(request, "outbox/endpoint.html", title="Add an endpoint", up=_webhooks(), form=form)

    def show(self, request: HttpRequest, endpoint_id: int) -> HttpResponse:
        endpoint = get_object_or_404(Endpoint, pk=endpoint_id)
        current = {"url": endpoint.url, "events": endpoint.events}
        form = EndpointForm(request.POST if request.method == "POST" else None, initial=current)
        if form.is_valid():
            endpoints.change_endpoint(endpoint_id=endpoint_id, **form.cleaned_data, actor=viewer(request))
            messages.success(request, "Saved.")
            return redirect(endpoint)
        # The index gives the latest of one status at once. Sorting all of them together would read every row.
        latest = [_listed(endpoint.deliveries.filter(status=status))[:10] for status in Delivery.Status.values]
        deliveries = sorted((row for rows in latest for row in rows), key=lambda row: -row.pk)[:10]
        context = {"form": form, "endpoint": endpoint, "deliveries": deliveries, "now": timezone.now()}
        return page(request, "outbox/endpoint.html", title=f"Endpoint {endpoint.pk}", up=_webhooks(), **context)

    def rotate(self, request: HttpRequest, endpoint_id: int) -> HttpResponse:
        get_object_or_404(Endpoint, pk=endpoint_id)
        return self._show_secret(request, endpoints.rotate_secret(endpoint_id=endpoint_id, actor=viewer(request)))

    def switch(self, request: HttpRequest, endpoint_id: int) -> HttpResponse:
        with showing_refusals(request):
            endpoints.set_active(endpoint_id=endpoint_id, active="enable" in request.POST, actor=viewer(request))
        return redirect("admin:outbox_endpoint_page", endpoint_id)

    def test(self, request: HttpRequest, endpoint_id: int) -> HttpResponse:
        with showing_refusals(request):
            endpoints.send_test(endpoint_id=endpoint_id, actor=viewer(request))
            messages.success(request, "A test is on its way. Reload this page to see how it went.")
        return redirect("admin:outbox_endpoint_page", endpoint_id)

    def _show_secret(self, request: HttpRequest, endpoint: Endpoint) -> HttpResponse:
        return page(request, "outbox/secret.html", title=f"Endpoint {endpoint.pk}", up=_webhooks(), endpoint=endpoint)


def _chosen(request: HttpRequest) -> QuerySet[Delivery]:
    deliveries = Delivery.objects.filter(status="waiting" if request.GET.get("show") == "waiting" else "failed")
    endpoint = request.GET.get("endpoint", "")
    return deliveries.filter(endpoint=int(endpoint)) if endpoint.isdecimal() and len(endpoint) < 19 else deliveries


@admin.register(Delivery)
class DeliveryPages(Pages):
    permission = "outbox.manage"

    def routes(self) -> list[URLPattern]:
        return [
            self.route("resend/", self.resend_all, "resend_all", post=True),
            self.route("<int:delivery_id>/resend/", self.resend, "resend", post=True),
            self.route("<int:delivery_id>/discard/", self.discard, "discard", post=True),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        found = sheet(request, _listed(_chosen(request)))
        context = {"waiting": request.GET.get("show") == "waiting", "mail_server": settings.EMAIL_HOST}
        return page(request, "outbox/deliveries.html", title="Deliveries", sheet=found, **context)

    def resend_all(self, request: HttpRequest) -> HttpResponse:
        with showing_refusals(request):
            if count := endpoints.resend_all(deliveries=_chosen(request), actor=viewer(request)):
                messages.success(request, f"{wording.counted(count, 'message')} will be sent again now.")
            if _chosen(request).filter(endpoint__active=False).exists():
                messages.warning(request, "Messages for a disabled endpoint were left. Enable it first.")
        return _back_to_list(request, "delivery")

    def resend(self, request: HttpRequest, delivery_id: int) -> HttpResponse:
        with showing_refusals(request):
            endpoints.resend(delivery_id=delivery_id, actor=viewer(request))
            messages.success(request, "The message will be sent again now.")
        return _back_to_list(request, "delivery")

    def discard(self, request: HttpRequest, delivery_id: int) -> HttpResponse:
        with showing_refusals(request):
            endpoints.discard(delivery_id=delivery_id, actor=viewer(request))
            messages.success(request, "Discarded.")
        return _back_to_list(request, "delivery")
