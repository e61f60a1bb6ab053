"""The bodies of the policy's routes."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from casework.engine.xml import MAX_BYTES
from casework.processes.forms import MAX_TEXT
from casework.processes.models import Version
from casework.studio import drafts, texts
from casework.studio.models import Backtest, BacktestChange, BacktestFinding, PolicyDraft

MOST_VERSIONS = 2**31 - 1


def _username(source: str) -> serializers.CharField:
    return serializers.CharField(source=f"{source}.username", allow_null=True)


class FileText(serializers.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(trim_whitespace=False, max_length=MAX_BYTES, **options)

    def run_validation(self, data: Any = serializers.empty) -> Any:
        return texts.file_of(super().run_validation(data))

    def to_representation(self, value: Any) -> str:
        return texts.text_of(bytes(value))


class VersionSerializer(serializers.ModelSerializer[Version]):
    key = serializers.CharField(source="definition.key")
    kind = serializers.CharField(source="definition.kind")
    is_live = serializers.SerializerMethodField()
    live_from = serializers.DateTimeField(allow_null=True)
    proposed_by, published_by = _username("proposed_by"), _username("published_by")

    class Meta:
        model = Version
        fields = (
            "id", "key", "kind", "name", "number", "sha256", "status", "is_live", "reason", "proposed_by",
            "proposed_at", "starts_at", "published_by", "published_at", "live_from", "based_on", "restores",
            "discard_reason",
        )  # fmt: skip

    def get_is_live(self, version: Version) -> bool:
        live = self.context["live"].versions.get(version.definition.key)
        return bool(live and live.id == version.pk)


class DetailSerializer(serializers.Serializer[Any]):
    setting = serializers.CharField(source="label")
    was = serializers.CharField()
    now = serializers.CharField()


class ChangeSerializer(serializers.Serializer[Any]):
    how = serializers.CharField(help_text="added, removed, changed or moved")
    title = serializers.CharField()
    element_id = serializers.CharField()
    details = DetailSerializer(many=True)


class PolicyProblemSerializer(serializers.Serializer[Any]):
    element_id = serializers.CharField()
    message = serializers.CharField()


class VerdictSerializer(serializers.Serializer[Any]):
    problems = PolicyProblemSerializer(many=True, help_text="These stop it from being proposed.")
    warnings = PolicyProblemSerializer(many=True)


class DraftSerializer(serializers.ModelSerializer[PolicyDraft]):
    status = serializers.CharField()
    saved_by = _username("saved_by")

    class Meta:
        model = PolicyDraft
        fields: tuple[str, ...] = (
            "id", "key", "kind", "name", "status", "revision", "based_on", "proposal", "saved_by", "updated_at",
        )  # fmt: skip


class WholeDraftSerializer(DraftSerializer):
    content = FileText()
    verdict = serializers.SerializerMethodField()

    class Meta(DraftSerializer.Meta):
        fields = (*DraftSerializer.Meta.fields, "content", "verdict")

    @extend_schema_field(VerdictSerializer)
    def get_verdict(self, draft: PolicyDraft) -> Any:
        return VerdictSerializer(drafts.verdict_on(draft.file)).data


class NewDraftSerializer(serializers.Serializer[None]):
    version = serializers.IntegerField(
        required=False, min_value=1, max_value=2**62, help_text="Either this id, or `content`."
    )
    content = FileText(required=False)

    def validate(self, body: dict[str, Any]) -> dict[str, Any]:
        if len(body) != 1:
            raise serializers.ValidationError({"content": "Give either this or `version`."})
        return body


class SaveSerializer(serializers.Serializer[None]):
    content = FileText()
    revision = serializers.IntegerField(help_text="The one that was read.")


class PolicyReasonSerializer(serializers.Serializer[None]):
    reason = serializers.CharField(max_length=MAX_TEXT, allow_blank=True, default="")


class ProposalSerializer(serializers.Serializer[None]):
    reason = serializers.CharField(max_length=MAX_TEXT)
    revision = serializers.IntegerField()
    starts_at = serializers.DateTimeField(required=False, allow_null=True)
    replaces = serializers.IntegerField(
        required=False, help_text="The number of a version that was approved after the draft was opened."
    )


class PeriodSerializer(serializers.Serializer[None]):
    since_date = serializers.DateField(required=False, allow_null=True)
    until_date = serializers.DateField(required=False, allow_null=True)


class BacktestSerializer(serializers.ModelSerializer[Backtest]):
    requested_by = serializers.CharField(source="requested_by.username")

    class Meta:
        model = Backtest
        fields = (
            "id", "key", "name", "sha256", "status", "failure", "since_date", "until_date", "requested_by",
            "requested_at", "updated_at", "expected", "replayed", "changed", "scams", "missed", "newly_missed", "tally",
        )  # fmt: skip


class BacktestChangeSerializer(serializers.ModelSerializer[BacktestChange]):
    case = serializers.CharField(source="alert.case.reference")
    alert_id = serializers.CharField(source="alert.alert_id")
    outcome = serializers.CharField(source="alert.case.outcome")

    class Meta:
        model = BacktestChange
        fields = ("case", "alert_id", "outcome", "was", "now", "missed", "newly_missed")


class BacktestFindingSerializer(serializers.ModelSerializer[BacktestFinding]):
    found_by = serializers.CharField(help_text="both, draft_only or live_only")

    class Meta:
        model = BacktestFinding
        fields = ("customer_id", "occurred_at", "hits", "transactions", "found_by", "is_scam")
