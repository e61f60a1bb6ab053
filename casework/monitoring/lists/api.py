"""The routes of the three lists. Whole files come in through intake."""

from typing import Any, ClassVar

from django.db.models import QuerySet
from django.http import StreamingHttpResponse
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import routers, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from casework.access.api import caller
from casework.access.permissions import require
from casework.common.api import UpdatedSince, checked_body
from casework.common.errors import Invalid
from casework.ledger.models import Event, Licensee, ListEntry
from casework.monitoring.lists import entries, exports, trusted
from casework.processes.forms import MAX_TEXT

_CSV = {(200, "text/csv"): str}


class ListReasonSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(max_length=MAX_TEXT, write_only=True)


class _EntrySerializer(ListReasonSerializer):
    id = serializers.IntegerField(read_only=True)
    source = serializers.CharField(read_only=True)  # type: ignore[assignment]
    expires_at = serializers.DateTimeField(allow_null=True, default=None)


class BlockedSerializer(_EntrySerializer):
    kind = serializers.ChoiceField(ListEntry.Kind.values)
    value = serializers.CharField(max_length=500)
    case = serializers.CharField(read_only=True, allow_null=True, help_text="The source, if the caller may see it.")
    status = serializers.CharField(read_only=True, help_text=", ".join(entries.STATUSES))
    updated_at = serializers.DateTimeField(read_only=True)


class LicenseeSerializer(_EntrySerializer):
    number = serializers.CharField(max_length=50)
    name = serializers.CharField(max_length=500)
    abn = serializers.CharField(max_length=50, default="", allow_blank=True)
    starts_at = serializers.DateTimeField(allow_null=True, default=None)
    status = serializers.CharField(read_only=True, help_text=", ".join(entries.STATUSES))
    updated_at = serializers.DateTimeField(read_only=True)


class TrustSerializer(_EntrySerializer):
    customer_id = serializers.CharField(max_length=200)
    payee_id = serializers.CharField(max_length=200, default="", allow_blank=True)
    payee_account = serializers.CharField(max_length=200, default="", allow_blank=True)
    since = serializers.DateTimeField(read_only=True)
    status = serializers.CharField(read_only=True, help_text=", ".join(trusted.STATUSES))


class ListChangeSerializer(serializers.Serializer[Any]):
    at = serializers.DateTimeField()
    by = serializers.CharField(help_text="Empty for Casework itself and the command line.")
    action = serializers.CharField()
    reason = serializers.CharField()
    changes = serializers.DictField(help_text="Each field's value before and after.")


class TrustChangeSerializer(serializers.Serializer[Any]):
    at = serializers.DateTimeField(source="occurred_at")
    by = serializers.CharField(source="recorded_by", help_text="Empty for the bank's own event.")
    action = serializers.CharField(source="kind")
    reason = serializers.CharField()


class _WordsQuery(serializers.Serializer[Any]):
    q = serializers.CharField(default="", allow_blank=True, max_length=200)


class _EntryQuery(_WordsQuery):
    kind = serializers.CharField(default="", allow_blank=True, help_text="Of a block-list entry.")
    status = serializers.RegexField("^(in_force|ended)$", default="", help_text="`in_force` or `ended`. None is both.")
    updated_since = serializers.CharField(default="", help_text="A time in ISO 8601.")


def _query(shape: type[_WordsQuery], request: Request) -> dict[str, Any]:
    query = shape(data=request.query_params)
    query.is_valid(raise_exception=True)
    return dict(query.validated_data)


class _ListViewSet(viewsets.GenericViewSet[Any]):
    lookup_value_regex = "[0-9]{1,18}"
    filter_backends = ()


class _EntryViewSet(_ListViewSet):
    register: ClassVar[entries.Register]

    def _found(self) -> QuerySet[Any]:
        query = _query(_EntryQuery, self.request)
        since = {"updated_since": query.pop("updated_since")}
        found = UpdatedSince(since, entries.search(self.register, **query, user=caller(self.request)))
        if not found.is_valid():
            raise Invalid({"updated_since": ["Give a time in ISO 8601."]})
        return found.qs.defer("extra")

    def _one(self, entry: Any, code: int = status.HTTP_200_OK) -> Response:
        (row,) = entries.shown(self.register, [entry], caller(self.request))
        return Response(self.get_serializer(row).data, status=code)

    @extend_schema(parameters=[_EntryQuery])
    def list(self, request: Request) -> Response:
        rows = entries.shown(self.register, self.paginate_queryset(self._found()) or (), caller(request))
        return self.get_paginated_response(self.get_serializer(rows, many=True).data)

    def retrieve(self, request: Request, pk: str) -> Response:
        return self._one(entries.get(self.register, int(pk), caller(request)))

    def create(self, request: Request) -> Response:
        """Add one entry, as a person."""
        require(caller(request), self.register.to_add)
        body = checked_body(type(self.get_serializer()), request)  # type: ignore[arg-type]
        return self._one(entries.add_entry(self.register, **body, actor=caller(request)), status.HTTP_201_CREATED)

    @extend_schema(parameters=[_EntryQuery], responses=_CSV)
    @action(detail=False)
    def export(self, request: Request) -> StreamingHttpResponse:
        return exports.of_entries(self.register, self._found(), caller(request))

    @extend_schema(responses=ListChangeSerializer(many=True))
    @action(detail=True, pagination_class=None)
    def history(self, request: Request, pk: str) -> Response:
        """Oldest first."""
        entry = entries.get(self.register, int(pk), caller(request))
        return Response(ListChangeSerializer(entry.history.all(), many=True).data)

    @extend_schema(request=ListReasonSerializer)
    @action(detail=True, methods=["post"])
    def end(self, request: Request, pk: str) -> Response:
        """Take the entry off. Loading its source again does not bring it back."""
        body = checked_body(ListReasonSerializer, request)
        return self._one(entries.end_entry(self.register, entry_id=int(pk), **body, actor=caller(request)))

    @extend_schema(request=ListReasonSerializer)
    @action(detail=True, methods=["post"])
    def restore(self, request: Request, pk: str) -> Response:
        """Put back an entry that a person took off."""
        body = checked_body(ListReasonSerializer, request)
        return self._one(entries.restore_entry(self.register, entry_id=int(pk), **body, actor=caller(request)))


class BlockedViewSet(_EntryViewSet):
    """The entries of all block lists."""

    register = entries.BLOCKED
    queryset = ListEntry.objects.none()
    serializer_class = BlockedSerializer


class LicenseeViewSet(_EntryViewSet):
    """The licence register."""

    register = entries.LICENSEES
    queryset = Licensee.objects.none()
    serializer_class = LicenseeSerializer


@extend_schema_view(list=extend_schema(parameters=[_WordsQuery]))
class TrustedViewSet(_ListViewSet):
    """The trusted payees of the customers whom the caller may see."""

    queryset = Event.objects.none()
    serializer_class = TrustSerializer

    def _found(self) -> QuerySet[Event]:
        return trusted.search(**_query(_WordsQuery, self.request), user=caller(self.request))

    def _one(self, began: Event, code: int = status.HTTP_200_OK) -> Response:
        return Response(self.get_serializer(next(trusted.shown([began]))).data, status=code)

    def list(self, request: Request) -> Response:
        rows = trusted.shown(self.paginate_queryset(self._found()) or ())
        return self.get_paginated_response(self.get_serializer(rows, many=True).data)

    def retrieve(self, request: Request, pk: str) -> Response:
        return self._one(trusted.get(int(pk), caller(request)))

    def create(self, request: Request) -> Response:
        """Mark a payee as trusted, from now on."""
        began = trusted.add_trust(**checked_body(TrustSerializer, request), actor=caller(request))
        return self._one(began, status.HTTP_201_CREATED)

    @extend_schema(parameters=[_WordsQuery], responses=_CSV)
    @action(detail=False)
    def export(self, request: Request) -> StreamingHttpResponse:
        return exports.of_trusts(self._found())

    @extend_schema(responses=TrustChangeSerializer(many=True))
    @action(detail=True, pagination_class=None)
    def history(self, request: Request, pk: str) -> Response:
        """Every event about the customer's trust in this payee, oldest first."""
        (row,) = trusted.shown([trusted.get(int(pk), caller(request))])
        return Response(TrustChangeSerializer(row["history"], many=True).data)

    @extend_schema(request=ListReasonSerializer)
    @action(detail=True, methods=["post"])
    def end(self, request: Request, pk: str) -> Response:
        body = checked_body(ListReasonSerializer, request)
        return self._one(trusted.end_trust(trust_id=int(pk), **body, actor=caller(request)))


def register(router: routers.BaseRouter) -> None:
    router.register("lists/blocked", BlockedViewSet, basename="blocked")
    router.register("lists/licensees", LicenseeViewSet, basename="licensee")
    router.register("lists/trusted", TrustedViewSet, basename="trusted")
