"""Where running instances wait, over the REST API."""

from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from casework.access.api import caller
from casework.processes.models import Instance, Version
from casework.processes.policy import Policy
from casework.processes.queries import with_subjects
from casework.studio import operating
from casework.studio.serializers import MOST_VERSIONS


class ShareSerializer(serializers.Serializer[None]):
    version = serializers.IntegerField()
    is_live = serializers.BooleanField()
    running = serializers.IntegerField(help_text="Failed ones included.")
    failed = serializers.IntegerField()


class SecondsField(serializers.IntegerField):
    def to_representation(self, value: Any) -> int:
        return int(value.total_seconds())


class StepLoadSerializer(serializers.Serializer[None]):
    step = serializers.CharField(source="element_id")
    name = serializers.CharField()
    waiting = serializers.IntegerField()
    overdue = serializers.IntegerField()
    failed = serializers.IntegerField()
    oldest_seconds = SecondsField(source="oldest", allow_null=True)
    median_seconds = SecondsField(source="median", allow_null=True)


class RunningSerializer(serializers.Serializer[dict[str, Any]]):
    process = serializers.CharField()
    version = serializers.IntegerField(help_text="The one that `steps` is of.")
    versions = ShareSerializer(many=True)
    steps = StepLoadSerializer(many=True)


class WaitSerializer(serializers.Serializer[Any]):
    of = serializers.CharField(source="subject")
    case = serializers.CharField(source="subject.case_reference", allow_null=True)
    since = serializers.DateTimeField()
    due_at = serializers.DateTimeField(allow_null=True)


class VersionQuery(serializers.Serializer[None]):
    version = serializers.IntegerField(
        required=False, min_value=1, max_value=MOST_VERSIONS, help_text="Its number. The live one by default."
    )


class StepQuery(VersionQuery):
    step = serializers.CharField(help_text="The element's id.")
    overdue = serializers.BooleanField(default=False)


_PROCESS = OpenApiParameter("process", str, OpenApiParameter.PATH, description="The diagram's key, such as `case`.")


class RunningViewSet(viewsets.GenericViewSet[Any]):
    queryset = Instance.objects.none()
    lookup_url_kwarg = "process"
    filter_backends = ()

    def _asked(self, process: str, shape: type[VersionQuery]) -> tuple[Version, dict[str, Any]]:
        query = shape(data=self.request.query_params)
        query.is_valid(raise_exception=True)
        asked = dict(query.validated_data)
        return operating.find_version(caller(self.request), process, asked.pop("version", None)), asked

    @extend_schema(parameters=[_PROCESS, VersionQuery], responses=RunningSerializer)
    def retrieve(self, request: Request, process: str) -> Response:
        """How many of the caller's instances wait at each step, and for how long."""
        user, (version, _) = caller(request), self._asked(process, VersionQuery)
        counts = {"versions": operating.shares(user, process, Policy()), "steps": operating.step_loads(user, version)}
        return Response(RunningSerializer({"process": process, "version": version.number} | counts).data)

    @extend_schema(parameters=[_PROCESS, StepQuery], responses=WaitSerializer(many=True))
    @action(detail=True)
    def waiting(self, request: Request, process: str) -> Response:
        """Those that wait at one step."""
        version, asked = self._asked(process, StepQuery)
        rows = self.paginate_queryset(operating.waiting_at(caller(request), version, **asked))
        return self.get_paginated_response(WaitSerializer(with_subjects(rows or []), many=True).data)
