"""Erasing what a chain's entries say, while their hashes, and so the chain and its seals, stay as they are."""

from collections.abc import Collection
from typing import Any

import pgtrigger
from django.db import connection
from django.db.models import Exists

from casework.audit import services as audit
from casework.audit.models import ERASED, ERASURE, Chain, Entry


def erase(chains: Collection[str], **grounds: Any) -> None:
    """In the caller's transaction, leave of each payload only its hash, and end each chain with the grounds."""
    existing = list(Chain.objects.filter(key__in=chains).order_by("key").select_for_update())
    with pgtrigger.ignore("audit.Entry:append_only"), connection.cursor() as cursor:
        cursor.execute(
            "UPDATE audit_entry SET payload = %s || encode(sha256(convert_to(payload, 'UTF8')), 'hex') "
            "WHERE chain = ANY(%s) AND action <> %s AND NOT starts_with(payload, %s)",
            [ERASED, [chain.key for chain in existing], ERASURE, ERASED],
        )
    for chain in existing:
        audit.record(chain.key, ERASURE, actor=None, **grounds)


def was_erased(chain: Any) -> Exists:
    """For a query, given the expression of a chain's key."""
    return Exists(Entry.objects.filter(chain=chain, action=ERASURE))
