import django_filters
from django.db.models import OuterRef, QuerySet, Subquery
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema, extend_schema_field
from rest_framework import mixins, routers, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from casework.access.api import caller
from casework.cases.queries import get_case
from casework.common.api import UpdatedSince
from casework.processes.models import Task
from casework.reviews import queries, services
from casework.reviews.models import Closing, Review
from casework.reviews.vocabulary import Flag, Result, Standard, Verdict


class FlagSerializer(serializers.Serializer[Flag]):
    name = serializers.ChoiceField(Standard.values)
    result = serializers.ChoiceField(Result.values)
    reason = serializers.CharField()


class ClosingSerializer(serializers.ModelSerializer[Closing]):
    closed_by = serializers.CharField(source="closed_by.username", allow_null=True)
    flags = FlagSerializer(many=True)

    class Meta:
        model = Closing
        fields = ("number", "outcome", "closed_at", "closed_by", "flags")


class ReviewSerializer(serializers.ModelSerializer[Review]):
    case = serializers.CharField(source="case.reference")
    closing = ClosingSerializer()
    due_at = serializers.DateTimeField(source="review_due_at")
    breached = serializers.ListField(source="breached_clocks", child=serializers.CharField(), help_text="`review`.")
    task = serializers.IntegerField(allow_null=True, help_text="The id of its open task.")
    owner = serializers.CharField(source="owner.username", allow_null=True)
    verdict = serializers.SerializerMethodField()
    reviewer = serializers.CharField(source="reviewer.username", allow_null=True)

    class Meta:
        model = Review
        fields = (
            "reference", "case", "status", "grounds", "closing", "frequency", "due_at", "breached", "task", "owner",
            "verdict", "note", "reviewer", "opened_at", "finished_at", "updated_at",
        )  # fmt: skip

    @extend_schema_field(serializers.ChoiceField(Verdict.values, allow_null=True))
    def get_verdict(self, review: Review) -> str | None:
        return review.verdict or None


class ReviewFilter(UpdatedSince):
    case = django_filters.CharFilter(field_name="case__reference")

    class Meta:
        model = Review
        fields = ("status", "verdict")


class ReviewViewSet(viewsets.ReadOnlyModelViewSet[Review]):
    """The quality reviews of the caller's cases. Give a verdict by completing the review's `task`."""

    queryset = Review.objects.none()
    serializer_class = ReviewSerializer
    filterset_class = ReviewFilter
    lookup_field = "reference"

    def get_queryset(self) -> QuerySet[Review]:
        tasks = Task.objects.filter(subject_kind=Review.kind, subject_id=OuterRef("pk"), status=Task.Status.OPEN)
        return queries.reviews_for(caller(self.request)).annotate(task=Subquery(tasks.values("pk")[:1]))

    @extend_schema(
        request=None,
        responses={
            200: ReviewSerializer,
            403: OpenApiResponse(description="The caller worked the case, or is neither a lead nor compliance."),
            404: OpenApiResponse(description="There is no such review, or the caller may not see it."),
            409: OpenApiResponse(description="Someone else holds the review, or it is no longer open."),
        },
    )
    @action(detail=True, methods=["post"], url_path="take-over")
    def take_over(self, request: Request, reference: str) -> Response:
        """Take a review that nobody holds, and move its task to the caller's lane."""
        self.get_object()
        services.take_over(reference=reference, actor=caller(request))
        return self.retrieve(request)


@extend_schema(parameters=[OpenApiParameter("reference", str, OpenApiParameter.PATH)])
class AdherenceViewSet(mixins.ListModelMixin, viewsets.GenericViewSet[Closing]):
    """Each closing of a case with its adherence flags, oldest first."""

    queryset = Closing.objects.none()
    serializer_class = ClosingSerializer

    def get_queryset(self) -> QuerySet[Closing]:
        return queries.closings_of(get_case(self.kwargs["reference"], caller(self.request)))


def register(router: routers.BaseRouter) -> None:
    router.register("reviews", ReviewViewSet, basename="review")
    router.register(r"cases/(?P<reference>[\w-]+)/adherence", AdherenceViewSet, basename="case-adherence")
