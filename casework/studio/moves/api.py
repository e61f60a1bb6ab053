"""Dry runs and moves over the REST API."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from casework.access.api import caller
from casework.access.permissions import require
from casework.common.api import UpdatedSince, checked_body
from casework.processes.forms import MAX_TEXT
from casework.processes.queries import with_subjects
from casework.studio.models import Move, MoveItem
from casework.studio.moves import queries, services
from casework.studio.serializers import MOST_VERSIONS


class MoveGroupSerializer(serializers.Serializer[None]):
    text = serializers.CharField()
    count = serializers.IntegerField()


class MoveSummarySerializer(serializers.Serializer[queries.Summary]):
    waiting = serializers.IntegerField()
    movable = serializers.IntegerField()
    moved = serializers.IntegerField()
    left = serializers.IntegerField()
    reasons = MoveGroupSerializer(many=True, help_text="Why those that are left cannot move.")
    effects = MoveGroupSerializer(many=True, help_text="What moving does to the others.")


class PolicyMoveSerializer(serializers.ModelSerializer[Move]):
    process = serializers.CharField()
    to_version = serializers.IntegerField(source="target.number")
    requested_by = serializers.CharField(source="requested_by.username")

    class Meta:
        model = Move
        fields: tuple[str, ...] = (
            "id", "process", "to_version", "is_dry_run", "status", "reason", "requested_by", "requested_at",
            "updated_at",
        )  # fmt: skip


class WholePolicyMoveSerializer(PolicyMoveSerializer):
    summary = serializers.SerializerMethodField()

    class Meta(PolicyMoveSerializer.Meta):
        fields = (*PolicyMoveSerializer.Meta.fields, "summary")

    @extend_schema_field(MoveSummarySerializer)
    def get_summary(self, move: Move) -> dict[str, Any]:
        return MoveSummarySerializer(queries.summary(move, caller(self.context["request"]))).data


class MoveItemSerializer(serializers.ModelSerializer[MoveItem]):
    of = serializers.CharField(source="subject")
    case = serializers.CharField(source="subject.case_reference", allow_null=True)

    class Meta:
        model = MoveItem
        fields = ("id", "of", "case", "from_version", "result", "why_not", "effects")


class DryRunSerializer(serializers.Serializer[None]):
    process = serializers.CharField(max_length=100, help_text="The diagram's key, such as `case`.")
    from_version = serializers.IntegerField(required=False, min_value=1, max_value=MOST_VERSIONS)


class ApplySerializer(serializers.Serializer[None]):
    reason = serializers.CharField(max_length=MAX_TEXT)
    items = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=2**62),
        required=False,
        max_length=10_000,
        help_text="The ids of some of the dry run's items. Without it, all that can move do.",
    )


class MoveFilter(UpdatedSince):
    process = django_filters.CharFilter(field_name="target__definition__key")
    is_dry_run = django_filters.BooleanFilter()


class MoveViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet[Any]):
    """Moves of running instances to the live version of their diagram, and dry runs of them."""

    queryset = Move.objects.none()
    filterset_class = MoveFilter
    lookup_value_regex = "[0-9]{1,18}"

    def get_serializer_class(self) -> type[PolicyMoveSerializer]:
        return PolicyMoveSerializer if self.action == "list" else WholePolicyMoveSerializer

    def get_queryset(self) -> QuerySet[Move]:
        return queries.visible_to(caller(self.request))

    @extend_schema(request=DryRunSerializer, responses={202: WholePolicyMoveSerializer})
    def create(self, request: Request) -> Response:
        """Start a dry run. It changes no case."""
        require(caller(request), "policy.edit")
        move = services.request_dry_run(actor=caller(request), **checked_body(DryRunSerializer, request))
        return Response(self.get_serializer(move).data, status=status.HTTP_202_ACCEPTED)

    @extend_schema(request=ApplySerializer, responses={202: WholePolicyMoveSerializer})
    @action(detail=True, methods=["post"])
    def apply(self, request: Request, pk: str) -> Response:
        """Move what this dry run found can move. The answer is the move, which has an id of its own."""
        dry_run_id, body = self.get_object().pk, checked_body(ApplySerializer, request)
        move = services.request_move(dry_run_id=dry_run_id, actor=caller(request), **body)
        return Response(self.get_serializer(move).data, status=status.HTTP_202_ACCEPTED)

    @extend_schema(responses=MoveItemSerializer(many=True))
    @action(detail=True, filterset_class=None)
    def items(self, request: Request, pk: str) -> Response:
        """Each instance that the caller may see, with its result."""
        rows = self.paginate_queryset(queries.items_visible_to(self.get_object(), caller(request)))
        return self.get_paginated_response(MoveItemSerializer(with_subjects(rows or []), many=True).data)
