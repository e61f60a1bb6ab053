"""Invented records, sent to the rules as the API sends them."""

from datetime import timedelta
from functools import partial

from django.db import transaction

from casework.cases.models import Alert
from casework.ledger import services as ledger
from casework.ledger.models import Event, Transaction
from casework.monitoring.feeds import feeding
from tests import bank


def paid(minutes=0, **fields):
    """An unsaved payment, this many minutes after noon."""
    return bank.unsaved_payment(occurred_at=bank.NOON + timedelta(minutes=minutes), **fields)


def happened(kind, minutes=0, **fields):
    return Event(**{"customer_id": "K-1", "kind": kind, "occurred_at": bank.NOON + timedelta(minutes=minutes)} | fields)


def send(*records, is_stream=True):
    """One request."""
    with feeding(is_stream=is_stream) as feeder, transaction.atomic():
        for model, store in ((Event, ledger.store_events), (Transaction, ledger.store_transactions)):
            if some := [record for record in records if isinstance(record, model)]:
                feeder.take(some, partial(store, actor=None))
    return feeder


def raised():
    return sorted(Alert.objects.values_list("rule_id", "customer_id"))
