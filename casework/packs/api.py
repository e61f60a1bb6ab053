from django.http import HttpRequest, HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework import routers, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse

from casework.access.api import caller
from casework.common.pdf import pdf_response
from casework.packs import format, services
from casework.packs.models import Audience, Pack

UUID_PATTERN = "[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}"


class WaitingSerializer(serializers.Serializer[None]):
    detail = serializers.CharField()
    url = serializers.URLField(help_text="Ask here again in a few seconds. It is also the Location header.")


_ANSWERS = {
    (200, "application/pdf"): OpenApiTypes.BINARY,
    202: WaitingSerializer,
    404: OpenApiResponse(description="There is no such case or pack among the caller's."),
}


class _GivesPacks(viewsets.ViewSet):
    # Not HEAD, which would put a pack on record that nobody received.
    http_method_names = ["get", "options"]

    def give(self, pack: Pack) -> HttpResponse:
        if pack.status == Pack.Status.WAITING:
            url = reverse("issued-pack-detail", args=[pack.key], request=self.request)
            body = {"detail": "This pack is large, and is being made.", "url": url}
            return Response(body, status=status.HTTP_202_ACCEPTED, headers={"Location": url, "Retry-After": "3"})
        issued = services.download_pack(pack, actor=caller(self.request))
        return pdf_response(issued.content, issued.filename)


class CasePackViewSet(_GivesPacks):
    lookup_field = "reference"
    lookup_value_regex = r"[\w-]+"

    @extend_schema(
        parameters=[
            OpenApiParameter("reference", str, OpenApiParameter.PATH),
            OpenApiParameter("audience", str, enum=Audience.values, default="audit"),
        ],
        responses=_ANSWERS | {403: OpenApiResponse(description="The caller's role may not issue this pack.")},
    )
    @action(detail=True)
    def pack(self, request: Request, reference: str) -> HttpResponse:
        """Issue the case's evidence pack. It is stored, and its hash goes into the audit trail."""
        audience = request.query_params.get("audience", "audit")
        return self.give(
            services.make_if_quick(services.request_pack(reference=reference, audience=audience, actor=caller(request)))
        )


class IssuedPackViewSet(_GivesPacks):
    lookup_field = "id"
    lookup_value_regex = UUID_PATTERN

    @extend_schema(parameters=[OpenApiParameter("id", OpenApiTypes.UUID, OpenApiParameter.PATH)], responses=_ANSWERS)
    def retrieve(self, request: Request, id: str) -> HttpResponse:
        """A pack as it was issued, for the person who asked for it and for auditors."""
        return self.give(services.get_pack(id, caller(request)))


def record_schema(request: HttpRequest) -> HttpResponse:
    return HttpResponse(format.schema(), content_type="application/schema+json")


def register(router: routers.BaseRouter) -> None:
    router.register("cases", CasePackViewSet, basename="pack")
    router.register("packs", IssuedPackViewSet, basename="issued-pack")
