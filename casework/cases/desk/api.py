"""The desk's routes: under `cases/`, `queues/` and `me/`."""

from collections.abc import Callable
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from casework.access.api import caller
from casework.access.models import Queue
from casework.access.permissions import require
from casework.cases import queries
from casework.cases.desk import (
    bulk,
    grants,
    handing,
    listing,
    notes,
    raising,
    regrouping,
    requests,
    sharing_out,
    snoozing,
)
from casework.cases.desk.requests import Body
from casework.cases.models import Available, Case, SharedOut
from casework.cases.serializers import CaseSerializer
from casework.common.api import checked_body
from casework.processes.api import PersonSerializer

_COUNTED = f"Counted up to {listing.MOST_COUNTED + 1}."


class NoteSerializer(Body):
    at = serializers.DateTimeField()
    by = serializers.CharField(source="actor")
    text = serializers.CharField(source="data.note")
    by_model = serializers.BooleanField(source="data.by_model", default=False)


class BulkResultSerializer(Body):
    done = serializers.ListField(child=serializers.CharField())
    refused = serializers.DictField(child=serializers.CharField(), help_text="Why, by reference.")


class HolderSerializer(Body):
    username = serializers.CharField(source="person.username")
    held = serializers.IntegerField(help_text=f"Counting stops at {listing.MOST_ON_A_TAB + 1}.")
    overdue = serializers.IntegerField(help_text="Among those that were counted, which are the first to fall due.")


class WorkloadSerializer(serializers.Serializer[listing.Workload]):
    overdue = serializers.IntegerField(help_text=_COUNTED)
    unheld = serializers.IntegerField(help_text=_COUNTED)
    holders = HolderSerializer(many=True)


class UsernamesSerializer(Body):
    usernames = serializers.ListField(child=serializers.CharField())


class DeskActions(viewsets.GenericViewSet[Case]):
    def act(self, service: Callable[..., Any], body: type[Body] = Body) -> Response:
        """Answer with the case that the service returns, or else with the one that it acted on."""
        case = queries.get_case(self.kwargs["reference"], caller(self.request))
        result = service(reference=case.reference, actor=caller(self.request), **checked_body(body, self.request))
        return self._answer(result or case)

    def _answer(self, case: Case) -> Response:
        return Response(CaseSerializer(queries.cases_for_api(Case.objects.all()).get(pk=case.pk)).data)

    @extend_schema(
        request=requests.NextSerializer,
        responses={200: CaseSerializer, 204: OpenApiResponse(description="Nothing is waiting for the caller.")},
    )
    @action(detail=False, methods=["post"])
    def next(self, request: Request) -> Response:
        """Claim the most urgent case that the caller may do. Two callers never get the same one."""
        case = handing.next_case(actor=caller(request), **checked_body(requests.NextSerializer, request))
        return self._answer(case) if case else Response(status=204)

    @extend_schema(request=requests.BulkSerializer, responses=BulkResultSerializer)
    @action(detail=False, methods=["post"])
    def bulk(self, request: Request) -> Response:
        """As a lead, assign, move, snooze or put back many cases. One that is refused does not stop the others."""
        require(caller(request), "cases.supervise")
        results = bulk.act_on_cases(actor=caller(request), **checked_body(requests.BulkSerializer, request))
        refused = {reference: why for reference, why in results.items() if why}
        return Response({"done": [reference for reference in results if reference not in refused], "refused": refused})

    @extend_schema(responses=WorkloadSerializer)
    @action(detail=False)
    def workload(self, request: Request) -> Response:
        """As a lead, what is overdue in one's queues and who holds what."""
        return Response(WorkloadSerializer(listing.workload(caller(request))).data)

    @extend_schema(responses=NoteSerializer(many=True), filters=False)
    @action(detail=True)
    def notes(self, request: Request, reference: str) -> Response:
        """The case's notes, with those of the cases that it was merged or split from."""
        found: Any = notes.notes_of(queries.get_case(reference, caller(request)))
        require(caller(request), "cases.view")
        return self.get_paginated_response(NoteSerializer(self.paginate_queryset(found), many=True).data)  # type: ignore[arg-type]

    @extend_schema(request=requests.NewNoteSerializer)
    @notes.mapping.post
    def add_note(self, request: Request, reference: str) -> Response:
        """Add a note. It cannot be changed or removed."""
        return self.act(notes.add_note, requests.NewNoteSerializer)

    @extend_schema(request=requests.SnoozeSerializer)
    @action(detail=True, methods=["post"])
    def snooze(self, request: Request, reference: str) -> Response:
        """Set the case aside. `snoozed_until` is earlier than asked if a warning or a breach comes first."""
        return self.act(snoozing.snooze_case, requests.SnoozeSerializer)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def wake(self, request: Request, reference: str) -> Response:
        """End a snooze."""
        return self.act(snoozing.wake_case)

    @extend_schema(request=requests.ReasonSerializer)
    @action(detail=True, methods=["post"], url_path="legal-risk")
    def legal_risk(self, request: Request, reference: str) -> Response:
        """State a legal risk. The tier table decides what follows."""
        return self.act(raising.state_legal_risk, requests.ReasonSerializer)

    @extend_schema(request=requests.PrioritySerializer)
    @action(detail=True, methods=["post"], url_path="raise-priority")
    def raise_priority(self, request: Request, reference: str) -> Response:
        """As a lead, raise the priority, which can bring the deadlines forward."""
        return self.act(raising.raise_priority, requests.PrioritySerializer)

    @extend_schema(request=requests.MoveSerializer)
    @action(detail=True, methods=["post"])
    def move(self, request: Request, reference: str) -> Response:
        """As a lead, move the case to another queue."""
        return self.act(handing.move_case, requests.MoveSerializer)

    @extend_schema(request=requests.MergeSerializer)
    @action(detail=True, methods=["post"])
    def merge(self, request: Request, reference: str) -> Response:
        """As a lead, merge the case into another open case of the customer. Answers with that one."""
        return self.act(regrouping.merge_cases, requests.MergeSerializer)

    @extend_schema(request=requests.SplitSerializer)
    @action(detail=True, methods=["post"])
    def split(self, request: Request, reference: str) -> Response:
        """As a lead, move some alerts into a new case. Answers with that one."""
        return self.act(regrouping.split_case, requests.SplitSerializer)

    @extend_schema(responses=UsernamesSerializer)
    @action(detail=True)
    def grants(self, request: Request, reference: str) -> Response:
        """The people with whom the case is shared."""
        case = queries.get_case(reference, caller(request))
        return Response({"usernames": [person.username for person in grants.readers(case)]})

    @extend_schema(request=requests.GrantSerializer)
    @grants.mapping.post
    def grant(self, request: Request, reference: str) -> Response:
        """As a lead, let one person outside the case's queues read it."""
        return self.act(grants.grant_case, requests.GrantSerializer)

    @extend_schema(request=PersonSerializer)
    @action(detail=True, methods=["post"], url_path="revoke-grant")
    def revoke_grant(self, request: Request, reference: str) -> Response:
        """As a lead, stop sharing the case with a person."""
        return self.act(grants.revoke_grant, PersonSerializer)


class QueueSerializer(serializers.Serializer[Queue]):
    id = serializers.IntegerField(read_only=True)
    name = serializers.CharField(read_only=True)
    least_loaded = serializers.BooleanField(help_text="New cases go to the available person who holds the fewest.")


class QueueViewSet(mixins.ListModelMixin, viewsets.GenericViewSet[Queue]):
    """The caller's queues."""

    queryset = Queue.objects.none()
    serializer_class = QueueSerializer
    lookup_value_regex = "[0-9]{1,18}"

    def get_queryset(self) -> QuerySet[Queue]:
        shared_out = Exists(SharedOut.objects.filter(queue=OuterRef("pk")))
        return listing.queues_of(caller(self.request)).annotate(least_loaded=shared_out)

    def update(self, request: Request, pk: str) -> Response:
        """As a lead of the queue, switch assignment to the least loaded on or off."""
        queue, body = self.get_object(), checked_body(QueueSerializer, request)
        sharing_out.set_least_loaded(queue_id=queue.pk, on=body["least_loaded"], actor=caller(request))
        return Response(QueueSerializer(self.get_object()).data)


class AvailabilitySerializer(Body):
    available = serializers.BooleanField()


class MeViewSet(viewsets.ViewSet):
    serializer_class = AvailabilitySerializer

    @action(detail=False)
    def availability(self, request: Request) -> Response:
        """Whether the caller takes new cases in the queues that assign to the least loaded."""
        require(caller(request), "cases.work")
        return Response({"available": Available.objects.filter(user=caller(request)).exists()})

    @availability.mapping.put
    def set_availability(self, request: Request) -> Response:
        """Say whether one takes new cases."""
        require(caller(request), "cases.work")
        sharing_out.set_available(actor=caller(request), **checked_body(AvailabilitySerializer, request))
        return self.availability(request)
