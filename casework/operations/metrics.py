"""What an operator watches, for Prometheus. Each figure is read from shared state, so any web server gives the same.

Reports are left out of every figure, since a count could betray one.
"""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

import kombu
from django.db.models import Count, Min, QuerySet
from django.http import HttpResponse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from drf_spectacular.utils import extend_schema
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.registry import Collector
from rest_framework.negotiation import BaseContentNegotiation
from rest_framework.request import Request
from rest_framework.views import APIView

from casework.access.api import caller
from casework.access.permissions import require
from casework.agents.models import Run
from casework.evidence.models import storage
from casework.intake.models import Upload
from casework.monitoring.models import Waiting
from casework.operations import broker
from casework.outbox.models import Delivery
from casework.packs.models import Pack
from casework.processes.models import Incident, Instance
from casework.processes.subjects import SUBJECTS


class Figures(Collector):
    def collect(self) -> Iterator[Metric]:
        now = timezone.now()
        subjects = {kind: model._default_manager for kind, model in SUBJECTS.items() if not model.is_secret}
        backlog = GaugeMetricFamily("casework_backlog", "Work that waits for a person.", labels=["kind", "lane"])
        overdue = GaugeMetricFamily("casework_overdue", "The part of the backlog that is late.", labels=["kind"])
        for kind, rows in subjects.items():
            for lane, count in rows.filter(due_at__isnull=False).values_list("lane").annotate(Count("pk")).order_by():
                backlog.add_metric([kind, lane], count)
            overdue.add_metric([kind], rows.filter(due_at__lt=now).count())
        yield from (backlog, overdue, _background())

        timers = [_earliest(Instance.objects.filter(subject_kind__in=subjects), "next_timer_at")]
        timers += [_earliest(rows.all(), "next_alarm_at") for rows in subjects.values()]
        lag = max(_seconds(each, now) for each in timers)
        yield _gauge("timer_lag_seconds", "How long the most overdue timer or clock has waited to fire.", lag)

        waiting = Delivery.objects.filter(status=Delivery.Status.WAITING)
        age = _seconds(_earliest(waiting, "created_at"), now)
        yield _gauge("outbox_age_seconds", "The age of the oldest webhook or e-mail that is still to be sent.", age)
        yield _gauge("outbox_waiting", "Webhooks and e-mails still to be sent.", waiting.count())
        failed = Delivery.objects.filter(status=Delivery.Status.FAILED).count()
        yield _gauge("outbox_failed", "Webhooks and e-mails that were given up.", failed)

        incidents = Incident.objects.filter(resolved_at=None, subject_kind__in=subjects).count()
        yield _gauge("incidents", "Steps that failed and wait to be retried.", incidents)
        yield _gauge("broker_up", "1 if Redis answers.", _broker_answers())
        yield _gauge("storage_up", "1 if the evidence storage answers.", _storage_answers())


def _background() -> Metric:
    family = GaugeMetricFamily("casework_background_backlog", "Work that waits for a worker.", labels=["work"])
    waiting: dict[str, QuerySet[Any]] = {
        "monitoring": Waiting.objects.all(),
        "uploads": Upload.objects.filter(status__in=Upload.BUSY),
        "packs": Pack.objects.filter(status=Pack.Status.WAITING),
        "agents": Run.objects.filter(finished_at=None),
    }
    for work, rows in waiting.items():
        family.add_metric([work], rows.count())
    return family


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"casework_{name}", meaning, value=value)


def _earliest(rows: QuerySet[Any], field: str) -> datetime | None:
    earliest: datetime | None = rows.aggregate(earliest=Min(field))["earliest"]
    return earliest


def _seconds(since: datetime | None, now: datetime) -> float:
    return max((now - since).total_seconds(), 0) if since else 0


def _broker_answers() -> bool:
    try:
        broker.reach(seconds=2)
    except (kombu.exceptions.OperationalError, ValueError):
        return False
    return True


def _storage_answers() -> bool:
    try:
        # Unlike asking for one file, this tells a missing bucket from a missing file.
        storage().listdir("nothing")
    except FileNotFoundError:
        return True
    except Exception:  # Each storage has exceptions of its own.
        return False
    return True


class _AnyAccept(BaseContentNegotiation):
    """Prometheus asks for formats that only the figures come in. A refusal is JSON all the same."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


class Metrics(APIView):
    content_negotiation_class = _AnyAccept

    @extend_schema(exclude=True)
    def get(self, request: Request) -> HttpResponse:
        require(caller(request), "metrics.view")
        return HttpResponse(generate_latest(Figures()), content_type=CONTENT_TYPE_PLAIN_0_0_4)


metrics = never_cache(Metrics.as_view())
