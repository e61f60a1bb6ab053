"""The OpenAPI description of the routes that take records in, made from the same fields that read them."""

from typing import Any

from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import serializers

from casework.cases.serializers import AlertSerializer, TriageSerializer
from casework.intake import limits
from casework.intake.kinds import Kind
from casework.intake.records.schema import Field, Type
from casework.intake.values.text import Keywords
from casework.ledger.facts.catalogue import FACTS
from casework.recalls.api import ReplySerializer
from casework.recalls.reading import MAX_BYTES

_FACT_TYPES = {"flag": "boolean", "number": "number", "text": "string"}
_MOMENT = {"type": "string", "format": "date-time", "description": "With no offset, it is in the bank's zone."}
_TYPES: dict[Any, dict[str, Any]] = {
    Type.MONEY: {"oneOf": [{"type": "string", "format": "decimal"}, {"type": "number"}], "example": "8500.00"},
    Type.FLAG: {"type": "boolean"},
    Type.MOMENT: _MOMENT,
    Type.DEADLINE: _MOMENT,
    Type.BIRTH_DATE: {"type": "string", "format": "date"},
    Type.COUNTRY: {"type": "string", "description": "An ISO 3166 code or an English name."},
    Type.CURRENCY: {"type": "string", "description": "An ISO 4217 code. Left out, it is the base currency."},
    Type.FACTS: {
        "type": "object",
        "properties": {name: {"type": _FACT_TYPES[fact.kind], "title": fact.label} for name, fact in FACTS.items()},
    },
}


class ProblemSerializer(serializers.Serializer[None]):
    row = serializers.IntegerField(allow_null=True, help_text="The record's position, from 1. Null is the whole body.")
    field = serializers.CharField(allow_blank=True)
    message = serializers.CharField()


class LoadResultSerializer(serializers.Serializer[None]):
    created = serializers.IntegerField()
    updated = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    rejected = ProblemSerializer(many=True)
    warnings = ProblemSerializer(many=True, help_text="Of records that were accepted.")
    notes = serializers.ListField(child=serializers.CharField(), help_text="What was assumed about the whole body.")
    detail = serializers.CharField(required=False, help_text="The first rejection, where nothing was accepted.")


class AcceptedAlertSerializer(serializers.Serializer[None]):
    row = serializers.IntegerField()
    alert_id = serializers.CharField()
    case = serializers.CharField(allow_null=True, help_text="Null if the case is outside the caller's queues.")
    triage = TriageSerializer(allow_null=True)


class AlertLoadResultSerializer(LoadResultSerializer):
    """Where the body is a single alert, its fields are here too, as GET gives them."""

    alerts = AcceptedAlertSerializer(many=True, required=False)

    def get_fields(self) -> dict[str, Any]:
        own = AlertSerializer().get_fields() | {"facts": serializers.DictField()}
        for field in own.values():
            field.required = False
        return super().get_fields() | own


class ReplyLoadResultSerializer(LoadResultSerializer):
    replies = ReplySerializer(many=True)


def describe_replies() -> Any:
    """The decorator for the route that takes replies in."""
    file = {"type": "string", "format": "binary"}
    meanings = {
        200: "Every reply had been received before.",
        201: "At least one reply was new. A warning names each that waits for a person.",
        400: "The body holds no camt.029 or pacs.004, is not well-formed, or has a DOCTYPE.",
        413: f"The body has more than {MAX_BYTES // limits.MB} MB.",
    }
    return extend_schema(
        summary="Load replies to recalls",
        description="Any number of camt.029 and pacs.004 messages, bare or in an envelope, as the `integration` role.",
        request={"application/xml": file, "multipart/form-data": {"type": "object", "properties": {"file": file}}},
        responses={code: OpenApiResponse(ReplyLoadResultSerializer, meaning) for code, meaning in meanings.items()},
    )


def _property(kind: Kind, field: Field) -> dict[str, Any]:
    if isinstance(field.type, Keywords):
        return {"type": "string", "enum": field.type.words}
    length = kind.sizes[field.name].length
    return _TYPES.get(field.type) or {"type": "string"} | ({"maxLength": length} if length else {})


def describe(kind: Kind) -> Any:
    """The decorator for a kind's POST route."""
    fields = [field for field in kind.schema.fields if not field.part_of]
    record = {
        "type": "object",
        "required": [field.name for field in fields if field.required],
        "properties": {field.name: _property(kind, field) for field in fields},
        "additionalProperties": True,
    }
    meanings = {
        200: "Nothing was new. Records may have been updated.",
        201: "At least one record was created, and none was rejected.",
        207: "Some records were accepted and some rejected.",
        400: "Every record was rejected, or the body is not usable JSON.",
        413: f"The body has more than {limits.REQUEST_BYTES // limits.MB} MB or {limits.REQUEST_RECORDS:,} records.",
    }
    result: type[LoadResultSerializer] = LoadResultSerializer
    if kind.name == "alerts":
        result = AlertLoadResultSerializer
        meanings[409] = "The only alert's id was loaded before, with other content."
    return extend_schema(
        summary=f"Load {kind.label.lower()}",
        description="One record or a list, as the `integration` role. The answer comes after the commit, and sending "
        "a record again changes nothing. Names and values may be spelled as in a file; unknown fields are kept.",
        request={"application/json": {"oneOf": [record, {"type": "array", "items": record}]}},
        responses={code: OpenApiResponse(result, meaning) for code, meaning in meanings.items()},
    )
