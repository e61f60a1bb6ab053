"""All the shipped rules, live, on an invented bank's days and on AMLSim."""

import csv
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from random import Random
from statistics import median, quantiles
from typing import NamedTuple

import psycopg
from django.conf import settings
from django.db import connection, transaction
from django.test import Client
from django.utils import timezone

from bench import amlsim, bank, memory
from bench.baselines import query_per_rule
from bench.measuring import Target, WrongResultError, expect, median_ratio, seconds, show
from bench.monitoring_bank import Day, Fields, open_bank
from casework.access import services as access
from casework.access.tokens import issue_token
from casework.common.jsontext import canonical
from casework.intake.services import BATCH_SIZE
from casework.ledger import services as ledger
from casework.ledger.models import Event, Transaction
from casework.monitoring import judging, records, rules, working
from casework.monitoring.feeds import Feeder, feeding
from casework.monitoring.models import Feed, Hit, Mode
from casework.processes.policy import Policy

Key = tuple[bool, str]
_MAIN = settings.DATABASES["default"]["NAME"]
_ROUNDS = 3
_JUDGES = """
    SELECT count(DISTINCT pid) FROM pg_locks
    WHERE relation = 'monitoring_waiting'::regclass AND mode = 'RowExclusiveLock'
"""


class _Bank(NamedTuple):
    database: str
    customers: int
    days: int


def run(*, quick: bool) -> list[Target]:
    policy = Policy()
    expect("the rules' modes", {rules.mode_of(key, policy) for key in rules.keys(policy)}, {Mode.LIVE})
    small = _Bank("small", 200, 35) if quick else _Bank("small", 2500, 35)
    large = _Bank(_MAIN, 720, 125) if quick else _Bank(_MAIN, 8600, 122)
    payments, sample = (600, 15) if quick else (5000, 100)
    with connection.cursor() as cursor:
        for name in (small.database, "amlsim"):
            cursor.execute(f"CREATE DATABASE {name} TEMPLATE {_MAIN}")
    growth = _growth(small, large, payments)
    days = (Day(number, customers=large.customers, payments=payments) for number in range(_ROUNDS, 100))
    day = next(days)
    _monitor(day.payments, day.events)
    targets = [_against_baseline("Invented day", _keys(day.payments, day.events), sample), growth]
    _late(next(days))
    _one_at_a_time(next(days).payments[: 2 * sample])
    if not quick:
        targets.append(_from_files([next(days)], [next(days) for _ in range(10)]))
        _by_workers([next(days) for _ in range(3)])
    if not amlsim.ARCHIVE.exists():
        show("AMLSim", amlsim.ABSENT)
        return targets
    _use("amlsim")
    first, last = (25, 27) if quick else (60, 68)
    amlsim.store(amlsim.payments(range(first)))
    transfers = amlsim.payments(range(first, last))
    show("AMLSim: stored, judged and alerts raised", _rate(len(transfers), seconds(partial(_monitor, transfers, []))))
    return [*targets, _against_baseline("AMLSim", _keys(transfers, []), sample)]


def _use(database: str) -> None:
    connection.close()
    connection.settings_dict["NAME"] = database


def _rate(count: int, taken: float, what: str = "transactions") -> str:
    return f"{count / taken:,.0f} {what} a second"


def _keys(payments: Iterable[Fields], events: Iterable[Fields]) -> list[Key]:
    return [(False, each["transaction_id"]) for each in payments] + [(True, f"id:{e['event_id']}") for e in events]


def _hand_over(feeder: Feeder, payments: Sequence[Fields], events: Sequence[Fields]) -> None:
    for model, store, rows in (
        (Event, ledger.store_events, events),
        (Transaction, ledger.store_transactions, payments),
    ):
        for start in range(0, len(rows), BATCH_SIZE):
            with transaction.atomic():
                feeder.take([model(**each) for each in rows[start : start + BATCH_SIZE]], partial(store, actor=None))


def _monitor(payments: Sequence[Fields], events: Sequence[Fields]) -> None:
    with feeding() as feeder:
        _hand_over(feeder, payments, events)


def _check_fired(days: Iterable[Day], *, but: Iterable[str] = ()) -> None:
    for day in days:
        keys = [key for _, key in _keys(day.payments, day.events)]
        fired = Hit.objects.filter(key__in=keys, stands=True, mode=Mode.LIVE).exclude(episode=None)
        silent = set(rules.keys(Policy())) - {*fired.values_list("rule", flat=True), *but}
        expect("the rules that did not fire", silent, set())


def _growth(small: _Bank, large: _Bank, payments: int) -> Target:
    costs: dict[_Bank, list[float]] = {small: [], large: []}
    for each in costs:
        _use(each.database)
        open_bank(customers=each.customers, days=each.days)
        bank.settle()
    sizes = {}
    for number in range(_ROUNDS):
        for each, rounds in costs.items():
            _use(each.database)
            day = Day(number, customers=each.customers, payments=payments)
            rounds.append(seconds(partial(_monitor, day.payments, day.events)) / len(day.payments))
            _check_fired([day])
            sizes[each] = Transaction.objects.count()
    for each, rounds in costs.items():
        show(f"Ledger of {sizes[each]:,}: a transaction, with its events", f"{median(rounds) * 1000:.2f} ms")
    name = f"Cost with a ledger {sizes[large] / sizes[small]:.1f} times as large"
    return Target(name, median_ratio(costs[large], costs[small]), at_most=1.5)


def _in_batches(keys: Sequence[Key]) -> set[tuple[str, bool, str]]:
    policy, found = Policy(), set[tuple[str, bool, str]]()
    active = [rules.rule_of(policy.table(key)) for key in rules.keys(policy)]
    for start in range(0, len(keys), working.BATCH):
        some = keys[start : start + working.BATCH]
        with transaction.atomic():
            batch = records.read(*([key for is_event, key in some if is_event == kind] for kind in (False, True)))
            found |= {(f.rule.key, *f.record.row[:2]) for f in judging.judge(batch, active, policy.thresholds)}
    return found


def _against_baseline(name: str, keys: Sequence[Key], size: int) -> Target:
    """Each side finds the hits among stored records, in one process, and writes nothing."""
    found, dice = _in_batches(keys), Random(0)
    hit = sorted({(is_event, key) for _, is_event, key in found})
    samples = [dice.sample(keys, size) for _ in range(_ROUNDS)]
    ours, plain, prepared = [], [], []
    with connection.cursor() as cursor, psycopg.connect(**_address(), autocommit=True) as other:
        # As the engine does.
        for each in (cursor, other):
            each.execute("SET jit = off")
        checked = {*hit[:: 1 + len(hit) // 100], *(key for sample in samples for key in sample)}
        theirs = query_per_rule.hits(checked, other.cursor(), prepare=True)
        expect("the hits that only one side finds", theirs ^ {each for each in found if each[1:] in checked}, set())
        for sample in samples:
            ours.append(len(keys) / seconds(partial(_in_batches, keys)))
            plain.append(size / seconds(partial(query_per_rule.hits, sample, cursor)))
            prepared.append(size / seconds(partial(query_per_rule.hits, sample, other.cursor(), prepare=True)))
        cursor.execute("RESET jit")
    show(f"{name}: records with a hit", f"{len(hit):,} of {len(keys):,} ({len(hit) / len(keys):.2%})")
    for side, rates in (("in batches", ours), ("a query per rule", plain), ("a prepared query per rule", prepared)):
        show(f"{name}: judging, {side}", f"{median(rates):,.0f} records a second")
    return Target(f"{name}: batches against a query per rule", median_ratio(ours, plain), at_least=10)


def _address() -> Fields:
    given = connection.settings_dict
    return {"host": given["HOST"], "port": given["PORT"], "user": given["USER"], "dbname": given["NAME"]}


def _late(day: Day) -> None:
    _monitor([], day.events)
    taken = seconds(partial(_monitor, day.payments, []))
    _check_fired([day])
    show("Late: after the day's events were monitored", _rate(len(day.payments), taken))


def _one_at_a_time(payments: Sequence[Fields]) -> None:
    user = access.add_user(username="core-banking", roles=["integration"], actor=None)
    token = issue_token(user=user, actor=None)
    client, times = Client(headers={"host": "localhost", "authorization": f"Bearer {token}"}), []
    for payment in payments:
        start = time.perf_counter()
        answer = client.post("/api/v1/transactions/", canonical(payment), content_type="application/json")
        times.append((time.perf_counter() - start) * 1000)
        expect("the API's answer", (answer.status_code, Feed.objects.exists()), (201, False))
    show(
        "One over the API: median, and 95th percentile", f"{median(times):.0f} ms, {quantiles(times, n=20)[-1]:.0f} ms"
    )


def _from_files(short: Sequence[Day], long: Sequence[Day]) -> Target:
    peaks = []
    for days in (short, long):
        path, payments = Path(settings.HOME) / "payments.csv", [each for day in days for each in day.payments]
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, list(dict.fromkeys(name for each in payments for name in each)))
            writer.writeheader()
            writer.writerows(payments)
        for day in days:
            ledger.store_events([Event(**each) for each in day.events], actor=None)
        start = time.perf_counter()
        peaks.append(memory.peak_bytes("transactions", str(path), "--monitor"))
        rate = _rate(len(payments), time.perf_counter() - start)
        # The events went in as history, and these rules' stories are of events alone.
        _check_fired(days, but=("MON-06", "MON-08", "MON-12", "MON-17", "MON-18"))
        show(f"`casework load --monitor`, {len(payments):,} transactions", f"{rate}, {peaks[-1] / 2**20:.0f} MiB")
    return Target("Memory for a file ten times as long", peaks[1] / peaks[0], at_most=1.25)


@contextmanager
def _running(command: str) -> Iterator[None]:
    with subprocess.Popen([sys.executable, "-m", "casework", command], stdout=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.terminate()


def _left_to_workers(payments: Sequence[Fields], events: Sequence[Fields]) -> tuple[float, int]:
    """The seconds until the feed is done, and the most workers that were seen judging it at once."""
    feeder, most = Feeder(), 0
    with transaction.atomic():
        _hand_over(feeder, payments, events)
        Feed.objects.update(due_at=timezone.now())
    start = time.perf_counter()
    with connection.cursor() as cursor:
        while Feed.objects.exists():
            if time.perf_counter() - start > 120:
                raise WrongResultError("the workers did not finish a feed in two minutes.")
            cursor.execute(_JUDGES)
            most = max(most, cursor.fetchone()[0])
            time.sleep(0.05)
    return time.perf_counter() - start, most


def _by_workers(days: Sequence[Day]) -> None:
    payments, events = [each for day in days for each in day.payments], [each for day in days for each in day.events]
    with _running("worker"), _running("scheduler"):
        # Once this is through, they have started.
        _left_to_workers([], events[:1])
        taken, most = _left_to_workers(payments, events[1:])
    expect("the workers that shared the feed", most, 2)
    _check_fired(days)
    show("Two Celery workers: judged and alerts raised", _rate(len(payments) + len(events) - 1, taken, "records"))
