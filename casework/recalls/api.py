from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import routers, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from casework.access.api import caller
from casework.common import downloads
from casework.common.api import MoneyField, UpdatedSince, checked_body
from casework.common.pdf import pdf_response
from casework.processes.forms import MAX_TEXT
from casework.recalls import queries, replies, services
from casework.recalls.models import Recall, Recovery, Reply


def xml_response(content: bytes, reference: str) -> HttpResponse:
    return downloads.file(f"{reference}.xml", content, "application/xml")


def _amount(**options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(max_digits=24, decimal_places=8, help_text="In the payment's currency.", **options)


class RecoverySerializer(serializers.ModelSerializer[Recovery]):
    amount = MoneyField(help_text="Negative for a reversal.")
    base_amount = MoneyField()
    entered_by = serializers.CharField(source="entered_by.username", allow_null=True)

    class Meta:
        model = Recovery
        fields = ("id", "source", "amount", "base_amount", "reply", "reverses", "note", "entered_by", "entered_at")


class RecallSerializer(serializers.ModelSerializer[Recall]):
    case = serializers.CharField(source="case.reference")
    transaction_id = serializers.CharField(source="transaction.transaction_id")
    mule_case = serializers.CharField(source="mule_case.reference", allow_null=True)
    amount = MoneyField()
    currency = serializers.CharField()
    recovered = MoneyField()
    stopped = MoneyField()
    remaining = MoneyField()
    breached = serializers.ListField(source="breached_clocks", child=serializers.CharField())
    recoveries = RecoverySerializer(many=True)

    class Meta:
        model = Recall
        fields = (
            "reference", "case", "transaction_id", "status", "step", "rail", "playbook", "amount", "currency",
            "recovered", "stopped", "remaining", "uetr", "end_to_end_id", "started_at", "send_due_at", "breached",
            "sent_at", "chases", "next_chase_at", "answer", "answer_reason", "mule_case", "listing", "recoveries",
            "updated_at",
        )  # fmt: skip


class SentSerializer(serializers.Serializer[None]):
    note = serializers.CharField(max_length=MAX_TEXT, default="", allow_blank=True)


class RecallReceiptSerializer(serializers.Serializer[None]):
    amount = _amount()
    note = serializers.CharField(max_length=MAX_TEXT)
    is_further = serializers.BooleanField(default=False, help_text="It is not money that is already counted.")


class ReversalSerializer(serializers.Serializer[None]):
    recovery = serializers.IntegerField(min_value=1, max_value=2**62)
    reason = serializers.CharField(max_length=MAX_TEXT)


class RecallFilter(UpdatedSince):
    case = django_filters.CharFilter(field_name="case__reference")

    class Meta:
        model = Recall
        fields = ("status", "rail")


class RecallViewSet(viewsets.ReadOnlyModelViewSet[Recall]):
    """The recalls of the caller's cases. They start by themselves, and are worked through their tasks."""

    queryset = Recall.objects.none()
    serializer_class = RecallSerializer
    filterset_class = RecallFilter
    lookup_field = "reference"
    # Not HEAD, which would put a download on record that nobody received.
    http_method_names = ["get", "post", "options"]

    def get_queryset(self) -> QuerySet[Recall]:
        return queries.in_full(Recall.visible_to(caller(self.request)))

    @extend_schema(responses={(200, "application/xml"): OpenApiTypes.BINARY})
    @action(detail=True)
    def message(self, request: Request, reference: str) -> HttpResponse:
        """The camt.056, as it was last issued."""
        return xml_response(services.download_message(reference=reference, actor=caller(request)), reference)

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def letter(self, request: Request, reference: str) -> HttpResponse:
        """The letter, as it was last issued."""
        return pdf_response(services.download_letter(reference=reference, actor=caller(request)), f"{reference}.pdf")

    @extend_schema(request=SentSerializer)
    @action(detail=True, methods=["post"])
    def sent(self, request: Request, reference: str) -> Response:
        """As the bank's system, say that the request went out."""
        services.confirm_sent(reference=reference, actor=caller(request), **checked_body(SentSerializer, request))
        return self.retrieve(request)

    @extend_schema(request=RecallReceiptSerializer)
    @action(detail=True, methods=["post"])
    def receipts(self, request: Request, reference: str) -> Response:
        """Count money that came back without a pacs.004."""
        body = checked_body(RecallReceiptSerializer, request)
        services.enter_receipt(reference=reference, actor=caller(request), **body)
        return self.retrieve(request)

    @extend_schema(request=ReversalSerializer)
    @action(detail=True, methods=["post"])
    def reverse(self, request: Request, reference: str) -> Response:
        """As a lead, reverse a recovery that was recorded by mistake."""
        body = checked_body(ReversalSerializer, request)
        services.reverse_recovery(reference=reference, actor=caller(request), **body)
        return self.retrieve(request)


class ReplySerializer(serializers.ModelSerializer[Reply]):
    recall = serializers.CharField(source="recall.reference", allow_null=True)
    case_id = serializers.CharField(source="case_id_given")
    summary = serializers.CharField()
    amount = MoneyField()

    class Meta:
        model = Reply
        fields = (
            "id", "type", "status", "explanation", "recall", "summary", "status_code", "reason_code", "note", "amount",
            "currency", "case_id", "uetr", "end_to_end_id", "message_id", "sender", "written_at", "updated_at",
        )  # fmt: skip


class AttachmentSerializer(serializers.Serializer[None]):
    recall = serializers.CharField(max_length=30)
    amount = _amount(required=False)
    is_further = serializers.BooleanField(default=False, help_text="It is not the money of a receipt.")
    reason = serializers.CharField(max_length=MAX_TEXT)


class DismissalSerializer(serializers.Serializer[None]):
    same_money = serializers.BooleanField(default=False, help_text="A receipt already counts it.")
    reason = serializers.CharField(max_length=MAX_TEXT)


class ReplyFilter(UpdatedSince):
    recall = django_filters.CharFilter(field_name="recall__reference")

    class Meta:
        model = Reply
        fields = ("status", "type")


class ReplyViewSet(viewsets.ReadOnlyModelViewSet[Reply]):
    """Intake routes it, with the route that takes replies in."""

    queryset = Reply.objects.none()
    serializer_class = ReplySerializer
    filterset_class = ReplyFilter
    lookup_value_regex = "[0-9]{1,18}"

    def get_queryset(self) -> QuerySet[Reply]:
        return Reply.visible_to(caller(self.request)).select_related("recall")

    @extend_schema(request=AttachmentSerializer)
    @action(detail=True, methods=["post"])
    def attach(self, request: Request, pk: str) -> Response:
        """Apply a reply that waits, or was dismissed, to a recall."""
        replies.attach_reply(reply_id=int(pk), actor=caller(request), **checked_body(AttachmentSerializer, request))
        return self.retrieve(request)

    @extend_schema(request=DismissalSerializer)
    @action(detail=True, methods=["post"])
    def dismiss(self, request: Request, pk: str) -> Response:
        """Set aside a reply that waits."""
        replies.dismiss_reply(reply_id=int(pk), actor=caller(request), **checked_body(DismissalSerializer, request))
        return self.retrieve(request)


def register(router: routers.BaseRouter) -> None:
    router.register("recalls", RecallViewSet, basename="recall")
