import django_filters
from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import routers, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from casework.access.api import caller
from casework.common.api import UpdatedSince, checked_body
from casework.common.pdf import pdf_response
from casework.evidence.api import FileViewSet
from casework.processes.forms import MAX_TEXT
from casework.reports import services
from casework.reports.models import Report


class ReportSerializer(serializers.ModelSerializer[Report]):
    case = serializers.CharField(source="case.reference")
    approved_by = serializers.CharField(source="approved_by.username", allow_null=True)
    lodged_by = serializers.CharField(source="lodged_by.username", allow_null=True)
    breached = serializers.ListField(source="breached_clocks", child=serializers.CharField())

    class Meta:
        model = Report
        fields = (
            "reference", "case", "type", "status", "terrorism_financing", "formed_at", "lodge_due_at", "breached",
            "step", "title", "text", "approved_by", "lodged_by", "lodged_at", "receipt", "updated_at",
        )  # fmt: skip


class NewReportSerializer(serializers.Serializer[None]):
    case = serializers.CharField(source="reference")
    type = serializers.ChoiceField(Report.Type.values)
    grounds = serializers.CharField(max_length=MAX_TEXT)
    formed_at = serializers.DateTimeField(required=False, help_text="When the suspicion was formed. By default, now.")
    terrorism_financing = serializers.BooleanField(default=False)


class ReportFilter(UpdatedSince):
    case = django_filters.CharFilter(field_name="case__reference")

    class Meta:
        model = Report
        fields = ("status", "type")


class ReportViewSet(viewsets.ReadOnlyModelViewSet[Report]):
    """Reports to the authorities. For anyone but compliance and auditors there are none."""

    queryset = Report.objects.none()
    serializer_class = ReportSerializer
    filterset_class = ReportFilter
    lookup_field = "reference"
    # Not HEAD, which would put a download on record that nobody received.
    http_method_names = ["get", "post", "options"]

    def get_queryset(self) -> QuerySet[Report]:
        return Report.visible_to(caller(self.request)).select_related("case", "approved_by", "lodged_by")

    @extend_schema(request=NewReportSerializer)
    def create(self, request: Request) -> Response:
        """Start a draft. Drafting, approving and lodging it are tasks."""
        report = services.start_report(**checked_body(NewReportSerializer, request), actor=caller(request))
        return Response(self.get_serializer(report).data, status=status.HTTP_201_CREATED)

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def pdf(self, request: Request, reference: str) -> HttpResponse:
        return pdf_response(services.report_as_pdf(reference=reference, actor=caller(request)), f"{reference}.pdf")


class ReportFileViewSet(FileViewSet):
    """A report's attachments and receipts."""

    prefix = "report"


def register(router: routers.BaseRouter) -> None:
    router.register("reports", ReportViewSet, basename="report")
    router.register(r"reports/(?P<reference>[\w-]+)/files", ReportFileViewSet, basename="report-file")
