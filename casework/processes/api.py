from functools import cached_property
from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import routers, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from casework.access.api import caller
from casework.access.permissions import can, require
from casework.common.api import UpdatedSince, checked_body
from casework.common.errors import Refused
from casework.processes import queries, retries, services
from casework.processes.forms import json_schema
from casework.processes.models import Incident, Task
from casework.processes.policy import Policy
from casework.processes.subjects import SUBJECTS


class TaskSerializer(serializers.ModelSerializer[Task]):
    case = serializers.SerializerMethodField()
    process = serializers.CharField(source="subject_kind")
    assignee = serializers.CharField(source="assignee.username", allow_null=True)
    form = serializers.SerializerMethodField(help_text="The JSON Schema of the body of `complete`.")

    class Meta:
        model = Task
        fields = (
            "id",
            "name",
            "role",
            "assignee",
            "status",
            "case",
            "process",
            "due_at",
            "follow_up_at",
            "updated_at",
            "form",
        )

    @cached_property
    def policy(self) -> Policy:
        return Policy()

    def get_case(self, task: Task) -> str | None:
        return task.subject.case_reference if can(caller(self.context["request"]), "cases.view") else None

    def get_form(self, task: Task) -> dict[str, Any]:
        return json_schema(queries.form_for(task, user=caller(self.context["request"]), live=self.policy))


class TaskFilter(UpdatedSince):
    case = django_filters.CharFilter(method="of_case", label="A case's reference")
    role = django_filters.CharFilter()

    def of_case(self, tasks: QuerySet[Task], name: str, reference: str) -> QuerySet[Task]:
        return tasks.filter(queries.of_case(reference))


class PersonSerializer(serializers.Serializer[None]):
    username = serializers.CharField(max_length=150)


_ANSWERS = {
    200: TaskSerializer,
    403: OpenApiResponse(description="The task is not for this person."),
    404: OpenApiResponse(description="There is no such task, or the caller may not see it."),
    409: OpenApiResponse(description="Someone else holds the task, or it is no longer open."),
}


class TaskViewSet(viewsets.ReadOnlyModelViewSet[Task]):
    """The open tasks of the caller's cases."""

    queryset = Task.objects.none()
    serializer_class = TaskSerializer
    filterset_class = TaskFilter
    lookup_value_regex = "[0-9]{1,18}"

    def get_queryset(self) -> QuerySet[Task]:
        tasks = queries.tasks_visible_to(caller(self.request))
        return tasks.filter(status=Task.Status.OPEN) if self.action == "list" else tasks

    def paginate_queryset(self, queryset: Any) -> list[Any]:
        return queries.with_subjects(super().paginate_queryset(queryset) or [])

    @extend_schema(request=None, responses=_ANSWERS)
    @action(detail=True, methods=["post"])
    def claim(self, request: Request, pk: str) -> Response:
        """Take the task."""
        return Response(self.get_serializer(services.claim_task(task_id=int(pk), actor=caller(request))).data)

    @extend_schema(request=None, responses=_ANSWERS)
    @action(detail=True, methods=["post"])
    def release(self, request: Request, pk: str) -> Response:
        """Put the task back in the queue."""
        return Response(self.get_serializer(services.release_task(task_id=int(pk), actor=caller(request))).data)

    @extend_schema(
        request=PersonSerializer,
        responses=_ANSWERS | {400: OpenApiResponse(description="That person may not do the task.")},
    )
    @action(detail=True, methods=["post"])
    def assign(self, request: Request, pk: str) -> Response:
        """As a lead, give the task to someone who may do it."""
        self.get_object()
        task = services.assign_task(task_id=int(pk), actor=caller(request), **checked_body(PersonSerializer, request))
        return Response(self.get_serializer(task).data)

    @extend_schema(
        request=OpenApiTypes.OBJECT,
        responses=_ANSWERS | {400: OpenApiResponse(description="The answers do not fit the form, or break a rule.")},
    )
    @action(detail=True, methods=["post"])
    def complete(self, request: Request, pk: str) -> Response:
        """Do the task. The body is the data of its form."""
        if not isinstance(request.data, dict):
            raise Refused("The body must be a JSON object with the form's fields.")
        task = services.complete_task(task_id=int(pk), data=request.data, actor=caller(request), from_json=True)
        return Response(self.get_serializer(task).data)


class IncidentSerializer(serializers.ModelSerializer[Incident]):
    of = serializers.CharField(source="subject")
    case = serializers.CharField(source="subject.case_reference", allow_null=True)
    process = serializers.CharField(source="subject_kind")
    step = serializers.CharField(source="element_id")
    name = serializers.CharField(source="element_name")
    is_queued = serializers.SerializerMethodField(help_text="A worker is about to retry it.")

    class Meta:
        model = Incident
        fields = ("id", "of", "case", "process", "step", "name", "cause", "raised_at", "is_queued")

    def get_is_queued(self, incident: Incident) -> bool:
        return incident.retry_by_id is not None


class IncidentFilter(django_filters.FilterSet):
    process = django_filters.CharFilter(field_name="subject_kind")
    step = django_filters.CharFilter(field_name="element_id")


class WhichIncidentsSerializer(serializers.Serializer[None]):
    process = serializers.CharField(required=False, help_text="The diagram's key, such as `case`.")
    version = serializers.IntegerField(required=False, min_value=1, max_value=2**31 - 1)
    step = serializers.CharField(required=False, help_text="The element's id.")
    like = serializers.IntegerField(
        required=False, min_value=1, max_value=2**62, help_text="Those with the step and cause of this incident."
    )

    def validate(self, body: dict[str, Any]) -> dict[str, Any]:
        # A misspelt name would otherwise mean "all".
        if unknown := self.initial_data.keys() - self.fields.keys():
            raise serializers.ValidationError(dict.fromkeys(unknown, f"Use only: {', '.join(self.fields)}."))
        if "process" in body and body["process"] not in SUBJECTS:
            raise serializers.ValidationError({"process": f"Choose one of: {', '.join(SUBJECTS)}."})
        return body


class RetriedSerializer(serializers.Serializer[retries.Retried]):
    worked = serializers.IntegerField()
    failed = serializers.IntegerField(help_text="Each is a new incident.")
    skipped = serializers.IntegerField(help_text="Outside the caller's queues, refused, or already dealt with.")
    queued = serializers.IntegerField(help_text="Left to a worker, because there are many.")


class IncidentViewSet(viewsets.ReadOnlyModelViewSet[Incident]):
    """The failed steps that wait to be retried."""

    queryset = Incident.objects.none()
    serializer_class = IncidentSerializer
    filterset_class = IncidentFilter
    lookup_value_regex = "[0-9]{1,18}"

    def get_queryset(self) -> QuerySet[Incident]:
        return queries.incidents_visible_to(caller(self.request))

    def paginate_queryset(self, queryset: Any) -> list[Any]:
        return queries.with_subjects(super().paginate_queryset(queryset) or [])

    @extend_schema(request=None, responses=RetriedSerializer)
    @action(detail=True, methods=["post"])
    def retry(self, request: Request, pk: str) -> Response:
        """Try the step again."""
        worked = services.retry_incident(incident_id=int(pk), actor=caller(request))
        return Response(RetriedSerializer(retries.Retried(worked=int(worked), failed=int(not worked))).data)

    @extend_schema(request=WhichIncidentsSerializer, responses=RetriedSerializer)
    @action(detail=False, methods=["post"], url_path="retry-all")
    def retry_all(self, request: Request) -> Response:
        """Try all of them again, or those that the body names."""
        require(caller(request), "incidents.handle")
        retried = retries.retry_incidents(actor=caller(request), **checked_body(WhichIncidentsSerializer, request))
        return Response(RetriedSerializer(retried).data)


def register(router: routers.BaseRouter) -> None:
    router.register("tasks", TaskViewSet, basename="task")
    router.register("incidents", IncidentViewSet, basename="incident")
