"""Cases and alerts as the API and `casework export` give them."""

from decimal import Decimal
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from casework.cases.models import Alert, Case
from casework.cases.vocabulary import CallDecision, Outcome, Priority
from casework.common.api import MoneyField
from casework.common.jsontext import money_text
from casework.ledger.facts.catalogue import FACTS


def _fact(name: str, value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _fact("", part) for key, part in value.items()}
    if isinstance(value, list):
        return [_fact("", part) for part in value]
    if not isinstance(value, Decimal):
        return value
    if name in FACTS and FACTS[name].unit == "money":
        return money_text(value)
    return int(value) if value == value.to_integral_value() else float(value)


class CaseSerializer(serializers.ModelSerializer[Case]):
    queue = serializers.CharField(source="queue.name")
    outcome = serializers.SerializerMethodField()
    amount = MoneyField(help_text="The largest of its alerts' amounts, in the base currency.")
    alerts = serializers.SlugRelatedField[Alert](many=True, read_only=True, slug_field="alert_id")
    breached = serializers.ListField(
        source="breached_clocks", child=serializers.CharField(), help_text="`call`, `resolve`."
    )
    owner = serializers.CharField(source="owner.username", allow_null=True)
    closed_by = serializers.CharField(source="closed_by.username", allow_null=True)
    merged_into = serializers.CharField(
        source="merged_into.reference", allow_null=True, help_text="A merged case is closed, with no outcome."
    )

    class Meta:
        model = Case
        fields = (
            "reference", "customer_id", "status", "outcome", "scam_types", "priority", "tier", "queue", "amount",
            "decision", "mandatory", "reason", "call_state", "call_due_at", "resolve_due_at", "breached", "step",
            "owner", "due_at", "follow_up_at", "snoozed_until", "legal_risk", "alerts", "merged_into", "opened_at",
            "closed_at", "closed_by", "updated_at",
        )  # fmt: skip

    @extend_schema_field(serializers.ChoiceField(Outcome.values, allow_null=True))
    def get_outcome(self, case: Case) -> str | None:
        return case.outcome or None


class TriageSerializer(serializers.Serializer[Alert]):
    decision = serializers.ChoiceField(CallDecision.values)
    mandatory = serializers.BooleanField()
    reason = serializers.CharField()
    tier = serializers.IntegerField()
    facts = serializers.SerializerMethodField(help_text="Every fact, as of the latest triage. Null is unknown.")

    def get_facts(self, alert: Alert) -> dict[str, Any]:
        known = list(alert.triages.all())[-1].facts
        return {name: _fact(name, known[name].value) if name in known else None for name in FACTS}


class AlertSerializer(serializers.ModelSerializer[Alert]):
    priority = serializers.ChoiceField(Priority.values, source="urgency")
    queue = serializers.CharField(source="queue.name")
    amount = MoneyField()
    base_amount = MoneyField()
    facts = serializers.SerializerMethodField(help_text="As the alert stated them.")
    case = serializers.CharField(source="case.reference")
    triage = TriageSerializer(source="*")

    class Meta:
        model = Alert
        fields = (
            "alert_id", "customer_id", "rule_id", "rule", "strategy", "priority", "queue", "description", "raised_at",
            "transaction_id", "wrong_customer", "amount", "currency", "base_amount", "facts", "extra", "case",
            "triage", "received_at", "updated_at",
        )  # fmt: skip

    def get_facts(self, alert: Alert) -> dict[str, Any]:
        return {name: _fact(name, value) for name, value in alert.stated_facts.items()}
