"""The policy over the REST API, for a bank that keeps its files under version control."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, routers, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from casework.access.api import caller
from casework.access.permissions import can, require
from casework.common.api import UpdatedSince, checked_body
from casework.common.errors import Invalid
from casework.engine.problems import DefinitionError
from casework.processes import definitions
from casework.processes.models import Version
from casework.processes.policy import Policy
from casework.studio import comparing, drafts
from casework.studio.backtests import queries as backtest_queries
from casework.studio.backtests.services import request_backtest
from casework.studio.models import Backtest, PolicyDraft
from casework.studio.moves.api import MoveViewSet
from casework.studio.pages.frame import download
from casework.studio.running_api import RunningViewSet
from casework.studio.serializers import (
    BacktestChangeSerializer,
    BacktestFindingSerializer,
    BacktestSerializer,
    ChangeSerializer,
    DraftSerializer,
    NewDraftSerializer,
    PeriodSerializer,
    PolicyReasonSerializer,
    ProposalSerializer,
    SaveSerializer,
    VersionSerializer,
    WholeDraftSerializer,
)

_FILE = {(200, "application/octet-stream"): OpenApiTypes.BINARY}


class _PolicyViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet[Any]):
    lookup_value_regex = "[0-9]{1,18}"

    def handle_exception(self, exc: Exception) -> Response:
        faulty = Invalid({"content": list(map(str, exc.problems))}) if isinstance(exc, DefinitionError) else None
        return super().handle_exception(faulty or exc)

    def answer(
        self, record: Any, code: int = status.HTTP_200_OK, shape: type[serializers.Serializer[Any]] | None = None
    ) -> Response:
        return Response(
            (shape or self.get_serializer_class())(record, context=self.get_serializer_context()).data, status=code
        )

    def get_serializer_context(self) -> dict[str, Any]:
        return {"live": Policy()}


class VersionFilter(django_filters.FilterSet):
    key = django_filters.CharFilter(field_name="definition__key")
    status = django_filters.ChoiceFilter(choices=Version.Status.choices)


class VersionViewSet(_PolicyViewSet):
    """Every version of every diagram, table and letter."""

    queryset = Version.objects.none()
    serializer_class = VersionSerializer
    filterset_class = VersionFilter

    def get_queryset(self) -> QuerySet[Version]:
        versions = Version.objects.select_related("definition", "proposed_by", "published_by").defer("content")
        return versions if can(caller(self.request), "policy.view") else versions.none()

    @extend_schema(responses=_FILE)
    @action(detail=True)
    def file(self, request: Request, pk: str) -> HttpResponse:
        version = self.get_object()
        return download(bytes(version.content), version.definition.key, version.definition.kind)

    @extend_schema(responses=ChangeSerializer(many=True))
    @action(detail=True, pagination_class=None, filterset_class=None)
    def changes(self, request: Request, pk: str) -> Response:
        """What it changes in the version that it replaces."""
        version = self.get_object()
        before = bytes(version.based_on.content) if version.based_on else None
        difference = comparing.compare(version.definition.kind, before, bytes(version.content))
        return Response(ChangeSerializer(difference.changes, many=True).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def publish(self, request: Request, pk: str) -> Response:
        """Approve a proposal in which the caller had no hand."""
        return self.answer(definitions.publish_version(version_id=self.get_object().pk, actor=caller(request)))

    @extend_schema(request=PolicyReasonSerializer)
    @action(detail=True, methods=["post"])
    def discard(self, request: Request, pk: str) -> Response:
        """Withdraw or send back a proposal, or call off a version that has not started."""
        version_id, body = self.get_object().pk, checked_body(PolicyReasonSerializer, request)
        return self.answer(definitions.discard_version(version_id=version_id, actor=caller(request), **body))

    @extend_schema(request=PolicyReasonSerializer, responses={201: VersionSerializer})
    @action(detail=True, methods=["post"])
    def restore(self, request: Request, pk: str) -> Response:
        """Propose to go back to this version."""
        version_id, body = self.get_object().pk, checked_body(PolicyReasonSerializer, request)
        proposal = definitions.restore_version(version_id=version_id, actor=caller(request), **body)
        return self.answer(proposal, status.HTTP_201_CREATED)


class KeyFilter(UpdatedSince):
    key = django_filters.CharFilter()


class DraftViewSet(_PolicyViewSet):
    """Drafts. The list has those that are being edited; only a single one comes with its content and its problems."""

    queryset = PolicyDraft.objects.none()
    filterset_class = KeyFilter

    def get_serializer_class(self) -> type[serializers.Serializer[Any]]:
        return DraftSerializer if self.action == "list" else WholeDraftSerializer

    def get_queryset(self) -> QuerySet[PolicyDraft]:
        found = PolicyDraft.being_edited().defer("content") if self.action == "list" else PolicyDraft.objects.all()
        return (
            found.select_related("proposal", "saved_by") if can(caller(self.request), "policy.edit") else found.none()
        )

    @extend_schema(request=NewDraftSerializer, responses={201: WholeDraftSerializer})
    def create(self, request: Request) -> Response:
        """Open a draft from a version, or from a file's text. A faulty file is kept, with its problems."""
        actor = caller(request)
        require(actor, "policy.edit")
        body = checked_body(NewDraftSerializer, request)
        if "content" in body:
            return self.answer(drafts.import_file(content=body["content"], actor=actor), status.HTTP_201_CREATED)
        return self.answer(drafts.open_version(version_id=body["version"], actor=actor), status.HTTP_201_CREATED)

    @extend_schema(request=SaveSerializer)
    def update(self, request: Request, pk: str) -> Response:
        """Save. If someone else saved after `revision`, the answer is a 409 and nothing is overwritten."""
        draft_id, body = self.get_object().pk, checked_body(SaveSerializer, request)
        return self.answer(drafts.save_draft(draft_id=draft_id, actor=caller(request), **body))

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def discard(self, request: Request, pk: str) -> Response:
        return self.answer(drafts.discard_draft(draft_id=self.get_object().pk, actor=caller(request)))

    @extend_schema(request=ProposalSerializer, responses={201: VersionSerializer})
    @action(detail=True, methods=["post"])
    def propose(self, request: Request, pk: str) -> Response:
        """Put it up for a colleague's approval."""
        draft_id, body = self.get_object().pk, checked_body(ProposalSerializer, request)
        version = drafts.propose_draft(draft_id=draft_id, actor=caller(request), **body)
        return self.answer(version, status.HTTP_201_CREATED, VersionSerializer)

    @extend_schema(request=PeriodSerializer, responses={202: BacktestSerializer})
    @action(detail=True, methods=["post"])
    def backtest(self, request: Request, pk: str) -> Response:
        """Replay past alerts through it."""
        content, body = self.get_object().file, checked_body(PeriodSerializer, request)
        backtest = request_backtest(content=content, actor=caller(request), **body)
        return self.answer(backtest, status.HTTP_202_ACCEPTED, BacktestSerializer)


class BacktestViewSet(_PolicyViewSet):
    queryset = Backtest.objects.none()
    serializer_class = BacktestSerializer
    filterset_class = KeyFilter

    def get_queryset(self) -> QuerySet[Backtest]:
        return backtest_queries.visible_to(caller(self.request))

    @extend_schema(responses=BacktestChangeSerializer(many=True))
    @action(detail=True, filterset_class=None)
    def changes(self, request: Request, pk: str) -> Response:
        """The caller's alerts that would be treated differently, and the confirmed scams that would be let through."""
        rows = self.paginate_queryset(backtest_queries.changes_visible_to(self.get_object(), caller(request)))
        return self.get_paginated_response(BacktestChangeSerializer(rows, many=True).data)

    @extend_schema(responses=BacktestFindingSerializer(many=True))
    @action(detail=True, filterset_class=None)
    def episodes(self, request: Request, pk: str) -> Response:
        """For a monitoring rule: the episodes that either version finds."""
        rows = self.paginate_queryset(backtest_queries.findings_visible_to(self.get_object(), caller(request)))
        return self.get_paginated_response(BacktestFindingSerializer(rows, many=True).data)


def register(router: routers.BaseRouter) -> None:
    router.register("policy/versions", VersionViewSet, basename="policy-version")
    router.register("policy/drafts", DraftViewSet, basename="policy-draft")
    router.register("policy/backtests", BacktestViewSet, basename="policy-backtest")
    router.register("policy/moves", MoveViewSet, basename="policy-move")
    router.register("policy/running", RunningViewSet, basename="policy-running")
