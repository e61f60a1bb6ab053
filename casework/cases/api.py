import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import routers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from casework.access.api import caller
from casework.cases import queries
from casework.cases.calls import services as calls
from casework.cases.desk import api as desk
from casework.cases.desk.filters import CaseFilter
from casework.cases.desk.requests import ReasonSerializer
from casework.cases.models import Alert, Case
from casework.cases.serializers import AlertSerializer, CaseSerializer
from casework.common.api import UpdatedSince
from casework.evidence.api import FileViewSet


class CaseViewSet(desk.DeskActions, viewsets.ReadOnlyModelViewSet[Case]):
    """The cases of the caller's queues."""

    queryset = Case.objects.none()
    serializer_class = CaseSerializer
    filterset_class = CaseFilter
    lookup_field = "reference"

    def get_queryset(self) -> QuerySet[Case]:
        return queries.cases_for_api(Case.visible_to(caller(self.request)))

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"], url_path="waive-call")
    def waive_call(self, request: Request, reference: str) -> Response:
        """As a lead, waive a call that is not mandatory."""
        return self.act(calls.waive_call, ReasonSerializer)


class AlertFilter(UpdatedSince):
    case = django_filters.CharFilter(field_name="case__reference")

    class Meta:
        model = Alert
        fields = ("customer_id",)


class AlertViewSet(viewsets.ReadOnlyModelViewSet[Alert]):
    """The alerts of the caller's cases, each with its triage."""

    queryset = Alert.objects.none()
    serializer_class = AlertSerializer
    filterset_class = AlertFilter
    lookup_field = "alert_id"
    lookup_value_regex = ".+"

    def get_queryset(self) -> QuerySet[Alert]:
        return queries.alerts_for_api(queries.alerts_visible_to(caller(self.request)))


class CaseFileViewSet(FileViewSet):
    """A case's evidence files, oldest first."""

    prefix = "case"


def register(router: routers.BaseRouter) -> None:
    router.register("cases", CaseViewSet, basename="case")
    router.register("queues", desk.QueueViewSet, basename="queue")
    router.register("me", desk.MeViewSet, basename="me")
    router.register(r"cases/(?P<reference>[\w-]+)/files", CaseFileViewSet, basename="case-file")
