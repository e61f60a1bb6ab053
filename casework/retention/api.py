import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import routers, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from casework.access.api import caller
from casework.common.api import UpdatedSince, checked_body
from casework.processes.forms import MAX_TEXT
from casework.retention import holds
from casework.retention.models import LegalHold


class LegalHoldSerializer(serializers.ModelSerializer[LegalHold]):
    case = serializers.CharField(source="case.reference", allow_null=True, help_text="Null for a hold on the customer.")
    placed_by = serializers.CharField(source="placed_by.username")
    lift_proposed_by = serializers.CharField(source="lift_proposed_by.username", allow_null=True)
    lifted_by = serializers.CharField(source="lifted_by.username", allow_null=True)

    class Meta:
        model = LegalHold
        fields = (
            "reference", "case", "customer_id", "status", "reason", "placed_by", "placed_at", "lift_reason",
            "lift_proposed_by", "lifted_by", "lifted_at", "updated_at",
        )  # fmt: skip


class LiftingSerializer(serializers.Serializer[None]):
    reason = serializers.CharField(max_length=MAX_TEXT)


class NewLegalHoldSerializer(LiftingSerializer):
    case = serializers.CharField(required=False, help_text="Either this or `customer_id`.")
    customer_id = serializers.CharField(required=False)


class LiftingVerdictSerializer(LiftingSerializer):
    approved = serializers.BooleanField()


class LegalHoldFilter(UpdatedSince):
    case = django_filters.CharFilter(field_name="case__reference")

    class Meta:
        model = LegalHold
        fields = ("status", "customer_id")


class LegalHoldViewSet(viewsets.ReadOnlyModelViewSet[LegalHold]):
    """Legal holds. For anyone but compliance and auditors there are none."""

    queryset = LegalHold.objects.none()
    serializer_class = LegalHoldSerializer
    filterset_class = LegalHoldFilter
    lookup_field = "reference"

    def get_queryset(self) -> QuerySet[LegalHold]:
        visible = LegalHold.visible_to(caller(self.request))
        return visible.select_related("case", "placed_by", "lift_proposed_by", "lifted_by")

    @extend_schema(request=NewLegalHoldSerializer)
    def create(self, request: Request) -> Response:
        """Place a hold on a case or a customer."""
        hold = holds.place_hold(**checked_body(NewLegalHoldSerializer, request), actor=caller(request))
        return Response(self.get_serializer(hold).data, status=status.HTTP_201_CREATED)

    @extend_schema(request=LiftingSerializer)
    @action(detail=True, methods=["post"])
    def lift(self, request: Request, reference: str) -> Response:
        """Propose to lift it. It stays in force until a second person approves."""
        body = checked_body(LiftingSerializer, request)
        hold = holds.propose_lifting(reference=reference, **body, actor=caller(request))
        return Response(self.get_serializer(hold).data)

    @extend_schema(request=LiftingVerdictSerializer)
    @action(detail=True, methods=["post"])
    def decide(self, request: Request, reference: str) -> Response:
        """Approve the lifting, or keep the hold in force."""
        body = checked_body(LiftingVerdictSerializer, request)
        hold = holds.decide_lifting(reference=reference, **body, actor=caller(request))
        return Response(self.get_serializer(hold).data)


def register(router: routers.BaseRouter) -> None:
    router.register("legal-holds", LegalHoldViewSet, basename="legal-hold")
