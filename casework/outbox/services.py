"""Telling people and the bank's systems. Everything is stored in the caller's transaction, and sent after it."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from django.conf import settings
from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from casework.access.models import User
from casework.access.roles import Role
from casework.common import bulk, quick, writes
from casework.common.jsontext import canonical
from casework.outbox.models import Delivery, EmailOptOut, Notification

_PATH = re.compile(r"/(?![/\\])\S*")

_events: dict[str, str] = {}


@dataclass(frozen=True, slots=True)
class Audience:
    """Who to tell. Build one with `people` or `holders`, and combine them with `|`."""

    user_ids: frozenset[int] = frozenset()
    roles: frozenset[tuple[str, frozenset[int]]] = frozenset()

    def __or__(self, other: "Audience") -> "Audience":
        return Audience(self.user_ids | other.user_ids, self.roles | other.roles)


def people(*user_ids: int | None) -> Audience:
    """These people, while they are active. None is ignored."""
    return Audience(user_ids=frozenset(pk for pk in user_ids if pk is not None))


def holders(role: str, queue_ids: Iterable[int]) -> Audience:
    """The active people with the role who work any of these queues, or all queues."""
    return Audience(roles=frozenset({(Role(role).value, frozenset(queue_ids))}))


class _Notice(NamedTuple):
    to: Audience
    text: str
    link: str
    email: bool
    at: datetime


def notify(*, to: Audience, text: str, link: str, email: bool = True) -> None:
    """Tell each person once, in the app and by e-mail. `text` holds no customer's details; `link` is a path."""
    if not _PATH.fullmatch(link):
        raise ValueError(f"A notification's link is a path such as /admin/, not {link!r}.")
    if to.user_ids or to.roles:
        writes.defer(_store_notices, _Notice(to, text, link, email, timezone.now()))


def _store_notices(notices: list[_Notice]) -> None:
    members = _members({notice.to for notice in notices})
    notifications, emails = [], []
    for to, text, link, email, at in notices:
        for user in members[to]:
            notifications.append(Notification(user_id=user.pk, text=text, link=link, created_at=at))
            if email and settings.EMAIL_HOST and user.email and not user.opted_out:
                emails.append(Delivery(recipient_id=user.pk, body=text, link=link, created_at=at, due_at=at))
    bulk.insert(notifications)
    bulk.insert(emails)


def _members(audiences: set[Audience]) -> dict[Audience, list[Any]]:
    wanted = Q(pk__in={pk for audience in audiences for pk in audience.user_ids})
    if roles := {role for audience in audiences for role, _ in audience.roles}:
        wanted |= Q(roles__overlap=sorted(roles)) | Q(is_superuser=True)
    users = User.objects.filter(wanted, is_active=True).annotate(
        own_queues=ArrayAgg("queues"), opted_out=Exists(EmailOptOut.objects.filter(user=OuterRef("pk")))
    )

    def belongs(user: Any, audience: Audience) -> bool:
        return user.pk in audience.user_ids or any(
            role in user.held_roles and (user.all_queues or not queue_ids.isdisjoint(user.own_queues))
            for role, queue_ids in audience.roles
        )

    return {audience: [user for user in users if belongs(user, audience)] for audience in audiences}


def register_events(events: Mapping[str, str]) -> None:
    """Declare webhook events, each with a description for administrators."""
    _events.update(events)


def declared_events() -> dict[str, str]:
    return dict(sorted(_events.items()))


def publish(event: str, data: Mapping[str, Any]) -> None:
    """Send a webhook to every active endpoint that subscribes to the event."""
    if event not in _events:
        raise LookupError(f"Declare the event {event!r} with register_events before publishing it.")
    writes.defer(_store_webhooks, Webhook.of(event, data))


class Webhook(NamedTuple):
    """An event, as every endpoint will read it."""

    event: str
    body: str
    at: datetime

    @classmethod
    def of(cls, event: str, data: Mapping[str, Any]) -> "Webhook":
        at = timezone.now()
        return cls(event, canonical({"type": event, "timestamp": at, "data": dict(data)}), at)

    def delivery(self, endpoint_id: int) -> Delivery:
        return Delivery(endpoint_id=endpoint_id, event=self.event, body=self.body, created_at=self.at, due_at=self.at)


def _store_webhooks(webhooks: list[Webhook]) -> None:
    endpoints = quick.run("SELECT id, events FROM outbox_endpoint WHERE active")
    bulk.insert(
        [hook.delivery(pk) for hook in webhooks for pk, events in endpoints if not events or hook.event in events]
    )
