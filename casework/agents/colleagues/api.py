from uuid import UUID

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import routers, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from casework.access.api import caller
from casework.agents.colleagues import queries, services
from casework.agents.models import Exchange, Run
from casework.common.api import UpdatedSince, checked_body


class ExchangeSerializer(serializers.ModelSerializer[Exchange]):
    class Meta:
        model = Exchange
        fields = ("at", "agent", "model", "prompt_version", "prompt_sha256", "input_tokens", "output_tokens")


class WholeExchangeSerializer(ExchangeSerializer):
    class Meta:
        model = Exchange
        fields = (*ExchangeSerializer.Meta.fields, "sent", "received")


class AgentRunSerializer(serializers.ModelSerializer[Run]):
    id = serializers.UUIDField(source="key")
    case = serializers.CharField(source="case.reference")
    asked_by = serializers.CharField(source="asked_by.username", allow_null=True, help_text="Null is the diagram.")
    status = serializers.CharField(help_text="waiting, running, done or failed.")
    failure_text = serializers.CharField(source="get_failure_display")
    by_model = serializers.SerializerMethodField(help_text="A model wrote the result, and no person vouches for it.")
    recommendation = serializers.CharField(help_text="The outcome that the decision agent recommends.")
    result = serializers.DictField(allow_null=True)
    judged_by = serializers.CharField(source="judged_by.username", allow_null=True)
    exchanges = ExchangeSerializer(many=True)

    class Meta:
        model = Run
        fields = (
            "id", "case", "agent", "question", "asked_by", "asked_at", "status", "finished_at", "failure",
            "failure_text", "concern", "by_model", "recommendation", "result", "agreed", "judged_by", "exchanges",
            "updated_at",
        )  # fmt: skip

    def get_by_model(self, run: Run) -> bool:
        return True


class NewAgentRunSerializer(serializers.Serializer[None]):
    case = serializers.CharField(source="reference")
    agent = serializers.ChoiceField(Run.Agent.choices)
    question = serializers.CharField(default="", allow_blank=True, help_text="For the SOP agent.")
    answer = serializers.CharField(default="", allow_blank=True, help_text="The customer's, for the dialogue agent.")


class AgreementSerializer(serializers.Serializer[None]):
    agreed = serializers.BooleanField()


class RunFilter(UpdatedSince):
    case = django_filters.CharFilter(field_name="case__reference")

    class Meta:
        model = Run
        fields = ("agent", "status")


class AgentRunViewSet(viewsets.ReadOnlyModelViewSet[Run]):
    """What the built-in agents were asked on the caller's cases, and what they answered."""

    queryset = Run.objects.none()
    serializer_class = AgentRunSerializer
    filterset_class = RunFilter
    lookup_field = "key"

    def get_queryset(self) -> QuerySet[Run]:
        return queries.runs_with_exchanges(queries.runs_visible_to(caller(self.request)))

    @extend_schema(request=NewAgentRunSerializer, responses={202: AgentRunSerializer})
    def create(self, request: Request) -> Response:
        """Ask an agent. A worker does the run: read it again until it is done or has failed."""
        run = services.ask_agent(**checked_body(NewAgentRunSerializer, request), actor=caller(request))
        return Response(AgentRunSerializer(run).data, status=status.HTTP_202_ACCEPTED)

    @extend_schema(request=AgreementSerializer)
    @action(detail=True, methods=["post"])
    def agreement(self, request: Request, key: UUID) -> Response:
        """Say whether you agree with the answer."""
        found = self.get_object()
        run = services.judge_run(key=found.key, **checked_body(AgreementSerializer, request), actor=caller(request))
        return Response(AgentRunSerializer(run).data)

    @extend_schema(responses=WholeExchangeSerializer(many=True), filters=False)
    @action(detail=True, pagination_class=None)
    def exchanges(self, request: Request, key: UUID) -> Response:
        """Each request to the model and its reply, unchecked and in full."""
        return Response(WholeExchangeSerializer(Exchange.objects.filter(run=self.get_object()), many=True).data)


def register(router: routers.BaseRouter) -> None:
    router.register("agent-runs", AgentRunViewSet, basename="agent-run")
