from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework import routers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request

from casework.access.api import caller
from casework.common.pdf import pdf_response
from casework.packs.services import AUDIENCES, issue_pack


class PackViewSet(viewsets.ViewSet):
    lookup_field = "reference"
    lookup_value_regex = r"[\w-]+"
    # Not HEAD, which would put a pack on record that nobody received.
    http_method_names = ["get", "options"]

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        # A caller who accepts only a PDF is still refused in JSON.
        return super().perform_content_negotiation(request, force=True)

    @extend_schema(
        parameters=[
            OpenApiParameter("reference", str, OpenApiParameter.PATH),
            OpenApiParameter("audience", str, enum=AUDIENCES, default="audit"),
        ],
        responses={
            (200, "application/pdf"): OpenApiTypes.BINARY,
            400: OpenApiResponse(description="There is no such audience."),
            403: OpenApiResponse(description="The caller's role may not issue packs."),
            404: OpenApiResponse(description="There is no such case among the caller's."),
        },
    )
    @action(detail=True)
    def pack(self, request: Request, reference: str) -> HttpResponse:
        """As an auditor, a lead or compliance, issue the case's evidence pack. Its hash goes into the audit trail."""
        audience = request.query_params.get("audience", "audit")
        pack = issue_pack(reference=reference, audience=audience, actor=caller(request))
        return pdf_response(pack.content, pack.filename)


def register(router: routers.BaseRouter) -> None:
    router.register("cases", PackViewSet, basename="pack")
