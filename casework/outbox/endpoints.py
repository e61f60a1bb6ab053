"""An administrator's changes to webhook endpoints and to deliveries. Each is audited."""

import base64
import secrets
from collections.abc import Sequence
from datetime import timedelta

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone

from casework.access.models import User
from casework.access.permissions import require
from casework.audit import services as audit
from casework.common import wording, writes
from casework.common.addresses import is_loopback
from casework.common.errors import Conflict, Invalid, NotFound
from casework.outbox.models import Delivery, Endpoint
from casework.outbox.services import Webhook, declared_events

_PERMISSION = "outbox.manage"
_SECRET_OVERLAP = timedelta(hours=24)


def url_fault(url: str) -> str | None:
    """Why this cannot be an endpoint's address. It is only read, not looked up."""
    import httpx  # Slow to load, and every command imports this module.

    malformed = "Give an address such as https://payments.bank.example/casework."
    try:
        parts = httpx.URL(url)
        host = parts.host
    except (httpx.InvalidURL, ValueError):
        return malformed
    if parts.scheme not in ("http", "https") or not host or any(character.isspace() for character in url):
        return malformed
    if len(url) > 2000 or (parts.port is not None and not 0 < parts.port < 2**16):
        return malformed
    if parts.userinfo:
        return "Leave the name and password out of the address. The signature proves who is sending."
    if parts.scheme == "http" and not (is_loopback(host) or settings.WEBHOOKS_ALLOW_HTTP):
        return "Use https. Plain http is only for this machine, unless CASEWORK_WEBHOOKS_ALLOW_HTTP is set."
    return None


def _checked(url: str, events: Sequence[str]) -> tuple[str, list[str]]:
    if fault := url_fault(url):
        raise Invalid({"url": [fault]})
    if unknown := sorted(set(events) - declared_events().keys()):
        known = wording.listed(declared_events(), last="or")
        raise Invalid({"events": [f"There is no event {wording.listed(unknown, last='or')}. Choose from {known}."]})
    return url, sorted(set(events))


def _new_secret() -> str:
    return f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}"


def _public_part(url: str) -> str:
    """The trail is for ever, and some receivers keep a token in the query."""
    return url.partition("?")[0]


def locked(endpoint_id: int) -> Endpoint:
    # Not a key lock, which would make every transaction that publishes wait.
    if endpoint := Endpoint.objects.select_for_update(no_key=True).filter(pk=endpoint_id).first():
        return endpoint
    raise NotFound("There is no such endpoint.")


def _locked_if_active(endpoint_id: int) -> Endpoint:
    """For sending something now, which also ends any rest that the receiver asked for."""
    endpoint = locked(endpoint_id)
    if not endpoint.active:
        raise Conflict("The endpoint is disabled. Enable it first.")
    endpoint.paused_until = None
    endpoint.save()
    return endpoint


@writes.batch()
def add_endpoint(*, url: str, events: Sequence[str] = (), actor: User | None) -> Endpoint:
    """No events means all of them."""
    require(actor, _PERMISSION)
    url, events = _checked(url, events)
    endpoint = Endpoint.objects.create(url=url, events=events, secret=_new_secret())
    audit.record(endpoint.chain, "webhook.added", actor=actor, url=_public_part(url), events=events)
    return endpoint


@writes.batch()
def change_endpoint(*, endpoint_id: int, url: str, events: Sequence[str], actor: User | None) -> None:
    """Waiting messages go to the new address."""
    require(actor, _PERMISSION)
    endpoint = locked(endpoint_id)
    endpoint.url, endpoint.events = _checked(url, events)
    endpoint.save()
    audit.record(endpoint.chain, "webhook.changed", actor=actor, url=_public_part(url), events=endpoint.events)


@writes.batch()
def rotate_secret(*, endpoint_id: int, actor: User | None) -> Endpoint:
    """Make a new secret. The one it replaces also signs for a day."""
    require(actor, _PERMISSION)
    endpoint = locked(endpoint_id)
    endpoint.old_secret, endpoint.secret = endpoint.secret, _new_secret()
    endpoint.old_secret_until = timezone.now() + _SECRET_OVERLAP
    endpoint.save()
    audit.record(endpoint.chain, "webhook.secret_rotated", actor=actor)
    return endpoint


@writes.batch()
def set_active(*, endpoint_id: int, active: bool, actor: User | None) -> None:
    """Disabling fails what was waiting, so that a stale request goes out only when someone resends it."""
    require(actor, _PERMISSION)
    endpoint = locked(endpoint_id)
    if endpoint.active == active:
        return
    endpoint.active, endpoint.paused_until = active, None
    endpoint.save()
    if not active:
        waiting = endpoint.deliveries.filter(status=Delivery.Status.WAITING)
        waiting.update(status=Delivery.Status.FAILED, error="The endpoint was disabled.")
    audit.record(endpoint.chain, "webhook.enabled" if active else "webhook.disabled", actor=actor)


@writes.batch()
def send_test(*, endpoint_id: int, actor: User | None) -> None:
    require(actor, _PERMISSION)
    endpoint = _locked_if_active(endpoint_id)
    Webhook.of("webhook.test", {}).delivery(endpoint.pk).save()
    audit.record(endpoint.chain, "webhook.tested", actor=actor)


def _idle(deliveries: QuerySet[Delivery]) -> QuerySet[Delivery]:
    return deliveries.exclude(status=Delivery.Status.DELIVERED).exclude(leased_until__gt=timezone.now())


def _chain(endpoint_id: int | None) -> str:
    return Endpoint(pk=endpoint_id).chain if endpoint_id else "email"


def _resend(deliveries: QuerySet[Delivery], endpoint_id: int | None, actor: User | None, **details: str) -> int:
    if endpoint_id:
        _locked_if_active(endpoint_id)
    count = _idle(deliveries.filter(endpoint=endpoint_id)).update(
        status=Delivery.Status.WAITING, attempts=0, due_at=timezone.now(), leased_until=None
    )
    if count:
        audit.record(_chain(endpoint_id), "delivery.resent", actor=actor, count=count, **details)
    return count


def _found(delivery_id: int) -> tuple[Delivery, QuerySet[Delivery]]:
    only = Delivery.objects.filter(pk=delivery_id)
    if delivery := only.first():
        return delivery, only
    raise Conflict("That delivery is no longer here.")


@writes.batch()
def resend(*, delivery_id: int, actor: User | None) -> None:
    """Send a failed or waiting message now, under the same id, with a fresh round of retries."""
    require(actor, _PERMISSION)
    delivery, only = _found(delivery_id)
    if not _resend(only, delivery.endpoint_id, actor, message=delivery.message_id):
        raise Conflict("That message has been delivered, or is being sent now.")


@writes.batch()
def resend_all(*, deliveries: QuerySet[Delivery], actor: User | None) -> int:
    """Resend those that are not for a disabled endpoint, and count them."""
    require(actor, _PERMISSION)
    destinations = deliveries.exclude(endpoint__active=False).order_by("endpoint").values_list("endpoint", flat=True)
    return sum(_resend(deliveries, endpoint_id, actor) for endpoint_id in destinations.distinct())


@writes.batch()
def discard(*, delivery_id: int, actor: User | None) -> None:
    """Give up a failed message for good."""
    require(actor, _PERMISSION)
    delivery, only = _found(delivery_id)
    if not only.filter(status=Delivery.Status.FAILED).delete()[0]:
        raise Conflict("Only a failed delivery can be discarded.")
    audit.record(_chain(delivery.endpoint_id), "delivery.discarded", actor=actor, message=delivery.message_id)
