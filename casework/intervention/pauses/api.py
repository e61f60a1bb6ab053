from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import routers, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from casework.access.api import caller
from casework.access.permissions import can
from casework.common.api import MoneyField, UpdatedSince, checked_body
from casework.intervention.models import Pause
from casework.intervention.pauses import services
from casework.intervention.vocabulary import OverrideReason
from casework.processes.forms import MAX_TEXT

_NOT_FOR_FRONTLINE = ("case", "band", "owed", "step", "escalated", "override_reason", "ended_by")


class PauseSerializer(serializers.ModelSerializer[Pause]):
    case = serializers.CharField(source="case_reference", allow_null=True, required=False)
    amount = MoneyField()
    decision = serializers.CharField(help_text="`proceed`, `wait` or `decline`.")
    instruction = serializers.CharField(help_text="`delay`, `release` or `decline`. `status` is that of this one.")
    ended_by = serializers.CharField(source="ended_by.username", allow_null=True, required=False)

    class Meta:
        model = Pause
        fields = (
            "reference", "customer_id", "transaction_id", "amount", "decision", "instruction", "status", "opened_at",
            "delay_ends_at", "due_at", "appealed_at", "appeal_open", "ending", "ended_at", "updated_at",
            *_NOT_FOR_FRONTLINE,
        )  # fmt: skip

    def to_representation(self, pause: Pause) -> dict[str, Any]:
        hidden = () if can(caller(self.context["request"]), "cases.view_queues") else _NOT_FOR_FRONTLINE
        return {name: value for name, value in super().to_representation(pause).items() if name not in hidden}


class PauseAppealSerializer(serializers.Serializer[None]):
    note = serializers.CharField(max_length=MAX_TEXT, help_text="The customer's reasons.")


class PauseOverrideSerializer(serializers.Serializer[None]):
    ruling = serializers.ChoiceField(["release", "decline"])
    reason = serializers.ChoiceField(OverrideReason.values)
    note = serializers.CharField(max_length=MAX_TEXT)


class PauseConfirmationSerializer(serializers.Serializer[None]):
    instruction = serializers.ChoiceField(Pause.Instruction.values)
    done = serializers.BooleanField(default=True)
    note = serializers.CharField(max_length=MAX_TEXT, default="", allow_blank=True)


class PauseFilter(UpdatedSince):
    open = django_filters.BooleanFilter(field_name="due_at", lookup_expr="isnull", exclude=True)

    class Meta:
        model = Pause
        fields = ("customer_id", "transaction_id", "status")


class PauseViewSet(viewsets.ReadOnlyModelViewSet[Pause]):
    """The payments that wait, or once did."""

    queryset = Pause.objects.none()
    serializer_class = PauseSerializer
    filterset_class = PauseFilter
    lookup_field = "reference"
    lookup_value_regex = r"[\w-]+"

    def get_queryset(self) -> QuerySet[Pause]:
        return Pause.visible_to(caller(self.request)).select_related("case", "ended_by")

    @extend_schema(request=PauseAppealSerializer)
    @action(detail=True, methods=["post"])
    def appeal(self, request: Request, reference: str) -> Response:
        """Put the customer's appeal to a lead."""
        body = checked_body(PauseAppealSerializer, request)
        return Response(self.get_serializer(services.appeal(reference=reference, actor=caller(request), **body)).data)

    @extend_schema(request=PauseOverrideSerializer)
    @action(detail=True, methods=["post"])
    def override(self, request: Request, reference: str) -> Response:
        """As a lead, release or decline the payment whatever is owed."""
        body = checked_body(PauseOverrideSerializer, request)
        return Response(self.get_serializer(services.override(reference=reference, actor=caller(request), **body)).data)

    @extend_schema(request=PauseConfirmationSerializer)
    @action(detail=True, methods=["post"])
    def confirm(self, request: Request, reference: str) -> Response:
        """As the bank's system, say whether the payment was delayed, released or declined as asked."""
        body = checked_body(PauseConfirmationSerializer, request)
        return Response(self.get_serializer(services.confirm(reference=reference, actor=caller(request), **body)).data)


def register(router: routers.BaseRouter) -> None:
    router.register("pauses", PauseViewSet, basename="pause")
