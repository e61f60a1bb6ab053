"""Asking whether Redis is there."""

import kombu
from django.conf import settings


def reach(*, seconds: int) -> None:
    """Connect once. Raises kombu's OperationalError, or ValueError for a malformed address."""
    patience = {"socket_connect_timeout": seconds, "socket_timeout": seconds}
    with kombu.Connection(settings.CELERY_BROKER_URL, transport_options=patience) as broker:
        broker.ensure_connection(max_retries=0)
