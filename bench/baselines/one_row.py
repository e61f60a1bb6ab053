"""Casework's routes, and one more that does the least that a request with a token can: store one row."""

from typing import Any, cast
from uuid import uuid4

from django.urls import path
from django.utils import timezone
from rest_framework.decorators import api_view
from rest_framework.request import Request
from rest_framework.response import Response

from casework.config import urls
from casework.ledger.models import PastCall

ROUTE = "api/v1/one-row/"


@api_view(["POST"])
def store_row(request: Request) -> Response:
    customer_id = cast(dict[str, Any], request.data)["transaction"]["customer_id"]
    row = PastCall.objects.create(key=str(uuid4()), customer_id=customer_id, occurred_at=timezone.now())
    return Response({"id": row.pk}, status=201)


urlpatterns = [path(ROUTE, store_row), *urls.urlpatterns]
