"""One attempt to send one message. Nothing here uses the database."""

import asyncio
import os
import smtplib
import ssl
from dataclasses import dataclass
from datetime import UTC, timedelta
from email.utils import format_datetime, parseaddr, parsedate_to_datetime
from functools import cache
from textwrap import shorten

import httpx
from django.conf import settings
from django.core.mail import EmailMessage
from django.urls import reverse
from django.utils import timezone
from standardwebhooks import Webhook

from casework.common.addresses import is_loopback
from casework.outbox.models import Delivery, Endpoint

_LONGEST_REST = timedelta(hours=12)


@dataclass
class NotSent(Exception):
    """An attempt failed. Administrators read the cause, so it never quotes an endpoint's answer."""

    cause: str
    status: int | None = None
    retry_after: timedelta = timedelta()
    final: bool = False


def send_webhook(delivery: Delivery, endpoint: Endpoint) -> None:
    now, body = timezone.now(), delivery.body.encode()
    signatures = [Webhook(secret).sign(delivery.message_id, now, body) for secret in endpoint.signing_secrets]
    headers = {
        "content-type": "application/json",
        "user-agent": "Casework",
        "webhook-id": delivery.message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(signatures),
    }
    try:
        answer = asyncio.run(_post(httpx.URL(endpoint.url), body, headers))
    except TimeoutError as error:
        raise NotSent(f"No answer within {settings.WEBHOOK_TIMEOUT:g} seconds.") from error
    except httpx.ProtocolError as error:
        raise NotSent("The receiver hung up, or did not answer in HTTP.") from error
    except httpx.HTTPError as error:
        raise NotSent(f"The connection failed: {_first_cause(error)}.") from error
    if not answer.is_success:
        status = answer.status_code
        named = f"{status} {httpx.codes.get_reason_phrase(status)}".strip()
        advice = " Redirects are not followed: change the endpoint's address." if answer.is_redirect else ""
        rest = _retry_after(answer.headers.get("retry-after", ""))
        raise NotSent(f"The receiver answered {named}.{advice}", status, rest)


async def _post(url: httpx.URL, body: bytes, headers: dict[str, str]) -> httpx.Response:
    # httpx's own timeouts are for each read, so a receiver that trickles its answer would never reach them.
    async with (
        asyncio.timeout(settings.WEBHOOK_TIMEOUT),
        httpx.AsyncClient(verify=_system_trust(), timeout=None, trust_env=not is_loopback(url.host)) as client,
        client.stream("POST", url, content=body, headers=headers, follow_redirects=False) as answer,
    ):
        return answer


@cache
def _system_trust() -> ssl.SSLContext:
    return ssl.create_default_context()


def _first_cause(error: BaseException) -> str:
    """Libraries wrap "Connection refused" in vaguer errors of their own."""
    if isinstance(error, ssl.SSLError):
        return str(getattr(error, "verify_message", None) or error.reason or error).rstrip(".")
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno) if error.errno > 0 else str(error.strerror)
    inner = error.exceptions[0] if isinstance(error, BaseExceptionGroup) else error.__cause__ or error.__context__
    return _first_cause(inner) if inner else str(error).rstrip(".") or type(error).__name__


def _retry_after(header: str) -> timedelta:
    try:
        if header.isdecimal():
            return timedelta(seconds=min(float(header), _LONGEST_REST.total_seconds()))
        at = parsedate_to_datetime(header)
        return min(max(at.replace(tzinfo=at.tzinfo or UTC) - timezone.now(), timedelta()), _LONGEST_REST)
    except (ValueError, OverflowError):
        return timedelta()


def send_email(delivery: Delivery, address: str) -> None:
    if not settings.EMAIL_HOST:
        raise NotSent("The worker has no mail server. Set CASEWORK_EMAIL_URL for it too.")
    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2].encode("idna").decode()
    one_line = "".join(character if character.isprintable() else " " for character in delivery.body)
    switch = settings.SITE_URL + reverse("admin:outbox_notification_changelist")
    message = EmailMessage(
        subject=shorten(f"Casework: {one_line}", 150, placeholder="…"),
        body=f"{delivery.body}\n\n{settings.SITE_URL}{delivery.link}\n\nTo stop these e-mails, go to {switch}\n",
        to=[address],
        headers={
            "Message-ID": f"<{delivery.message_id}@{domain}>",
            "Date": format_datetime(delivery.created_at),
            "Auto-Submitted": "auto-generated",
        },
    )
    try:
        message.send()
    except smtplib.SMTPRecipientsRefused as error:
        code, reply = next(iter(error.recipients.values()))
        raise NotSent(_refusal(code, reply), final=code >= 500) from error
    except smtplib.SMTPResponseException as error:
        raise NotSent(_refusal(error.smtp_code, error.smtp_error)) from error
    except OSError as error:
        raise NotSent(f"The connection to the mail server failed: {_first_cause(error)}.") from error


def _refusal(code: int, reply: bytes | str) -> str:
    text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    return f"The mail server answered {code} {text[:200]}".replace("\0", "")
