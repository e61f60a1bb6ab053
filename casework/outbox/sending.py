"""Which message goes next, and what becomes of it.

A destination is an endpoint's id, or None for the mail server. Each gets one message at a time, from a thread of its
own. So a slow one holds up neither the others nor the worker, whose task only starts the threads.
"""

import logging
import random
import threading
from datetime import timedelta
from http import HTTPStatus

from django.db import connection, transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse
from django.utils import timezone

from casework.access.models import User
from casework.access.roles import Role
from casework.common import bulk, writes
from casework.outbox import endpoints, transports
from casework.outbox.models import Delivery, Endpoint
from casework.outbox.services import notify, people
from casework.outbox.transports import NotSent

# Longer than an attempt. When it runs out, the worker is taken for dead and the message is sent again.
LEASE = timedelta(seconds=60)
# From 5 seconds, three times as long each time: about a day in all.
_WAITS = [timedelta(seconds=min(5 * 3**step, 12 * 3600)) for step in range(10)]
_OVERLOADED = (HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.SERVICE_UNAVAILABLE)

_log = logging.getLogger(__name__)
_senders: dict[int | None, threading.Thread] = {}
_stopping = threading.Event()


def start_senders() -> None:
    """Start a thread for each idle destination that has a message due, and return at once."""
    waiting = _open_endpoints().filter(Exists(_due().filter(endpoint=OuterRef("pk"))))
    destinations: list[int | None] = list(waiting.values_list("pk", flat=True))
    if _due().filter(endpoint=None).exists():
        destinations.append(None)
    for destination in destinations:
        if destination not in _senders or not _senders[destination].is_alive():
            _senders[destination] = threading.Thread(target=_send_all, args=[destination], daemon=True)
            _senders[destination].start()


def stop_senders() -> None:
    """Wait for the attempts under way, so that a restart repeats none."""
    _stopping.set()
    while _senders:
        _senders.popitem()[1].join()
    _stopping.clear()


def _send_all(destination: int | None) -> None:
    try:
        while not _stopping.is_set() and send_next(destination):
            pass
    except Exception:
        _log.exception("Sending stopped, and starts again at the next poll.")
    finally:
        connection.close()


def _due() -> QuerySet[Delivery]:
    return Delivery.objects.filter(status=Delivery.Status.WAITING, due_at__lte=timezone.now())


def _open_endpoints() -> QuerySet[Endpoint]:
    return Endpoint.objects.filter(Q(paused_until=None) | Q(paused_until__lte=timezone.now()), active=True)


def send_next(destination: int | None) -> bool:
    """Attempt the destination's next message. False if none is due, or another worker is sending to it."""
    endpoint = _open_endpoints().filter(pk=destination).first() if destination else None
    if (destination and not endpoint) or not (delivery := _claim(endpoint)):
        return False
    # Should the lease run out meanwhile, the row is another worker's, and this matches nothing.
    held = Delivery.objects.filter(pk=delivery.pk, leased_until=delivery.leased_until)
    try:
        if endpoint:
            transports.send_webhook(delivery, endpoint)
        elif address := _address_of(delivery):
            transports.send_email(delivery, address)
        else:
            held.delete()
            return True
    except NotSent as failure:
        _record_failure(delivery, held, failure)
    except Exception as error:
        # One message that cannot be sent must not block those behind it.
        _log.exception("Could not send %s.", delivery)
        _record_failure(delivery, held, NotSent(f"Casework failed with {type(error).__name__}. See the worker's log."))
    else:
        held.update(status=Delivery.Status.DELIVERED, leased_until=None, error="")
    return True


@transaction.atomic
def _claim(endpoint: Endpoint | None) -> Delivery | None:
    bulk.lock_names("outbox", [endpoint.chain if endpoint else "e-mail"])
    now = timezone.now()
    if Delivery.objects.filter(endpoint=endpoint, leased_until__gt=now).exists():
        return None
    due = _due().filter(endpoint=endpoint).order_by("endpoint", "due_at", "id")
    if delivery := due.select_for_update(skip_locked=True).first():
        delivery.leased_until, delivery.attempted_at = now + LEASE, now
        delivery.attempts += 1
        delivery.save(update_fields=["leased_until", "attempted_at", "attempts"])
    return delivery


def _address_of(delivery: Delivery) -> str | None:
    """None if the person has left, or has turned e-mail off, since the message was queued."""
    willing = User.objects.filter(is_active=True, email_opt_out=None)
    return willing.filter(pk__in=[delivery.recipient_id]).values_list("email", flat=True).first()


@writes.batch()
def _record_failure(delivery: Delivery, held: QuerySet[Delivery], failure: NotSent) -> None:
    # The endpoint is locked before its deliveries, as in an administrator's changes.
    endpoint = endpoints.locked(delivery.endpoint_id) if delivery.endpoint_id else None
    now, changes = timezone.now(), {"leased_until": None, "error": failure.cause}
    name = f"webhook endpoint {endpoint.pk}" if endpoint else "the mail server"
    if endpoint and failure.status == HTTPStatus.GONE:
        if held.update(**changes, status=Delivery.Status.FAILED) and endpoint.active:
            endpoints.set_active(endpoint_id=endpoint.pk, active=False, actor=None)
            _tell_administrators(f"Casework disabled {name}, which answered 410 Gone")
    elif failure.final or delivery.attempts > len(_WAITS):
        first = not Delivery.objects.filter(endpoint=endpoint, status=Delivery.Status.FAILED).exists()
        if held.update(**changes, status=Delivery.Status.FAILED) and first:
            _tell_administrators(f"Casework gave up on a delivery to {name}", email=endpoint is not None)
    else:
        wait = _WAITS[delivery.attempts - 1] * random.uniform(0.8, 1.2)
        held.update(**changes, due_at=now + max(wait, failure.retry_after))
    if endpoint and failure.status in _OVERLOADED and failure.retry_after:
        Endpoint.objects.filter(pk=endpoint.pk).update(paused_until=now + failure.retry_after)


def _tell_administrators(text: str, *, email: bool = True) -> None:
    administrators = User.objects.filter(Q(roles__contains=[Role.ADMIN]) | Q(is_superuser=True))
    link = reverse("admin:outbox_delivery_changelist")
    notify(to=people(*administrators.values_list("pk", flat=True)), text=text, link=link, email=email)
