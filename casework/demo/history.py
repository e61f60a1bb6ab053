"""Living through the demo bank's past weeks, with the clock set back, through the services that a real bank uses."""

from collections import deque
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from operator import itemgetter
from random import Random
from typing import Any

import time_machine
from django.db import connection
from django.db.models import Min

from casework.access.models import User
from casework.demo import fixtures
from casework.demo.accounts import Account
from casework.demo.advice import advise_on_a_case
from casework.demo.complaints import complaint_scenes
from casework.demo.customers import invent_customers
from casework.demo.holds import hold_a_case
from casework.demo.monitoring import add_suspect_records, monitor
from casework.demo.mules import add_payers
from casework.demo.payments import payment_scenes
from casework.demo.policy import propose_a_change
from casework.demo.recalls import recall_scenes
from casework.demo.reports import report_scenes
from casework.demo.reviews import fixed_sample, review_scenes
from casework.demo.stories import Script, Staff, write_script
from casework.ledger import services as ledger
from casework.ledger.models import Event, Licensee, ListEntry, Transaction
from casework.monitoring.models import TraceRequest
from casework.monitoring.payees import tracing
from casework.processes.models import Instance
from casework.processes.services import fire_due_timers

_SEED = 2026


class _Feed:
    """Records of one kind, handed to Casework once their time has come."""

    def __init__(self, store: Callable[..., object], records: Iterable[tuple[datetime, Any]], sender: User) -> None:
        self._store, self._sender = store, sender
        self._waiting = deque(sorted(records, key=itemgetter(0)))

    def deliver(self, until: datetime) -> None:
        due = []
        while self._waiting and self._waiting[0][0] <= until:
            due.append(self._waiting.popleft()[1])
        if due:
            self._store(due, actor=self._sender)


def live_through(now: datetime, hire: Callable[[], Staff]) -> None:
    """Bring the bank from its first day with Casework, when `hire` is called, up to `now`."""
    random = Random(_SEED)
    first_day = now - timedelta(weeks=fixtures.read("stories")["weeks"], days=2)
    with time_machine.travel(first_day, tick=False) as clock, fixed_sample(now):
        staff = hire()
        sender = staff["integration"][0]
        accounts = invent_customers(random, now)
        script = write_script(accounts, staff, random, now)
        mule = add_payers(script.mules, script.spare, random)
        suspect = add_suspect_records(script.spare, now)
        script.scenes += recall_scenes(staff, script.losses, now)
        script.scenes += review_scenes(staff, first_day, now)
        script.scenes += complaint_scenes(staff, first_day, now)
        script.scenes += report_scenes(staff, now)
        script.scenes += payment_scenes(script.spare, mule, staff, now)
        feeds = _feeds(accounts, script, sender)
        ledger.store_customers([account.customer for account in accounts], actor=sender)
        ledger.store_list_entries([ListEntry(**entry) for entry in fixtures.read("words")["block_list"]], actor=sender)
        ledger.store_licensees([Licensee(**entry) for entry in fixtures.read("words")["licensees"]], actor=sender)
        for feed in feeds:
            feed.deliver(first_day)
        _update_statistics()

        def deliver() -> None:
            for feed in feeds:
                feed.deliver(at)

        deliveries = [*(alert.raised_at for alert in script.alerts), *script.late.values(), now]
        # The sort is stable, so an alert's records arrive before it does.
        for at, scene in sorted([*((at, deliver) for at in deliveries), *script.scenes], key=itemgetter(0)):
            while (due := Instance.objects.aggregate(due=Min("next_timer_at"))["due"]) and due <= at:
                clock.move_to(due + timedelta(seconds=1))
                fire_due_timers()
            clock.move_to(at)
            scene()
        while TraceRequest.objects.filter(due_at__lte=now).exists():
            tracing.work_off()
        hold_a_case(staff)
        propose_a_change(staff)
        advise_on_a_case(staff)
        monitor(*suspect, sender)


def _feeds(accounts: list[Account], script: Script, sender: User) -> list[_Feed]:
    transactions = ((line.occurred_at, line) for account in accounts for line in account.statement())
    events = ((script.late.get(e.event_id, e.occurred_at), e) for account in accounts for e in account.events)
    calls = ((call.occurred_at, call) for account in accounts for call in account.calls)
    return [
        _Feed(ledger.store_transactions, transactions, sender),
        _Feed(ledger.store_events, events, sender),
        _Feed(ledger.store_calls, calls, sender),
    ]


def _update_statistics() -> None:
    # Autovacuum cannot see rows before they are committed, and the planner would take the tables for empty.
    with connection.cursor() as cursor:
        cursor.execute(f"ANALYZE {Transaction._meta.db_table}, {Event._meta.db_table}")
