"""The rules, their episodes, mutes and notices over the REST API."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import routers, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from casework.access.api import caller
from casework.access.permissions import require
from casework.common.api import UpdatedSince, checked_body
from casework.engine import feel
from casework.monitoring import mutes, notices, queries
from casework.monitoring.lists import api as lists
from casework.monitoring.models import Episode, Hit, Mute
from casework.monitoring.payees import api as payees
from casework.processes.forms import MAX_TEXT
from casework.processes.policy import Policy


class MonitoringRuleSerializer(serializers.Serializer[Any]):
    rule = serializers.CharField(source="key")
    name = serializers.CharField()
    mode = serializers.CharField(help_text="live, shadow or off")
    version = serializers.IntegerField()
    counts = serializers.DictField(child=serializers.IntegerField(), help_text="Its episodes of the last 30 days.")


class MonitoringRulesSerializer(serializers.Serializer[Any]):
    results = MonitoringRuleSerializer(many=True)
    next = serializers.CharField(allow_null=True)


class RuleViewSet(viewsets.ViewSet):
    @extend_schema(responses=MonitoringRulesSerializer)
    def list(self, request: Request) -> Response:
        """The monitoring rules."""
        require(caller(request), "monitoring.view")
        listed = {"results": queries.summaries(caller(request), Policy()), "next": None}
        return Response(MonitoringRulesSerializer(listed).data)


class EpisodeSerializer(serializers.ModelSerializer[Episode]):
    alert_id = serializers.CharField(source="alert.alert_id", allow_null=True)
    case = serializers.CharField(source="alert.case.reference", allow_null=True)

    class Meta:
        model = Episode
        fields = (
            "id", "rule", "mode", "result", "status", "customer_id", "alert_id", "case", "first_at", "last_at",
            "raised_at", "updated_at",
        )  # fmt: skip


class HitSerializer(serializers.ModelSerializer[Hit]):
    version = serializers.IntegerField(source="ruling.version")
    facts = serializers.SerializerMethodField()

    class Meta:
        model = Hit
        fields = ("key", "is_event", "occurred_at", "stands", "version", "facts", "transactions", "events")

    def get_facts(self, hit: Hit) -> dict[str, Any]:
        return dict(feel.to_json(feel.decode(hit.ruling.get("inputs", {}))))


class EpisodeFilter(UpdatedSince):
    class Meta:
        model = Episode
        fields = ("rule", "mode", "customer_id")


class _Records(viewsets.ReadOnlyModelViewSet[Any]):
    lookup_value_regex = "[0-9]{1,18}"


class EpisodeViewSet(_Records):
    """What the rules found, in shadow too."""

    queryset = Episode.objects.none()
    serializer_class = EpisodeSerializer
    filterset_class = EpisodeFilter

    def get_queryset(self) -> QuerySet[Episode]:
        return queries.episodes_visible_to(caller(self.request))

    @extend_schema(responses=HitSerializer(many=True))
    @action(detail=True, filterset_class=None)
    def hits(self, request: Request, pk: str) -> Response:
        """Each record of its customer's on which the rule fired, with the facts."""
        episode = self.get_object()
        found = self.paginate_queryset(episode.hits.filter(customer_id=episode.customer_id))
        return self.get_paginated_response(HitSerializer(found, many=True).data)


class NoticeSerializer(serializers.ModelSerializer[Episode]):
    text = serializers.CharField(source="notice")
    status = serializers.CharField(source="notice_status", help_text="requested or confirmed")

    class Meta:
        model = Episode
        fields = ("id", "rule", "customer_id", "text", "status", "raised_at", "confirmed_at", "updated_at")


class NoticeViewSet(_Records):
    """What the rules ask the bank to tell its customers."""

    queryset = Episode.objects.none()
    serializer_class = NoticeSerializer
    filterset_class = UpdatedSince

    def get_queryset(self) -> QuerySet[Episode]:
        return queries.notices_visible_to(caller(self.request))

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def confirm(self, request: Request, pk: str) -> Response:
        """Say that it went out."""
        return Response(self.get_serializer(notices.confirm_notice(episode_id=int(pk), actor=caller(request))).data)


class MuteSerializer(serializers.ModelSerializer[Mute]):
    muted_by = serializers.CharField(source="muted_by.username")
    lifted_by = serializers.CharField(source="lifted_by.username", allow_null=True)

    class Meta:
        model = Mute
        fields = ("id", "rule", "customer_id", "reason", "muted_by", "muted_at", "ends_at", "lifted_by", "updated_at")


class NewMuteSerializer(serializers.Serializer[None]):
    rule = serializers.CharField(max_length=100)
    customer_id = serializers.CharField(max_length=200)
    reason = serializers.CharField(max_length=MAX_TEXT)
    until_date = serializers.DateField(help_text="The last day on which it is muted.")


class MuteViewSet(_Records):
    queryset = Mute.objects.none()
    serializer_class = MuteSerializer
    filterset_class = UpdatedSince

    def get_queryset(self) -> QuerySet[Mute]:
        return mutes.visible_to(caller(self.request))

    @extend_schema(request=NewMuteSerializer)
    def create(self, request: Request) -> Response:
        """Mute a rule for a customer."""
        require(caller(request), "monitoring.mute")
        mute = mutes.mute_rule(actor=caller(request), **checked_body(NewMuteSerializer, request))
        return Response(self.get_serializer(mute).data, status=status.HTTP_201_CREATED)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def lift(self, request: Request, pk: str) -> Response:
        """End it now."""
        return Response(self.get_serializer(mutes.lift_mute(mute_id=self.get_object().pk, actor=caller(request))).data)


def register(router: routers.BaseRouter) -> None:
    router.register("monitoring/rules", RuleViewSet, basename="rule")
    router.register("monitoring/episodes", EpisodeViewSet, basename="episode")
    router.register("monitoring/mutes", MuteViewSet, basename="mute")
    router.register("monitoring/notices", NoticeViewSet, basename="notice")
    payees.register(router)
    lists.register(router)
