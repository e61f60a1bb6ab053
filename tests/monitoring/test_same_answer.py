"""However the records come, the rules find what the reference finds. MONITORING_SEEDS=40 tries more ledgers."""

import os
from collections import defaultdict
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from functools import partial
from random import Random
from typing import NamedTuple

import pytest
from django.db import transaction

from casework.ledger import services as ledger
from casework.ledger.models import Customer, Event, Transaction
from casework.monitoring import episodes, rules, working
from casework.monitoring.facts import rings
from casework.monitoring.models import Episode, Feed, Hit
from casework.processes.policy import Policy
from tests import bank
from tests.monitoring import ledgers, reference
from tests.monitoring.stream import paid, send

pytestmark = pytest.mark.django_db
MORE = int(os.environ.get("MONITORING_SEEDS", 0))
TIMES = ("distinct", "shared", "dates")


def seeds(*usual):
    return pytest.mark.parametrize("seed", range(MORE) if MORE else usual)


def wait(seconds):
    bank.publish("thresholds.dmn", ('wait_seconds_out_value"><text>0', f'wait_seconds_out_value"><text>{seconds}'))


@pytest.fixture
def small_bank():
    def figure(old, new):
        return f"<text>&gt;= {old}<", f"<text>&gt;= {new}<"

    virtual = figure(10, reference.VIRTUAL_IN_HOUR), figure(20, reference.VIRTUAL_IN_DAY)
    bank.publish("monitoring/MON-02.dmn", *virtual)
    bank.publish("monitoring/MON-04.dmn", figure(20, reference.MERCHANT_PAYMENTS))
    bank.publish("monitoring/MON-12.dmn", figure(50, reference.STAFF_OPENINGS))
    for kind, value in ledgers.LISTED.items():
        bank.listed(kind, value)


class Outcome(NamedTuple):
    # Those that stand, each with its row and its subject.
    hits: set
    # Those that stand, each as its hits and its stretch of time.
    episodes: set
    # All that were raised, whatever became of them.
    alerts: list


def outcome():
    assert not Feed.objects.exists()
    hits, members = set(), defaultdict(set)
    for hit in Hit.objects.filter(stands=True):
        hits.add((hit.rule, hit.key.removeprefix("id:"), *hit.ruling["rows"], hit.subject))
        members[hit.episode_id].add(hit.key)
    standing, alerts = set(), []
    for episode in Episode.objects.select_related("alert"):
        assert (episode.status == "stands") == (episode.pk in members)
        assert episode.mode == "live" and (episode.alert or episode.notice)
        if episode.status == "stands":
            standing.add(
                (episode.rule, episode.subject, episode.first_at, episode.open_until, *sorted(members.pop(episode.pk)))
            )
        if alert := episode.alert:
            # MON-13 names what the receiver had paid on by the time that it fired.
            named = None if episode.rule == "MON-13" else (alert.description, alert.extra)
            alerts.append((alert.alert_id, alert.transaction_id, alert.priority, episode.status, named))
    assert not members
    return Outcome(hits, standing, sorted(alerts, key=lambda alert: alert[0]))


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def store_customers(book):
    ledger.store_customers([Customer(customer_id=who, **file) for who, file in book.customers.items()], actor=None)


def post(records, **how):
    return send(*((Transaction if r.is_payment else Event)(**ledgers.as_posted(r)) for r in records), **how)


def in_batches(records, random, most):
    while records:
        size = random.randint(1, most)
        yield records[:size]
        records = records[size:]


def shuffled(records, random):
    return random.sample(records, len(records))


def in_one_load(book):
    with undone():
        store_customers(book)
        post(book.records, is_stream=False)
        found = outcome()
    assert {hit[:2] for hit in found.hits} == reference.hits(book)
    return found


def test_the_generated_ledgers_make_every_rule_fire():
    fired = {rule for seed in (0, 1, 2) for rule, _ in reference.hits(ledgers.generate(seed, times=TIMES[seed]))}
    assert fired == set(reference.RULES) == set(rules.keys(Policy()))


@seeds(0)
def test_one_at_a_time_in_order_raises_the_same_alerts_as_one_load(small_bank, seed):
    book = ledgers.generate(seed)
    # This way is the slowest by far.
    book = book if MORE else replace(book, records=book.records[:40])
    expected = in_one_load(book)
    store_customers(book)
    for record in book.records:
        post([record])
    assert outcome() == expected


@seeds(1)
def test_batches_of_any_size_raise_the_same_alerts_and_sending_them_again_raises_none(small_bank, seed):
    book, random = ledgers.generate(seed), Random(seed)
    expected = in_one_load(book)
    store_customers(book)
    for batch in in_batches(book.records, random, 25):
        post(batch)
    assert (post(book.records).queued, outcome()) == (0, expected)


@seeds(2)
def test_a_shuffled_load_that_is_judged_in_small_parts_raises_the_same_alerts(small_bank, seed, monkeypatch):
    book = ledgers.generate(seed, times=TIMES[seed % 3])
    expected = in_one_load(book)
    monkeypatch.setattr(working, "BATCH", 17)
    monkeypatch.setattr(episodes, "BATCH", 19)
    store_customers(book)
    post(shuffled(book.records, Random(seed)), is_stream=False)
    assert outcome() == expected


@seeds(1)
def test_disorder_within_the_wait_raises_the_same_alerts(small_bank, clock, seed):
    book, random = ledgers.generate(seed, times=TIMES[seed % 3]), Random(seed)
    expected = in_one_load(book)
    # The ledger is played at a day a minute, and a record comes up to five days late.
    wait(301)
    store_customers(book)
    by_minute = defaultdict(list)
    for record in book.records:
        by_minute[(record.at - ledgers.START).days + random.randint(0, 5)].append(record)
    for minute in range(min(by_minute), max(by_minute) + 7):
        if by_minute[minute]:
            post(shuffled(by_minute[minute], random))
        working.work_off(seconds=60)
        clock.shift(timedelta(minutes=1))
    assert outcome() == expected


@seeds(1)
@pytest.mark.thorough
def test_late_records_and_customers_leave_the_same_episodes_standing(small_bank, seed):
    book, random = ledgers.generate(seed, times=TIMES[seed % 3]), Random(seed)
    expected = in_one_load(book)
    early = [
        replace(r, kind=r.kind.replace("failed", "out"), failure_reason="", pending=True)
        for r in book.records
        if r.is_payment and (r.kind == "failed" or random.random() < 0.1)
    ]
    batches = list(in_batches(shuffled(book.records + early, random), random, 30))
    customers_come = random.randrange(len(batches))
    for number, batch in enumerate(batches):
        post(batch)
        if number == customers_come:
            store_customers(book)
    working.work_off(seconds=60)
    assert outcome()[:2] == expected[:2]


@seeds(3)
@pytest.mark.django_db(transaction=True)
@pytest.mark.thorough
def test_two_senders_at_once_leave_the_same_episodes_standing(small_bank, seed):
    book, random = ledgers.generate(seed, times=TIMES[seed % 3]), Random(seed)
    expected = in_one_load(book)
    batches = list(in_batches(book.records, random, 20))

    def sender(some):
        for batch in some:
            # Each kind has its own route.
            post([record for record in batch if record.is_payment])
            post([record for record in batch if not record.is_payment])

    bank.at_once(partial(sender, batches[::2]), partial(sender, batches[1::2]), partial(store_customers, book))
    working.work_off(seconds=60)
    assert outcome()[:2] == expected[:2]


def statuses(rule):
    return list(Episode.objects.filter(rule=rule).order_by("id").values_list("alert__transaction_id", "status"))


def test_undoing_the_hit_that_joined_two_others_raises_the_alert_that_it_hid():
    send(*(paid(100 * n, transaction_id=f"T{n}", payee_id=f"P{n}", balance_before="100") for n in range(3)))
    send(paid(-20_000, payee_id="P1"))
    assert statuses("RUL-TX778") == [("T0", "stands"), ("T2", "stands")]


def test_a_late_hit_between_two_episodes_merges_them():
    for minute in (0, 200, 100):
        send(paid(minute, transaction_id=f"T{minute}", balance_before="100"))
    assert statuses("RUL-TX778") == [("T0", "stands"), ("T200", "merged")]


def test_a_late_customer_record_moves_a_hit_to_the_row_that_now_holds():
    send(*(paid(n, payee_id=f"S{n}", direction="in", amount="300000") for n in range(5)), paid(10))
    bank.customer(type="business")
    working.work_off(seconds=60)
    assert (Hit.objects.get(rule="MON-03").ruling["inputs"]["customer_type"], len(statuses("MON-03"))) == (
        "business",
        1,
    )


@pytest.mark.parametrize(("crowd_at", "rings_found"), [(-10, []), (10, [("T2", "stands")])])
def test_only_receipts_from_before_a_ring_closes_make_a_hub_of_an_account(monkeypatch, crowd_at, rings_found):
    monkeypatch.setattr(rings, "HUB_RECEIPTS", 3)
    monkeypatch.setattr(rings, "_MOST_READ", 4)
    ring = [paid(n, transaction_id=f"T{n}", customer_id=f"K{n}", payee_id=f"K{(n + 1) % 3}") for n in range(3)]
    crowd = [paid(crowd_at, customer_id=f"C{n}", payee_id="K1", amount="40") for n in range(4)]
    send(*ring, *crowd, paid(20, customer_id="D", payee_id="K0"))
    assert statuses("MON-19") == rings_found


def test_a_pending_payment_that_fails_withdraws_the_alert_that_counted_it():
    send(paid(transaction_id="T0", rail="cash", status="pending"))
    send(*(paid(n, transaction_id=f"T{n}", rail="cash") for n in range(1, 6)))
    send(paid(transaction_id="T0", rail="cash", status="failed"))
    assert statuses("MON-15") == [("T5", "withdrawn")]
