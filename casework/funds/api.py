import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import routers, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from casework.access.api import caller
from casework.cases.queries import get_case
from casework.common.api import MoneyField, UpdatedSince, checked_body
from casework.funds import losses, services
from casework.funds.account import Account, Line, account_of
from casework.funds.models import FundsOrder, Loss
from casework.processes.forms import MAX_TEXT


class FundsOrderSerializer(serializers.ModelSerializer[FundsOrder]):
    case = serializers.CharField(source="case.reference")
    customer_id = serializers.CharField(source="case.customer_id")
    amount = MoneyField()
    stands = serializers.BooleanField(help_text="A hold or block that nothing has replaced.")
    proposed_by = serializers.CharField(source="proposed_by.username")
    decided_by = serializers.CharField(source="decided_by.username", allow_null=True)

    class Meta:
        model = FundsOrder
        fields = (
            "id", "case", "customer_id", "action", "status", "stands", "transaction_id", "amount", "reason", "replaces",
            "proposed_by", "proposed_at", "decided_by", "updated_at",
        )  # fmt: skip


class NewOrderSerializer(serializers.Serializer[None]):
    case = serializers.CharField(source="reference")
    action = serializers.ChoiceField(FundsOrder.Action.values)
    transaction_id = serializers.CharField(
        default="", allow_blank=True, help_text="None means the accounts as a whole."
    )
    reason = serializers.CharField(max_length=MAX_TEXT)


class ConfirmationSerializer(serializers.Serializer[None]):
    done = serializers.BooleanField(default=True)
    note = serializers.CharField(max_length=MAX_TEXT, default="", allow_blank=True)


class FundsFilter(UpdatedSince):
    case = django_filters.CharFilter(field_name="case__reference")

    class Meta:
        model = FundsOrder
        fields = ("status", "action")


class FundsViewSet(viewsets.ReadOnlyModelViewSet[FundsOrder]):
    """The holds, blocks and releases of the caller's cases."""

    queryset = FundsOrder.objects.none()
    serializer_class = FundsOrderSerializer
    filterset_class = FundsFilter
    lookup_value_regex = "[0-9]{1,18}"

    def get_queryset(self) -> QuerySet[FundsOrder]:
        return FundsOrder.visible_to(caller(self.request)).select_related("case", "proposed_by", "decided_by")

    @extend_schema(request=NewOrderSerializer)
    def create(self, request: Request) -> Response:
        """Ask for a hold, or propose a block or release. An approval is a task of the case."""
        order = services.order_funds(**checked_body(NewOrderSerializer, request), actor=caller(request))
        return Response(self.get_serializer(order).data, status=status.HTTP_201_CREATED)

    @extend_schema(request=ConfirmationSerializer)
    @action(detail=True, methods=["post"])
    def confirm(self, request: Request, pk: str) -> Response:
        """As the bank's system, say whether the order was carried out."""
        body = checked_body(ConfirmationSerializer, request)
        return Response(
            self.get_serializer(services.confirm_order(order_id=int(pk), actor=caller(request), **body)).data
        )


class AccountLineSerializer(serializers.Serializer[Line]):
    transaction_id = serializers.CharField(source="payment.transaction_id")
    judgement = serializers.CharField(help_text="`scam`, `fraud` or empty.")
    at_risk = MoneyField()
    stopped = MoneyField()
    lost = MoneyField()
    recovered = MoneyField()


class AccountSerializer(serializers.Serializer[Account]):
    at_risk = MoneyField()
    stopped = MoneyField()
    lost = MoneyField()
    recovered = MoneyField()
    reimbursed = MoneyField()
    outstanding = MoneyField()
    excess = MoneyField(help_text="Recovered and reimbursed money above the loss.")
    payments = AccountLineSerializer(source="lines", many=True)


class JudgementSerializer(serializers.Serializer[None]):
    judgement = serializers.ChoiceField(Loss.Judgement.values)
    transaction_ids = serializers.ListField(
        child=serializers.CharField(), default=list, max_length=500, help_text="By default, those that the alerts name."
    )
    reason = serializers.CharField(max_length=MAX_TEXT)


class MoneyViewSet(viewsets.ViewSet):
    lookup_field = "reference"
    lookup_value_regex = r"[\w-]+"

    @extend_schema(responses=AccountSerializer)
    @action(detail=True)
    def account(self, request: Request, reference: str) -> Response:
        """Where the case's money stands, in the base currency."""
        return Response(AccountSerializer(account_of(get_case(reference, caller(request)))).data)

    @extend_schema(request=JudgementSerializer, responses=AccountSerializer)
    @action(detail=True, methods=["post"])
    def judge(self, request: Request, reference: str) -> Response:
        """Judge payments to be scam or fraud, which starts their recall; or withdraw that."""
        get_case(reference, caller(request))
        losses.judge_payments(reference=reference, actor=caller(request), **checked_body(JudgementSerializer, request))
        return self.account(request, reference)


def register(router: routers.BaseRouter) -> None:
    router.register("cases", MoneyViewSet, basename="money")
    router.register("funds", FundsViewSet, basename="funds")
