from typing import Any

from django.db.models import QuerySet
from django.db.models.functions import Greatest
from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import (
    OpenApiParameter,
    OpenApiResponse,
    extend_schema,
    extend_schema_field,
    inline_serializer,
)
from rest_framework import parsers, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from casework.access.api import caller
from casework.common.api import UpdatedSince
from casework.evidence import owners, queries, services
from casework.evidence.models import UPLOAD_KINDS, EvidenceFile, knows_of_deletions
from casework.evidence.serving import serve_file


class FileSerializer(serializers.ModelSerializer[EvidenceFile]):
    id = serializers.UUIDField(source="key")
    added_by = serializers.CharField(source="added_by.username", allow_null=True)
    expired_at = serializers.DateTimeField(
        source="expired.at", allow_null=True, help_text="When its retention period ended, and with it its reading."
    )
    deleted_at = serializers.SerializerMethodField(
        help_text="When its content was deleted. Always null but for compliance and auditors."
    )

    class Meta:
        model = EvidenceFile
        fields = (
            "id", "kind", "name", "description", "content_type", "size", "sha256", "added_by", "added_at",
            "expired_at", "deleted_at",
        )  # fmt: skip

    @extend_schema_field(serializers.DateTimeField(allow_null=True))
    def get_deleted_at(self, file: EvidenceFile) -> Any:
        if file.deleted and knows_of_deletions(caller(self.context["request"])):
            return serializers.DateTimeField().to_representation(file.deleted.at)
        return None


_UPLOAD = {
    "type": "object",
    "required": ["files"],
    "properties": {
        "files": {
            "type": "array",
            "items": {"type": "string", "format": "binary"},
            "minItems": 1,
            "maxItems": services.MAX_FILES,
            "description": f"None empty, and none above {services.MAX_MEGABYTES} MB.",
        },
        "kind": {
            "type": "string",
            "enum": [kind.value for kind in UPLOAD_KINDS],
            "description": "Without it, each file's content tells its kind.",
        },
        "description": {"type": "string", "maxLength": services.MAX_DESCRIPTION},
    },
}
_NOT_FOUND = OpenApiResponse(description="It does not exist, or the caller may not see it.")
_EXPIRED = OpenApiResponse(description="Its retention period has ended.")
_STORAGE_FAILED = OpenApiResponse(description="The storage failed.")


@extend_schema(parameters=[OpenApiParameter("reference", str, OpenApiParameter.PATH)])
class FileViewSet(viewsets.ReadOnlyModelViewSet[EvidenceFile]):
    """Evidence files, oldest first."""

    # Of the owners' chains. A subclass sets it, and is routed below a `reference`.
    prefix: str
    queryset = EvidenceFile.objects.none()
    serializer_class = FileSerializer
    filterset_class = UpdatedSince
    parser_classes = [parsers.MultiPartParser]
    lookup_field = "key"
    lookup_url_kwarg = "id"
    # Not HEAD, which would put a download on record that nobody received.
    http_method_names = ["get", "post", "options"]

    def get_queryset(self) -> QuerySet[EvidenceFile]:
        if getattr(self, "swagger_fake_view", False):
            return EvidenceFile.objects.none()
        user = caller(self.request)
        owner = owners.find(f"{self.prefix}:{self.kwargs['reference']}", user)
        changes = ["added_at", "expiry__at", *(["deletion__at"] if knows_of_deletions(user) else [])]
        return queries.files_visible_to(user, owner).annotate(updated_at=Greatest(*changes))

    @extend_schema(
        request={"multipart/form-data": _UPLOAD},
        responses={
            201: inline_serializer("AddedFiles", {"results": FileSerializer(many=True)}),
            400: OpenApiResponse(description="A file is empty or too large, or a field is wrong. Nothing was added."),
            403: OpenApiResponse(description="The caller's role may not add files."),
            404: _NOT_FOUND,
            503: _STORAGE_FAILED,
        },
    )
    def create(self, request: Request, reference: str) -> Response:
        """Add files: all of them, or none."""
        added = services.upload_files(
            chain=f"{self.prefix}:{reference}",
            files=request.FILES.getlist("files"),
            kind=request.POST.get("kind", ""),
            description=request.POST.get("description", ""),
            actor=caller(request),
        )
        return Response({"results": self.get_serializer(added, many=True).data}, status=201)

    @extend_schema(responses={(200, "*/*"): OpenApiTypes.BINARY, 404: _NOT_FOUND, 410: _EXPIRED, 503: _STORAGE_FAILED})
    @action(detail=True)
    def download(self, request: Request, **_: str) -> FileResponse:
        """The file's content, as an attachment. The download goes into the audit trail."""
        return serve_file(key=self.get_object().key, actor=caller(request))
