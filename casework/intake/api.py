"""The routes that take records in. A body is read just as a JSON file is."""

import io
from dataclasses import asdict
from typing import Any, ClassVar

from drf_spectacular.utils import extend_schema_view
from rest_framework import parsers, routers, status, viewsets
from rest_framework.exceptions import UnsupportedMediaType
from rest_framework.request import Request
from rest_framework.response import Response

from casework.access.api import caller
from casework.access.permissions import require
from casework.cases import api as cases
from casework.intake import limits, openapi, replies, services
from casework.intake.kinds import KINDS, Kind
from casework.intake.problems import Problem, UnreadableFileError
from casework.intake.results import Result
from casework.intake.services import Stored
from casework.monitoring.feeds import feeding
from casework.recalls import api as recalls


class _TooLargeError(UnreadableFileError):
    pass


def _body(request: Request) -> io.BytesIO:
    media_type = request.content_type.partition(";")[0].strip().lower()
    if request.stream and not media_type.endswith(("json", "jsonl")):
        raise UnsupportedMediaType(media_type, "Send the records with Content-Type: application/json.")
    body = request.stream.read(limits.REQUEST_BYTES + 1) if request.stream else b""
    if len(body) > limits.REQUEST_BYTES:
        raise _TooLargeError(f"The body is larger than {limits.REQUEST_BYTES // limits.MB} MB. Send it in parts.")
    return io.BytesIO(body)


def _check_count(rows: int) -> None:
    if rows > limits.REQUEST_RECORDS:
        raise _TooLargeError(f"The body has more than {limits.REQUEST_RECORDS:,} records. Send it in parts.")


def _sentence(problem: Problem) -> str:
    return problem.message if problem.field in problem.message else f"{problem.field}: {problem.message}"


def _answer(result: Result, code: int, **more: Any) -> Response:
    body = result.summary() | {"warnings": [asdict(problem) for problem in result.warnings], "notes": result.notes}
    if code >= status.HTTP_400_BAD_REQUEST:
        body["detail"] = _sentence(result.rejected[0])
    return Response(more | body, status=code)


class _TakesRecords:
    kind: ClassVar[Kind]

    def create(self, request: Request) -> Response:
        actor = caller(request)
        require(actor, "records.post")
        result = Result()
        try:
            records = services.read(kind=self.kind, file=_body(request), json_only=True, on_row=_check_count)
            _check_count(records.written)
        except UnreadableFileError as error:
            result.reject(error.problem)
            return _answer(result, 413 if isinstance(error, _TooLargeError) else 400)
        stored: list[Stored] = []
        with feeding(is_stream=True) as feeder:
            services.load(
                kind=self.kind,
                records=records,
                actor=actor,
                result=result,
                on_batch=lambda _, batch: stored.extend(batch),
                feeder=feeder,
            )
        return self.answer(result, stored, is_single=records.source.is_single_record)

    def answer(self, result: Result, stored: list[Stored], *, is_single: bool) -> Response:
        return _answer(result, _code(result))


def _code(result: Result) -> int:
    if result.rejected:
        return status.HTTP_207_MULTI_STATUS if result.accepted else status.HTTP_400_BAD_REQUEST
    return status.HTTP_201_CREATED if result.created else status.HTTP_200_OK


@extend_schema_view(create=openapi.describe(KINDS["alerts"]))
class AlertViewSet(_TakesRecords, cases.AlertViewSet):
    """The alerts of the caller's cases, each with its triage."""

    kind = KINDS["alerts"]

    def answer(self, result: Result, stored: list[Stored], *, is_single: bool) -> Response:
        if result.rows == 1 and stored and result.rejected:
            return _answer(result, status.HTTP_409_CONFLICT, alerts=[])
        accepted = [(each.row, each.record.alert_id) for each in stored if each.receipt.status != "rejected"]
        visible = self.get_queryset().filter(alert_id__in={alert_id for _, alert_id in accepted})
        shown = {alert["alert_id"]: alert for alert in self.get_serializer(visible, many=True).data}
        alerts = [
            {
                "row": row,
                "alert_id": alert_id,
                **{part: shown.get(alert_id, {}).get(part) for part in ("case", "triage")},
            }
            for row, alert_id in accepted
        ]
        own_fields = shown.get(accepted[0][1], {}) if is_single and accepted else {}
        return _answer(result, _code(result), alerts=alerts, **own_fields)


@extend_schema_view(create=openapi.describe_replies())
class ReplyViewSet(recalls.ReplyViewSet):
    """Other banks' replies to the caller's recalls, and those that match no recall."""

    parser_classes = [parsers.JSONParser, parsers.MultiPartParser]

    def create(self, request: Request) -> Response:
        actor = caller(request)
        require(actor, "records.post")
        is_form = request.content_type.lower().startswith("multipart/form-data")
        file = request.FILES.get("file") if is_form else request.stream
        content = file.read(replies.READ_BYTES) if file else b""
        result, taken = replies.load(content=content, name=getattr(file, "name", "replies.xml"), actor=actor)
        visible = self.get_queryset().filter(pk__in=[reply.pk for reply in taken])
        code = status.HTTP_413_REQUEST_ENTITY_TOO_LARGE if len(content) == replies.READ_BYTES else _code(result)
        return _answer(result, code, replies=self.get_serializer(visible, many=True).data)


def register(router: routers.BaseRouter) -> None:
    router.register(replies.NAME, ReplyViewSet, basename="reply")
    router.register("alerts", AlertViewSet, basename="alert")
    for kind in KINDS.values():
        if kind is not AlertViewSet.kind:
            routes = type(f"{kind.name.title()}ViewSet", (_TakesRecords, viewsets.ViewSet), {"kind": kind})
            router.register(kind.name, extend_schema_view(create=openapi.describe(kind))(routes), basename=kind.name)
