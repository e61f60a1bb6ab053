from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import routers, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import UnsupportedMediaType
from rest_framework.request import Request
from rest_framework.response import Response

from casework.access.api import caller
from casework.access.permissions import require
from casework.cases.vocabulary import ScamType
from casework.common.api import MoneyField, UpdatedSince, checked_body
from casework.common.errors import Refused
from casework.common.jsontext import money_text
from casework.intake.reading.jsonstream import DECODER
from casework.intervention import assessing, pausing, reading, responses, vocabulary
from casework.intervention.models import Assessment
from casework.intervention.signals import register_of
from casework.processes.forms import MAX_TEXT
from casework.processes.policy import Policy

_MOST_BYTES = 256 * 1024
_TIME = serializers.DateTimeField()


class _TooLarge(Refused):
    status = 413


class ModelScoreSerializer(serializers.Serializer[None]):
    score = serializers.FloatField()
    version = serializers.CharField()


class AssessmentRequestSerializer(serializers.Serializer[None]):
    stage = serializers.ChoiceField(vocabulary.Stage.values)
    transaction = serializers.DictField(
        help_text="A transaction's fields. Only `customer_id` is needed, and `amount` once there is a payment."
    )
    signals = serializers.DictField(required=False, help_text="Values by name, from the register of signals.")
    model = ModelScoreSerializer(required=False)
    request_id = serializers.CharField(required=False, help_text="The same as the header Idempotency-Key.")


class ConfidenceSerializer(serializers.Serializer[None]):
    level = serializers.ChoiceField(vocabulary.Level.values)
    reasons = serializers.ListField(child=serializers.CharField())
    words = serializers.ListField(child=serializers.CharField(), help_text="Each reason, for staff.")


class WarningSerializer(serializers.Serializer[None]):
    id = serializers.CharField()
    title = serializers.CharField()
    text = serializers.CharField()
    version = serializers.IntegerField()


class AssessmentSerializer(serializers.Serializer[Assessment]):
    id = serializers.CharField()
    stage = serializers.ChoiceField(vocabulary.Stage.values)
    customer_id = serializers.CharField()
    transaction_id = serializers.CharField(help_text="Where none was given, the id of the payment's first assessment.")
    amount = MoneyField(help_text="In the base currency.")
    band = serializers.ChoiceField(vocabulary.Band.values)
    reasons = serializers.ListField(child=serializers.CharField(), help_text="The ladder's rows that matched.")
    interventions = serializers.ListField(child=serializers.ChoiceField(vocabulary.Intervention.values))
    typologies = serializers.ListField(child=serializers.ChoiceField(ScamType.values))
    confidence = serializers.DictField(child=ConfidenceSerializer())
    warning = WarningSerializer(allow_null=True, help_text="For every band above low.")
    education = WarningSerializer(allow_null=True, help_text="For the low band.")
    case = serializers.CharField(allow_null=True)
    decision = serializers.ChoiceField(("proceed", "wait", "decline"))
    due_at = serializers.DateTimeField(allow_null=True)
    pause = serializers.CharField(allow_null=True)
    pause_status = serializers.CharField(allow_null=True)
    notes = serializers.ListField(child=serializers.CharField(), help_text="About values that could not be used.")
    superseded = serializers.BooleanField()
    warning_shown_at = serializers.DateTimeField(allow_null=True)
    response = serializers.CharField(allow_null=True)
    outcome = serializers.CharField(allow_null=True)
    complained = serializers.BooleanField()
    made_at = serializers.DateTimeField()
    updated_at = serializers.DateTimeField()

    def to_representation(self, assessment: Assessment) -> dict[str, Any]:
        return answer_of(assessment)


def answer_of(assessment: Assessment) -> dict[str, Any]:
    """By hand, because a customer is waiting and setting up a serializer's fields takes longer than the tables do."""
    result = assessment.result
    answer = {
        "id": assessment.reference,
        **{name: getattr(assessment, name) for name in ("stage", "customer_id", "transaction_id")},
        "amount": None if assessment.amount is None else money_text(assessment.amount),
        **{name: result[name] for name in ("band", "reasons", "interventions", "typologies", "confidence")},
        **{name: result[name] for name in ("warning", "education")},
        "case": assessment.case.reference if assessment.case else None,
        **pausing.standing(assessment),
        "notes": assessment.data["notes"],
        **{name: getattr(assessment, name) or None for name in ("warning_shown_at", "response", "outcome")},
        **{name: getattr(assessment, name) for name in ("complained", "superseded", "made_at", "updated_at")},
    }
    return answer | {name: _TIME.to_representation(at) for name, at in answer.items() if at and name.endswith("_at")}


class ShownSerializer(serializers.Serializer[None]):
    version = serializers.IntegerField(required=False, help_text="If given, it must be that of the warning.")


class CustomerResponseSerializer(serializers.Serializer[None]):
    response = serializers.CharField(help_text=f"One of {', '.join(vocabulary.Response.values)}.")
    note = serializers.CharField(max_length=MAX_TEXT, default="", allow_blank=True)


class SignalSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    kind = serializers.CharField()
    purpose = serializers.CharField()
    retention = serializers.CharField()
    personal = serializers.BooleanField(help_text="It never raises a band.")

    def get_fields(self) -> dict[str, Any]:
        # As attributes, these two would hide a serializer's own.
        return super().get_fields() | {"label": serializers.CharField(), "source": serializers.CharField()}


class AssessmentFilter(UpdatedSince):
    case = django_filters.CharFilter(field_name="case__reference")

    class Meta:
        model = Assessment
        fields = ("customer_id", "transaction_id", "band", "stage")


def _body(request: Request) -> Any:
    media_type = request.content_type.partition(";")[0].strip().lower()
    if request.stream and not media_type.endswith("json"):
        raise UnsupportedMediaType(media_type, "Send the request with Content-Type: application/json.")
    body = request.stream.read(_MOST_BYTES + 1) if request.stream else b""
    if len(body) > _MOST_BYTES:
        raise _TooLarge(f"The body is larger than {_MOST_BYTES // 1024} KB. Send one payment, and no attachments.")
    try:
        return DECODER.decode(body.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise Refused(f"The body is not JSON in UTF-8: {error}.") from None


class AssessmentViewSet(viewsets.ReadOnlyModelViewSet[Assessment]):
    """The assessments that the caller made, or may see with their case or paused payment."""

    queryset = Assessment.objects.none()
    serializer_class = AssessmentSerializer
    filterset_class = AssessmentFilter
    lookup_field = "reference"
    lookup_value_regex = r"[\w-]+"

    def get_queryset(self) -> QuerySet[Assessment]:
        return Assessment.visible_to(caller(self.request)).select_related("case", "pause")

    @extend_schema(
        request=AssessmentRequestSerializer,
        parameters=[OpenApiParameter("Idempotency-Key", OpenApiTypes.STR, OpenApiParameter.HEADER)],
        responses={200: AssessmentSerializer, 201: AssessmentSerializer},
    )
    def create(self, request: Request) -> Response:
        """May this go ahead? A retry gets the first assessment again, with status 200."""
        actor = caller(request)
        require(actor, "records.post")
        question = reading.read_request(_body(request), idempotency_key=request.META.get("HTTP_IDEMPOTENCY_KEY", ""))
        assessment = assessing.assess(**vars(question), actor=actor)
        return Response(answer_of(assessment), status.HTTP_200_OK if assessment.is_retry else status.HTTP_201_CREATED)

    @extend_schema(request=ShownSerializer)
    @action(detail=True, methods=["post"], url_path="warning-shown")
    def warning_shown(self, request: Request, reference: str) -> Response:
        """Record that the customer saw the warning."""
        body = checked_body(ShownSerializer, request)
        return Response(answer_of(responses.record_warning_shown(reference=reference, actor=caller(request), **body)))

    @extend_schema(request=CustomerResponseSerializer)
    @action(detail=True, methods=["post"], url_path="response")
    def respond(self, request: Request, reference: str) -> Response:
        """Record what the customer did."""
        body = checked_body(CustomerResponseSerializer, request)
        return Response(answer_of(responses.record_response(reference=reference, actor=caller(request), **body)))


class SignalViewSet(viewsets.GenericViewSet[Any]):
    serializer_class = SignalSerializer
    filter_backends = ()

    def list(self, request: Request) -> Response:
        """The register of signals. It comes in one page."""
        require(caller(request), "signals.view")
        signals: Any = register_of(Policy()).values()
        return Response({"results": SignalSerializer(signals, many=True).data, "next": None})


def register(router: routers.BaseRouter) -> None:
    router.register("assessments", AssessmentViewSet, basename="assessment")
    router.register("signals", SignalViewSet, basename="signal")
