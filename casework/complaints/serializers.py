from typing import Any

from rest_framework import serializers

from casework.common.api import MoneyField
from casework.complaints import vocabulary
from casework.complaints.models import Complaint, Decision, IssuedLetter, Reimbursement
from casework.complaints.services import DETAILS
from casework.processes.forms import MAX_TEXT


def _username(field: str) -> serializers.CharField:
    return serializers.CharField(source=f"{field}.username", allow_null=True)


class ComplaintSummarySerializer(serializers.ModelSerializer[Complaint]):
    """What those outside the complaints team may know."""

    case = serializers.CharField(source="case_reference", allow_null=True)
    status = serializers.SerializerMethodField(help_text="`open` or `closed`.")
    result = serializers.CharField(help_text="The outcome and remedy in words, once the customer has been answered.")
    at_afca = serializers.BooleanField()

    class Meta:
        model = Complaint
        fields = (
            "reference", "type", "case", "status", "received_at", "respond_due_at", "closed_at", "result", "at_afca",
            "afca_outcome",
        )  # fmt: skip

    def get_status(self, complaint: Complaint) -> str:
        return "open" if complaint.is_open else "closed"


class ComplaintDecisionSerializer(serializers.ModelSerializer[Decision]):
    amount = MoneyField()
    proposed_by = _username("proposed_by")
    decided_by = _username("decided_by")

    class Meta:
        model = Decision
        exclude = ("id", "complaint")


class IssuedLetterSerializer(serializers.ModelSerializer[IssuedLetter]):
    file = serializers.UUIDField(source="file.key", help_text="Its id among the complaint's files.")
    issued_by = _username("issued_by")
    sent_by = _username("sent_by")

    class Meta:
        model = IssuedLetter
        exclude = ("id", "complaint")


class ReimbursementSerializer(serializers.ModelSerializer[Reimbursement]):
    complaint = serializers.CharField(source="complaint.reference")
    case = serializers.CharField(source="complaint.case_reference", allow_null=True)
    customer_id = serializers.CharField(source="complaint.customer_id")
    amount = MoneyField()

    class Meta:
        model = Reimbursement
        exclude = ("decision",)


class ComplaintSerializer(serializers.ModelSerializer[Complaint]):
    case = serializers.CharField(source="case_reference", allow_null=True)
    recorded_by = _username("recorded_by")
    breached = serializers.ListField(source="breached_clocks", child=serializers.CharField())
    tasks = serializers.ListField(source="task_ids", child=serializers.IntegerField(), help_text="Its open tasks.")
    decisions = ComplaintDecisionSerializer(many=True)
    letters = IssuedLetterSerializer(many=True)
    reimbursements = ReimbursementSerializer(many=True)

    class Meta:
        model = Complaint
        fields = (
            "reference", "type", "case", "status", "summary", *DETAILS, "recorded_by", "recorded_at",
            "acknowledge_due_at", "acknowledged_at", "respond_due_at", "delay_notified_at", "promised_at",
            "final_due_at", "breached", "closed_at", "settled_without_letter", "afca_reference", "afca_referred_at",
            "afca_outcome", "afca_closed_at", "step", "tasks", "decisions", "letters", "reimbursements", "updated_at",
        )  # fmt: skip


class _DetailsSerializer(serializers.ModelSerializer[Any]):
    received_at = serializers.DateTimeField(required=False, help_text="When the bank first heard of it. At first, now.")
    about_staff = serializers.ListField(
        child=serializers.CharField(max_length=150), required=False, max_length=50, help_text="Usernames."
    )
    name = serializers.CharField(max_length=300, required=False, allow_blank=True)
    address = serializers.CharField(max_length=500, required=False, allow_blank=True)
    age = serializers.IntegerField(min_value=0, max_value=130, required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        # A misspelt `received_at` or `hardship` would otherwise give the wrong deadline without a word.
        if unknown := self.initial_data.keys() - self.fields.keys():
            advice = [f"There is no such field. There are: {', '.join(self.fields)}."]
            raise serializers.ValidationError({name.encode(errors="replace").decode(): advice for name in unknown})
        return attrs


class NewComplaintSerializer(_DetailsSerializer):
    type = serializers.ChoiceField(vocabulary.Type.values, default="complaint")
    case = serializers.CharField(required=False, help_text="The reference of a case that the caller works.")
    summary = serializers.CharField(max_length=MAX_TEXT)

    class Meta:
        model = Complaint
        fields = ("type", "case", "summary", *DETAILS)


class AmendmentSerializer(_DetailsSerializer):
    note = serializers.CharField(max_length=MAX_TEXT, required=False)

    class Meta:
        model = Complaint
        fields = (*DETAILS, "note")


class ComplaintLinkSerializer(serializers.Serializer[None]):
    case = serializers.CharField()


class ReferralSerializer(serializers.Serializer[None]):
    afca_reference = serializers.CharField(max_length=100)
    referred_at = serializers.DateTimeField(required=False, help_text="By default, now.")


class PeriodSerializer(serializers.Serializer[None]):
    first_day = serializers.DateField(required=False)
    last_day = serializers.DateField(required=False)
