from datetime import timedelta

from celery import shared_task, signals
from django.utils import timezone

from casework.outbox import sending
from casework.outbox.models import Delivery, Notification

_KEPT = timedelta(days=30)
_PRUNED_AT_ONCE = 5000


@shared_task
def send_messages() -> None:
    sending.start_senders()


@signals.worker_shutdown.connect
def _finish_sending(**details: object) -> None:
    sending.stop_senders()


@shared_task
def prune() -> None:
    """Remove old delivered messages and read notifications, a few thousand at a time."""
    before = timezone.now() - _KEPT
    for old in (
        Delivery.objects.filter(status=Delivery.Status.DELIVERED, attempted_at__lt=before),
        Notification.objects.filter(read_at__lt=before),
    ):
        old.filter(pk__in=old.values_list("pk", flat=True)[:_PRUNED_AT_ONCE]).delete()
