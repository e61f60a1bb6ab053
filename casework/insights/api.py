from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, inline_serializer
from rest_framework import mixins, routers, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from casework.access.api import caller
from casework.access.pages import sheet
from casework.access.permissions import require
from casework.common import pdf
from casework.common.errors import NotAllowed, Refused
from casework.insights import controls, periodic
from casework.insights.costs import formula_of
from casework.insights.figures import Cut, Measure, Unit
from casework.insights.measures import MEASURES, get_measure
from casework.insights.models import PeriodicReview
from casework.insights.periods import Step
from casework.insights.reading import Cell, Group, read
from casework.insights.records import Record, Records, get_figure
from casework.insights.scope import FILTERS, NONE, Scope, read_cut, read_scope
from casework.processes.policy import Policy

_SCOPE = [
    OpenApiParameter("from", OpenApiTypes.DATE, description="The first day. By default the period has 30."),
    OpenApiParameter("to", OpenApiTypes.DATE, description="The last day, by default today."),
    *(OpenApiParameter(cut.value, description=f"One {cut.label.lower()}, or `{NONE}`.") for cut in FILTERS),
]
_LISTING = [*_SCOPE, OpenApiParameter("figure", description="Only this figure's rows."), OpenApiParameter("page", int)]
_KEY = OpenApiParameter("key", str, OpenApiParameter.PATH)


class FigureSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    name = serializers.CharField(source="label")
    unit = serializers.ChoiceField([unit.value for unit in Unit])


class MeasureSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    name = serializers.CharField()
    formula = serializers.CharField()
    is_estimate = serializers.BooleanField()
    counts = serializers.CharField(help_text="What its records are, such as `case` or `assessment`.")
    cuts = serializers.ListField(child=serializers.ChoiceField(Cut.values), help_text="Those that make sense for it.")
    figures = FigureSerializer(many=True)


class CellSerializer(serializers.Serializer[Cell]):
    value = serializers.CharField(allow_null=True, help_text="A decimal string, or null for no data.")
    records = serializers.IntegerField(source="count")
    out_of = serializers.IntegerField(allow_null=True)


class GroupSerializer(serializers.Serializer[Group]):
    key = serializers.CharField(help_text="A period's first day, or the value of the filter that selects the group.")
    name = serializers.CharField(source="label")
    records = serializers.IntegerField(source="count")
    cases = serializers.IntegerField()
    figures = serializers.DictField(source="cells", child=CellSerializer())


class ReadingSerializer(MeasureSerializer):
    first_date = serializers.DateField()
    last_date = serializers.DateField()
    by = serializers.ChoiceField(Cut.values, allow_null=True)
    total = GroupSerializer()
    groups = GroupSerializer(many=True)


class MeasuredRecordSerializer(serializers.Serializer[Record]):
    case = serializers.CharField(allow_null=True)
    kind = serializers.CharField(allow_null=True)
    reference = serializers.CharField(allow_null=True)
    at = serializers.DateTimeField()
    amount = serializers.CharField(allow_null=True)
    outcome = serializers.CharField(allow_null=True)
    value = serializers.CharField(allow_null=True, help_text="What it brings to the figure.")


class ControlSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    section = serializers.CharField()
    safeguard = serializers.CharField()
    enforced_in = serializers.ListField(child=serializers.CharField())
    formula = serializers.CharField(allow_null=True)
    applied = serializers.IntegerField(allow_null=True, help_text="Null where it leaves nothing to count.")
    exceptions = serializers.IntegerField(allow_null=True)


def _page_of(name: str, shape: type[serializers.Serializer[Any]]) -> Any:
    return inline_serializer(name, {"results": shape(many=True), "next": serializers.URLField(allow_null=True)})


_RECORDS = _page_of("MeasuredRecords", MeasuredRecordSerializer)


def _scope(request: Request) -> Scope:
    require(caller(request), "measures.view")
    return read_scope(request.query_params.dict(), caller(request))


def _about(measure: Measure, policy: Policy) -> dict[str, Any]:
    cuts = [cut for cut in Cut if cut not in measure.senseless]
    return vars(measure) | {"formula": formula_of(measure, policy), "counts": measure.population.noun, "cuts": cuts}


def _records(request: Request, measure: Measure) -> Response:
    records = Records(measure, get_figure(measure, request.query_params.get("figure", "")), _scope(request))
    found = sheet(request, records, size=1000)  # type: ignore[arg-type]
    following = found.next and replace_query_param(request.build_absolute_uri(), "page", found.next)
    return Response({"results": MeasuredRecordSerializer(found.rows, many=True).data, "next": following})


class MeasureViewSet(viewsets.ViewSet):
    lookup_field = "key"

    @extend_schema(operation_id="measures_list", responses=_page_of("Measures", MeasureSerializer))
    def list(self, request: Request) -> Response:
        """Every measure, with its formula."""
        policy = _scope(request).policy
        found = MeasureSerializer([_about(each, policy) for each in MEASURES.values()], many=True)
        return Response({"results": found.data, "next": None})

    @extend_schema(
        parameters=[
            _KEY,
            *_SCOPE,
            OpenApiParameter("by", enum=[*Cut.values, "all"]),
            OpenApiParameter("step", enum=Step.values),
        ],
        responses=ReadingSerializer,
    )
    def retrieve(self, request: Request, key: str) -> Response:
        """A measure's figures for the caller's queues."""
        scope, measure = _scope(request), get_measure(key)
        reading = read(measure, scope, read_cut(request.query_params.get("by"), None))
        if reading.senseless:
            raise Refused(reading.senseless)
        days = {"first_date": scope.period.first, "last_date": scope.period.last}
        return Response(ReadingSerializer(_about(measure, scope.policy) | vars(reading) | days).data)

    @extend_schema(parameters=[_KEY, *_LISTING], responses=_RECORDS)
    @action(detail=True)
    def records(self, request: Request, key: str) -> Response:
        """The rows that it counted, the latest first."""
        return _records(request, get_measure(key))


class ControlViewSet(viewsets.ViewSet):
    lookup_field = "key"

    @extend_schema(operation_id="controls_list", parameters=_SCOPE, responses=_page_of("Controls", ControlSerializer))
    def list(self, request: Request) -> Response:
        """Each safeguard, with how often it applied and how often it was broken."""
        return Response({"results": [each.as_row() for each in controls.findings(_scope(request))], "next": None})

    @extend_schema(parameters=[_KEY, *_LISTING], responses=_RECORDS)
    @action(detail=True)
    def records(self, request: Request, key: str) -> Response:
        """The rows to which it applied. With `figure=exceptions`, those that broke it."""
        require(caller(request), "controls.view")
        return _records(request, controls.get_evidence(key, caller(request)))


class PeriodicReviewSerializer(serializers.ModelSerializer[PeriodicReview]):
    class Meta:
        model = PeriodicReview
        fields = ("id", "kind", "first_date", "last_date", "made_at", "sha256")


class PeriodicReviewViewSet(mixins.ListModelMixin, viewsets.GenericViewSet[PeriodicReview]):
    """For leads, compliance and auditors of all queues."""

    queryset = PeriodicReview.objects.none()
    serializer_class = PeriodicReviewSerializer
    filterset_fields = ("kind",)
    lookup_value_regex = r"\d{1,18}"

    def get_queryset(self) -> QuerySet[PeriodicReview]:
        if not PeriodicReview.are_for(caller(self.request)):
            raise NotAllowed("The periodic reviews are for leads, compliance and auditors of all queues.")
        return PeriodicReview.visible_to(caller(self.request))

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True, url_path="pdf", url_name="pdf")
    def download(self, request: Request, pk: str) -> HttpResponse:
        review = periodic.download_review(review_id=int(pk), actor=caller(request))
        return pdf.pdf_response(bytes(review.content), review.filename)


def register(router: routers.BaseRouter) -> None:
    router.register("measures", MeasureViewSet, basename="measure")
    router.register("controls", ControlViewSet, basename="control")
    router.register("periodic-reviews", PeriodicReviewViewSet, basename="periodic-review")
