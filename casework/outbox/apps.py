from collections.abc import Mapping
from typing import Any

from django.apps import AppConfig

from casework.common import wording


def _subscription(data: Mapping[str, Any]) -> str:
    return f"{data['url']}, for {', '.join(data['events']) or 'all events'}"


class OutboxConfig(AppConfig):
    name = "casework.outbox"

    def ready(self) -> None:
        from casework.audit.queries import register_sentences

        register_sentences(
            {
                "webhook.added": lambda data: f"Webhook endpoint added: {_subscription(data)}",
                "webhook.changed": lambda data: f"Webhook endpoint changed to {_subscription(data)}",
                "webhook.secret_rotated": "Signing secret rotated",
                "webhook.enabled": "Webhook endpoint enabled",
                "webhook.disabled": "Webhook endpoint disabled",
                "webhook.tested": "Test webhook queued",
                "delivery.resent": lambda data: (
                    f"Resent {data.get('message') or wording.counted(data['count'], 'message')}"
                ),
                "delivery.discarded": "Discarded {message}",
            }
        )
