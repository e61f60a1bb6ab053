from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import routers, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from casework.access.api import caller
from casework.cases.queries import get_case
from casework.monitoring.payees import graph, viewing


def _part(help_text: str) -> serializers.DictField:
    return serializers.DictField(allow_null=True, help_text=help_text)


def _parts(help_text: str) -> serializers.ListField:
    return serializers.ListField(child=serializers.DictField(), help_text=help_text)


class PayeeCardSerializer(serializers.Serializer[Any]):
    """Null is unknown. A reference is empty where the caller may not see the case."""

    key = serializers.CharField(help_text="The account, normalised.")
    name = serializers.CharField()
    transaction_id = serializers.CharField(allow_null=True, help_text="Null for a suspected mule's own account.")
    as_of = serializers.DateTimeField()
    is_confirmed = serializers.BooleanField(help_text="It is linked to a confirmed case.")
    is_held_here = serializers.BooleanField()
    holders = serializers.ListField(child=serializers.CharField(), help_text="Those that the caller may see.")
    first_seen_at = serializers.DateTimeField(allow_null=True)
    pattern = _part("is_biller, looks_like_mule, at, unrelated_senders, passed_share, window")
    relationship = _part(
        "is_own_account, payments, total, first_paid_at, last_paid_at, receipts, other_accounts, is_partial"
    )
    attempts = _part("hours, payments, total, failed, same_amount")
    flow = _part("since, receipts, senders, money_in, money_out, stays_minutes, unconverted")
    names = _parts("name, first_at, is_given")
    names_hidden = serializers.IntegerField()
    cases = _parts("reference, opened_at, of_holder, outcome, confirms")
    contacts = _parts("reference, case, sent_at, answer, reason")
    listings = _parts("kind, source, by_case, case")
    payers = _part("For a confirmed account: named, unnamed, passed_over, cut_short")


class PayeeCardsSerializer(serializers.Serializer[Any]):
    results = PayeeCardSerializer(many=True)
    next = serializers.CharField(allow_null=True)


class PayeeGraphSerializer(serializers.Serializer[Any]):
    centre = serializers.CharField(help_text="The id of the node that the others surround.")
    nodes = _parts("id, kind, label, note, tone, details, url, expand")
    edges = _parts("source, target, kind, label")


class PayeesViewSet(viewsets.ViewSet):
    lookup_field = "reference"
    lookup_value_regex = r"[\w-]+"

    @extend_schema(responses=PayeeCardsSerializer)
    @action(detail=True)
    def payees(self, request: Request, reference: str) -> Response:
        """The beneficiary cards of the case's latest payees, as they stand now."""
        user = caller(request)
        cards = viewing.cards_of(get_case(reference, user), viewing.Sight(user))
        return Response({"results": [seen.as_json() for seen in cards], "next": None})

    @extend_schema(
        responses=PayeeGraphSerializer,
        parameters=[
            OpenApiParameter("payee", description="A card's `key`. By default the first."),
            OpenApiParameter("expand", description="A node's `expand`, for what surrounds that node."),
        ],
    )
    @action(detail=True)
    def graph(self, request: Request, reference: str) -> Response:
        """The customers, accounts, devices, phones and cases around one of the case's payees."""
        user, asked = caller(request), request.query_params
        party = viewing.party_of(get_case(reference, user), asked.get("payee", ""))
        return Response(graph.graph_around(party, user, expand=asked.get("expand", "")))


def register(router: routers.BaseRouter) -> None:
    router.register("cases", PayeesViewSet, basename="payees")
