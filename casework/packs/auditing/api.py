from typing import Any

from django.db.models import Prefetch, QuerySet
from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema, extend_schema_view
from rest_framework import mixins, routers, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse

from casework.access.api import caller
from casework.access.permissions import require
from casework.cases.models import Case
from casework.common.api import MoneyField, Pages, checked_body
from casework.packs.api import UUID_PATTERN
from casework.packs.auditing import bundles, samples, search, serving
from casework.packs.models import Bundle, BundleItem, Sample

_ID = OpenApiParameter("id", OpenApiTypes.UUID, OpenApiParameter.PATH)


def _filters(**options: Any) -> serializers.DictField:
    return serializers.DictField(
        child=serializers.CharField(allow_blank=True), help_text="The query parameters of /audit/cases/.", **options
    )


class AuditedCaseSerializer(serializers.Serializer[Case]):
    reference = serializers.CharField()
    customer_id = serializers.CharField()
    queue = serializers.CharField()
    rules = serializers.ListField(child=serializers.CharField())
    priority = serializers.CharField()
    tier = serializers.IntegerField()
    amount = MoneyField()
    status = serializers.CharField()
    outcome = serializers.CharField(allow_blank=True)
    opened_at = serializers.DateTimeField()
    closed_at = serializers.DateTimeField(allow_null=True)
    closed_by = serializers.CharField(allow_blank=True)
    failed_flags = serializers.ListField(child=serializers.CharField())

    def to_representation(self, instance: Case) -> dict[str, Any]:
        return search.as_row(instance)


class DrawingSerializer(serializers.Serializer[None]):
    filters = _filters(default=dict)
    size = serializers.IntegerField(min_value=1, max_value=samples.MOST_CASES)
    seed = serializers.CharField(default="", allow_blank=True, help_text="Left out, one is chosen at random.")


class SampleSerializer(serializers.ModelSerializer[Sample]):
    id = serializers.UUIDField(source="key")
    drawn_by = serializers.CharField(source="drawn_by.username")
    filters = _filters()

    class Meta:
        model = Sample
        fields = (
            "id", "drawn_by", "drawn_at", "filters", "seed", "size", "population_size", "population_sha256", "cases",
        )  # fmt: skip


class ZipRequestSerializer(serializers.Serializer[None]):
    filters = _filters(required=False)
    sample = serializers.UUIDField(required=False)
    cases = serializers.ListField(child=serializers.CharField(), required=False, help_text="References.")


class LeftOutSerializer(serializers.ModelSerializer[BundleItem]):
    class Meta:
        model = BundleItem
        fields = ("reference", "failure")


class ZipSerializer(serializers.ModelSerializer[Bundle]):
    id = serializers.UUIDField(source="key")
    total = serializers.IntegerField(help_text="How many cases were asked for.")
    done = serializers.IntegerField(help_text="How many are dealt with, those left out included.")
    left_out = LeftOutSerializer(many=True)

    class Meta:
        model = Bundle
        fields = (
            "id", "description", "requested_at", "status", "failure", "total", "done", "left_out", "sha256", "size",
        )  # fmt: skip


class _CountedPages(Pages):
    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> Any:
        self.count = queryset.count()
        return super().paginate_queryset(search.with_findings(queryset), request, view)

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"count": self.count, **super().get_paginated_response(data).data})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        shape = super().get_paginated_response_schema(schema)
        shape["properties"]["count"] = {"type": "integer"}
        return shape


class _ForAuditors(mixins.ListModelMixin, viewsets.GenericViewSet[Any]):
    # Not HEAD, which would put a download on record that nobody received.
    http_method_names = ["get", "post", "options"]
    lookup_field, lookup_url_kwarg, lookup_value_regex = "key", "id", UUID_PATTERN

    def check_permissions(self, request: Request) -> None:
        super().check_permissions(request)
        require(caller(request), "audit.view")


class AuditedCaseViewSet(_ForAuditors):
    """The cases of the auditor's queues. Days are in the bank's zone, and `period` is `closed` unless given."""

    queryset = Case.objects.none()
    serializer_class = AuditedCaseSerializer
    filterset_class = search.AuditFilter
    pagination_class = _CountedPages

    def get_queryset(self) -> QuerySet[Case]:
        return self.queryset if getattr(self, "swagger_fake_view", False) else search.auditable(caller(self.request))

    @extend_schema(filters=True, responses={(200, "text/csv"): OpenApiTypes.STR})
    @action(detail=False, pagination_class=None)
    def csv(self, request: Request) -> HttpResponseBase:
        """The whole result, safe to open in a spreadsheet."""
        return serving.serve_cases(self.filter_queryset(self.get_queryset()))


@extend_schema_view(retrieve=extend_schema(parameters=[_ID]))
class SampleViewSet(mixins.RetrieveModelMixin, _ForAuditors):
    """Samples as they were drawn."""

    queryset = Sample.objects.none()
    serializer_class = SampleSerializer

    def get_queryset(self) -> QuerySet[Sample]:
        return self.queryset if getattr(self, "swagger_fake_view", False) else Sample.visible_to(caller(self.request))

    @extend_schema(request=DrawingSerializer, responses={201: SampleSerializer})
    def create(self, request: Request) -> Response:
        """Draw the cases with the lowest SHA-256 of `SEED:REFERENCE`. The drawing goes into the audit trail."""
        sample = samples.draw_sample(actor=caller(request), **checked_body(DrawingSerializer, request))
        return Response(SampleSerializer(sample).data, status=status.HTTP_201_CREATED)

    @extend_schema(parameters=[_ID], responses={(200, "text/plain"): OpenApiTypes.STR})
    @action(detail=True)
    def population(self, request: Request, id: str) -> HttpResponseBase:
        """The references that it was drawn from, one a line."""
        return serving.serve_population(self.get_object())


@extend_schema_view(retrieve=extend_schema(parameters=[_ID]))
class ZipViewSet(mixins.RetrieveModelMixin, _ForAuditors):
    """The caller's ZIPs of packs, with their progress."""

    queryset = Bundle.objects.none()
    serializer_class = ZipSerializer

    def get_queryset(self) -> QuerySet[Bundle]:
        if getattr(self, "swagger_fake_view", False):
            return self.queryset
        left_out = Prefetch("items", BundleItem.objects.exclude(failure=""), to_attr="left_out")
        return Bundle.visible_to(caller(self.request)).prefetch_related(left_out)

    def _shown(self, bundle: Bundle) -> Any:
        return ZipSerializer(self.get_queryset().get(pk=bundle.pk)).data

    @extend_schema(request=ZipRequestSerializer, responses={202: ZipSerializer})
    def create(self, request: Request) -> Response:
        """Ask for the packs of a search, a sample or named cases: give one. Follow Location until it is `ready`."""
        bundle = bundles.request_bundle(actor=caller(request), **checked_body(ZipRequestSerializer, request))
        url = reverse("audit-zip-detail", args=[bundle.key], request=request)
        return Response(self._shown(bundle), status=status.HTTP_202_ACCEPTED, headers={"Location": url})

    @extend_schema(parameters=[_ID], request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, id: str) -> Response:
        """Stop making it. Packs that were already issued stay so."""
        return Response(self._shown(bundles.cancel_bundle(key=id, actor=caller(request))))

    @extend_schema(
        parameters=[_ID],
        responses={
            (200, "application/zip"): OpenApiTypes.BINARY,
            403: OpenApiResponse(description="One of its cases is no longer in the caller's queues."),
            409: OpenApiResponse(description="It is not ready."),
        },
    )
    @action(detail=True)
    def download(self, request: Request, id: str) -> HttpResponseBase:
        """The ZIP. The download goes into each case's trail."""
        return serving.serve_bundle(key=id, actor=caller(request))


def register(router: routers.BaseRouter) -> None:
    router.register("audit/cases", AuditedCaseViewSet, basename="audit-case")
    router.register("audit/samples", SampleViewSet, basename="audit-sample")
    router.register("audit/zips", ZipViewSet, basename="audit-zip")
