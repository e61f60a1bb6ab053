"""What the desk's services take, as the API's bodies and the pages' forms both give it."""

from datetime import timedelta
from typing import Any

from django.utils import timezone
from rest_framework import serializers

from casework.cases.desk import bulk
from casework.cases.vocabulary import Priority
from casework.common.api import checked
from casework.processes.api import PersonSerializer
from casework.processes.forms import MAX_TEXT

Body = serializers.Serializer[None]


class ReasonSerializer(Body):
    reason = serializers.CharField(max_length=MAX_TEXT)


class NextSerializer(Body):
    after = serializers.CharField(required=False, max_length=16, help_text="A case to pass over.")


class NewNoteSerializer(Body):
    text = serializers.CharField(max_length=MAX_TEXT)


class MoveSerializer(Body):
    queue = serializers.CharField(max_length=100)


class SnoozeSerializer(ReasonSerializer):
    until = serializers.DateTimeField(required=False)
    minutes = serializers.IntegerField(required=False, min_value=1, max_value=10**7, help_text="Instead of `until`.")

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        if ("until" in values) == ("minutes" in values):
            raise serializers.ValidationError({"until": "Give either a time or a number of minutes."})
        if "minutes" in values:
            values["until"] = timezone.now() + timedelta(minutes=values.pop("minutes"))
        return values


class PrioritySerializer(ReasonSerializer):
    priority = serializers.ChoiceField(Priority.values)


class MergeSerializer(ReasonSerializer):
    into = serializers.CharField(max_length=16, help_text="The reference of the case that goes on.")


class SplitSerializer(ReasonSerializer):
    alerts = serializers.ListField(child=serializers.CharField(max_length=200), allow_empty=False)


class GrantSerializer(ReasonSerializer, PersonSerializer):
    pass


_DETAILS: dict[str, type[Body]] = {"assign": PersonSerializer, "move": MoveSerializer, "snooze": SnoozeSerializer}


class BulkSerializer(Body):
    action = serializers.ChoiceField(list(bulk.ACTIONS))
    cases = serializers.ListField(child=serializers.CharField(max_length=16), min_length=1, max_length=bulk.MAX_CASES)
    username = serializers.CharField(required=False, allow_blank=True, help_text="For `assign`.")
    queue = serializers.CharField(required=False, allow_blank=True, help_text="For `move`.")
    reason = serializers.CharField(required=False, allow_blank=True, help_text="For `snooze`.")
    until = serializers.DateTimeField(required=False, help_text="For `snooze`.")
    minutes = serializers.IntegerField(required=False, help_text="For `snooze`, instead of `until`.")

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        return {"action": values["action"], "cases": values["cases"]} | checked(
            _DETAILS.get(values["action"], Body), values
        )
