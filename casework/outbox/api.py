import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import mixins, routers, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from casework.access.api import caller
from casework.common.api import Pages
from casework.outbox import inbox
from casework.outbox.models import Notification


class NotificationSerializer(serializers.ModelSerializer[Notification]):
    class Meta:
        model = Notification
        fields = ("id", "text", "link", "created_at", "read_at")


class UpToSerializer(serializers.Serializer[None]):
    up_to = serializers.IntegerField(min_value=1, help_text="The id of the newest notification to mark.")


class NotificationFilter(django_filters.FilterSet):
    unread = django_filters.BooleanFilter(field_name="read_at", lookup_expr="isnull")


class NewestFirst(Pages):
    ordering = "-id"


class NotificationViewSet(mixins.ListModelMixin, viewsets.GenericViewSet[Notification]):
    """The caller's own notifications, newest first."""

    queryset = Notification.objects.none()
    serializer_class = NotificationSerializer
    filterset_class = NotificationFilter
    pagination_class = NewestFirst
    lookup_value_regex = "[0-9]{1,18}"

    def get_queryset(self) -> QuerySet[Notification]:
        return inbox.notifications_of(caller(self.request))

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def read(self, request: Request, pk: str) -> Response:
        """Mark the notification as read."""
        return Response(self.get_serializer(inbox.mark_read(notification_id=int(pk), actor=caller(request))).data)

    @extend_schema(
        operation_id="notifications_read_all",
        request=UpToSerializer,
        responses=inline_serializer("Marked", {"marked": serializers.IntegerField()}),
    )
    @action(detail=False, methods=["post"], url_path="read")
    def read_all(self, request: Request) -> Response:
        """Mark a notification and all older ones as read."""
        body = UpToSerializer(data=request.data)
        body.is_valid(raise_exception=True)
        return Response({"marked": inbox.mark_all_read(up_to=body.validated_data["up_to"], actor=caller(request))})


def register(router: routers.BaseRouter) -> None:
    router.register("notifications", NotificationViewSet, basename="notification")
