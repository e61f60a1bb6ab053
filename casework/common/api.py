"""What every REST route shares: lists, errors and `?updated_since=`."""

from typing import Any

import django_filters
from django import forms
from django.http import HttpRequest, JsonResponse
from django.views.decorators.csrf import csrf_exempt
from rest_framework import pagination, serializers, views
from rest_framework.request import Request
from rest_framework.response import Response

from casework.common import offsets
from casework.common.errors import Invalid, Refused
from casework.common.jsontext import money_text


class Pages(pagination.CursorPagination):
    page_size = 100
    page_size_query_param = "limit"
    max_page_size = 1000
    ordering: Any = "id"

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"results": data, "next": self.get_next_link()})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        return {
            "type": "object",
            "required": ["results", "next"],
            "properties": {"results": schema, "next": {"type": "string", "format": "uri", "nullable": True}},
        }


class _QueryTime(django_filters.fields.IsoDateTimeField):
    default_validators = [offsets.validate]

    def to_python(self, value: Any) -> Any:
        try:
            return super().to_python(value)
        except forms.ValidationError:
            # The + of an offset arrives as a space when the caller did not escape it.
            return super().to_python("+".join(value.rsplit(" ", 1)))


class _SinceFilter(django_filters.IsoDateTimeFilter):
    field_class = _QueryTime


class UpdatedSince(django_filters.FilterSet):
    updated_since = _SinceFilter(field_name="updated_at", lookup_expr="gte")


def _messages(detail: Any) -> list[str]:
    """The errors of a field, which for a list or an object are nested."""
    parts = detail.values() if isinstance(detail, dict) else detail
    return [detail] if isinstance(detail, str) else [message for part in parts for message in _messages(part)]


def answer_refusal(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, serializers.ValidationError) and isinstance(error.detail, dict):
        error = Invalid({str(name): _messages(detail) for name, detail in error.detail.items()})
    if isinstance(error, Invalid):
        return Response({"detail": str(error), "errors": error.errors}, status=error.status)
    if isinstance(error, Refused):
        return Response({"detail": str(error)}, status=error.status)
    return views.exception_handler(error, context)


@csrf_exempt
def no_such_route(request: HttpRequest) -> JsonResponse:
    """Also for a missing slash: clients follow a redirected POST as a GET, and would lose the record."""
    return JsonResponse(
        {"detail": "There is no such route. Routes end in a slash; /api/v1/schema/ lists them."}, status=404
    )


class MoneyField(serializers.CharField):
    """A decimal string, or null."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_null=True, **options)

    def to_representation(self, value: Any) -> str:
        return money_text(value)


def checked(shape: type[serializers.Serializer[Any]], data: Any) -> dict[str, Any]:
    """The values, if they have that shape. Otherwise a ValidationError names each field."""
    reader = shape(data=data)
    reader.is_valid(raise_exception=True)
    return dict(reader.validated_data)


def checked_body(shape: type[serializers.Serializer[Any]], request: Request) -> dict[str, Any]:
    """The request's body, if it has that shape. Otherwise the answer is a 400 that names each field."""
    return checked(shape, request.data)
