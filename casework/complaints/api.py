import django_filters
from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import OuterRef, QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import routers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from casework.access.api import caller
from casework.cases.queries import get_case
from casework.common.api import UpdatedSince, checked_body
from casework.complaints import queries, reimbursements, serializers, services
from casework.complaints.models import Complaint, Reimbursement
from casework.complaints.register import download
from casework.complaints.serializers import ComplaintSummarySerializer
from casework.evidence.api import FileViewSet
from casework.funds.api import ConfirmationSerializer
from casework.processes.models import Task


class ComplaintFilter(UpdatedSince):
    case = django_filters.CharFilter(field_name="case__reference")

    class Meta:
        model = Complaint
        fields = ("status", "type", "customer_id")


class ComplaintViewSet(viewsets.ReadOnlyModelViewSet[Complaint]):
    """Complaints and reports of unauthorised transactions, for the complaints team, compliance and auditors."""

    queryset = Complaint.objects.none()
    serializer_class = serializers.ComplaintSerializer
    filterset_class = ComplaintFilter
    lookup_field = "reference"
    # Not HEAD, which would put a download on record that nobody received.
    http_method_names = ["get", "post", "options"]

    def get_queryset(self) -> QuerySet[Complaint]:
        tasks = Task.objects.filter(subject_kind=Complaint.kind, subject_id=OuterRef("pk"), status=Task.Status.OPEN)
        return (
            Complaint.visible_to(caller(self.request))
            .annotate(task_ids=ArraySubquery(tasks.order_by("id").values("id")))
            .select_related("case", "recorded_by")
            .prefetch_related("decisions__proposed_by", "decisions__decided_by", "reimbursements")
            .prefetch_related("letters__file", "letters__issued_by", "letters__sent_by")
        )

    @extend_schema(request=serializers.NewComplaintSerializer, responses={201: ComplaintSummarySerializer})
    def create(self, request: Request) -> Response:
        """Record one on its own or, with `case`, hand it over. Everything after that is a task."""
        body = checked_body(serializers.NewComplaintSerializer, request)
        complaint = services.record_complaint(**body, actor=caller(request))
        return Response(ComplaintSummarySerializer(complaint).data, status=status.HTTP_201_CREATED)

    @extend_schema(request=serializers.AmendmentSerializer)
    @action(detail=True, methods=["post"])
    def amend(self, request: Request, reference: str) -> Response:
        """Add a note, or change details. Hardship and an earlier `received_at` shorten the clocks."""
        body = checked_body(serializers.AmendmentSerializer, request)
        services.amend_complaint(reference=reference, actor=caller(request), **body)
        return self.retrieve(request)

    @extend_schema(request=serializers.ReferralSerializer)
    @action(detail=True, methods=["post"])
    def refer(self, request: Request, reference: str) -> Response:
        """Record that the customer went to AFCA."""
        body = checked_body(serializers.ReferralSerializer, request)
        services.refer_to_afca(reference=reference, actor=caller(request), **body)
        return self.retrieve(request)

    @extend_schema(request=serializers.ComplaintLinkSerializer, responses=ComplaintSummarySerializer)
    @action(detail=True, methods=["post"])
    def link(self, request: Request, reference: str) -> Response:
        """As someone who works a case, link a complaint of its customer to it."""
        body = checked_body(serializers.ComplaintLinkSerializer, request)
        complaint = services.link_complaint(reference=reference, actor=caller(request), **body)
        return Response(ComplaintSummarySerializer(complaint).data)

    @extend_schema(parameters=[serializers.PeriodSerializer], responses={(200, "text/csv"): OpenApiTypes.STR})
    @action(detail=False, filterset_class=None, pagination_class=None)
    def register(self, request: Request) -> HttpResponse:
        """The complaints that were open at any time in the period. It is not in ASIC's file layout."""
        period = serializers.PeriodSerializer(data=request.query_params)
        period.is_valid(raise_exception=True)
        return download(**period.validated_data, actor=caller(request))


class CaseComplaintsViewSet(viewsets.ViewSet):
    lookup_field = "reference"
    lookup_value_regex = r"[\w-]+"

    @extend_schema(responses=inline_serializer("CaseComplaints", {"results": ComplaintSummarySerializer(many=True)}))
    @action(detail=True)
    def complaints(self, request: Request, reference: str) -> Response:
        """That the case has complaints, and their outcomes."""
        found = queries.complaints_of(get_case(reference, caller(request)))
        return Response({"results": ComplaintSummarySerializer(found, many=True).data, "next": None})


class ComplaintFileViewSet(FileViewSet):
    """A complaint's frozen pack, letters and attachments."""

    prefix = "complaint"


class ReimbursementFilter(UpdatedSince):
    class Meta:
        model = Reimbursement
        fields = ("status",)


class ReimbursementViewSet(viewsets.ReadOnlyModelViewSet[Reimbursement]):
    """What the bank's system is asked to pay."""

    queryset = Reimbursement.objects.none()
    serializer_class = serializers.ReimbursementSerializer
    filterset_class = ReimbursementFilter
    lookup_value_regex = "[0-9]{1,18}"

    def get_queryset(self) -> QuerySet[Reimbursement]:
        return reimbursements.visible_to(caller(self.request)).select_related("complaint__case")

    @extend_schema(request=ConfirmationSerializer)
    @action(detail=True, methods=["post"])
    def confirm(self, request: Request, pk: str) -> Response:
        """As the bank's system, say whether it was paid."""
        body = checked_body(ConfirmationSerializer, request)
        payment = reimbursements.confirm_reimbursement(reimbursement_id=int(pk), actor=caller(request), **body)
        return Response(self.get_serializer(payment).data)


def register(router: routers.BaseRouter) -> None:
    router.register("cases", CaseComplaintsViewSet, basename="case-complaints")
    router.register("complaints", ComplaintViewSet, basename="complaint")
    router.register(r"complaints/(?P<reference>[\w-]+)/files", ComplaintFileViewSet, basename="complaint-file")
    router.register("reimbursements", ReimbursementViewSet, basename="reimbursement")
