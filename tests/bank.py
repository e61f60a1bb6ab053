"""Short ways to set up invented records, all through the real services."""

import re
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import count
from threading import Barrier

from django.db import connection
from django.test import Client
from rest_framework.test import APIClient

from casework import shipped
from casework.access import services as access
from casework.access.tokens import issue_token
from casework.cases.arrivals import receive_alerts
from casework.cases.calls import identity, interview
from casework.cases.models import Alert, Case
from casework.ledger import services as ledger
from casework.ledger.models import Customer, Event, ListEntry, Transaction
from casework.processes import definitions, queries
from casework.processes import services as processes
from casework.processes.models import Task
from casework.processes.policy import Policy

# Noon in Sydney, on a Wednesday in winter.
NOON = datetime(2026, 6, 10, 2, tzinfo=UTC)
# With these and an amount, an alert closes itself.
ROUTINE = {"rule_id": "RUL-TX155", "priority": "low", "facts": {"usual_behaviour": True, "payee_known": True}}
# With these, an analyst may close it without a call.
SKIP = ROUTINE | {"priority": "high"}
CALM = dict.fromkeys(["secrecy", "coached", "on_the_line", "device_controlled", "returns_guaranteed"], "no")
ZOE = {"name": "Zoë Example", "date_of_birth": date(1961, 2, 9), "address": "1 Sample St, Hobart TAS 7000"}

_numbers = count(1)


def person(role, *, queues=(), name=None):
    return access.add_user(username=name or f"{role}{next(_numbers)}", roles=[role], queues=queues, actor=None)


def browser_of(user):
    client = Client()
    client.force_login(user)
    return client


def api_of(user, *, days=3650):
    client = APIClient()
    client.default_format = "json"
    client.credentials(HTTP_AUTHORIZATION=f"Bearer {issue_token(user=user, days=days, actor=None)}")
    return client


def _exact(values):
    money = ("amount", "base_amount", "balance_before", "limit")
    return {name: Decimal(value) if name in money and value is not None else value for name, value in values.items()}


def _stored(receipts):
    assert all(receipt.status != "rejected" for receipt in receipts), receipts


def customer(customer_id="K-1", **fields):
    _stored(ledger.store_customers([Customer(customer_id=customer_id, **fields)], actor=None))


def unsaved_payment(**fields):
    defaults = {"transaction_id": f"T-{next(_numbers)}", "customer_id": "K-1", "occurred_at": NOON, "amount": "100"}
    return Transaction(**_exact(defaults | {"payee_id": "P-1"} | fields))


def payment(**fields):
    """Store a transaction and return its id."""
    record = unsaved_payment(**fields)
    _stored(ledger.store_transactions([record], actor=None))
    return record.transaction_id


def event(kind, occurred_at, **fields):
    record = Event(**{"customer_id": "K-1", "kind": kind, "occurred_at": occurred_at} | fields)
    _stored(ledger.store_events([record], actor=None))


def listed(kind, value, **fields):
    _stored(ledger.store_list_entries([ListEntry(kind=kind, value=value, **fields)], actor=None))


def unsaved_alert(*, facts=None, queue="", **fields):
    defaults = {"alert_id": f"A-{next(_numbers)}", "customer_id": "K-1", "rule_id": "RUL-TX901"}
    return Alert(**_exact(defaults | fields), stated_facts=facts or {}, queue_name=queue)


def alert(**fields):
    record = unsaved_alert(**fields)
    _stored(receive_alerts([record], actor=None))
    return Alert.objects.get(alert_id=record.alert_id)


def case(**fields):
    return alert(**fields).case


def open_tasks(subject):
    return list(Task.objects.filter(queries.of_subject(subject), status="open").order_by("id"))


def task(subject):
    (only,) = open_tasks(subject)
    return only


def do(subject, actor, **data):
    """Complete the subject's one open task, and bring the subject up to date."""
    processes.complete_task(task_id=task(subject).pk, data=data, actor=actor)
    subject.refresh_from_db()


def speak(case, actor, **answers):
    """A whole call: the identity check passes, and the answers are calm unless given."""
    do(case, actor, result="answered", **identity_of(case))
    always = {q.id: q.choices[0] for q in interview.follow(case, {}, Policy()).asked}
    do(case, actor, **always | CALM | answers)


def identity_of(case):
    customer = Case.objects.get(pk=case.pk).customer
    if not identity.can_compare(customer):
        return {"checked_elsewhere": "Security questions in the core system."}
    return {"full_name": customer.name, "date_of_birth": customer.date_of_birth, "address": customer.address}


def close(case, actor, outcome="legitimate", **data):
    do(case, actor, outcome=outcome, note="As the customer told it.", **data)


def edited(name, *changes, examples=False):
    """A shipped file with each (old, new) pair of texts replaced. A changed table has no examples, unless asked."""
    folder = shipped.folder("templates") / "letters" if name.endswith(".txt") else shipped.folder("workflows")
    text = (folder / name).read_text()
    if changes and not examples:
        text = re.sub("<extensionElements>.*?</extensionElements>", "", text, flags=re.DOTALL)
    for old, new in changes:
        assert old in text, old
        text = text.replace(old, new)
    return text.encode()


def publish(name, *changes):
    draft = definitions.propose_version(content=edited(name, *changes), reason="A test.", actor=person("compliance"))
    return definitions.publish_version(version_id=draft.pk, actor=person("compliance"))


def at_once(*jobs):
    start = Barrier(len(jobs))

    def run(job):
        start.wait()
        try:
            return job()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(jobs)) as pool:
        return list(pool.map(run, jobs))


def fresh(record):
    return type(record).objects.get(pk=record.pk)
