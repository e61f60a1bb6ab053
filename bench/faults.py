"""The fault run of the tests, ten times as long and with every lease left to run out by itself."""

import os
import sys
from collections import Counter
from time import perf_counter

from bench.measuring import Target, WrongResultError, show
from tests.faults import aftermath, injuries
from tests.faults.cluster import REDIS, Cluster
from tests.faults.traffic import Traffic
from tests.outbox.receivers import Receiver


def run(*, quick: bool) -> list[Target]:
    if not REDIS:
        raise WrongResultError("Redis is not installed.")
    seed = os.environ.get("FAULTS_SEED", "1")
    with Receiver() as receiver, Cluster() as cluster:
        traffic, start = Traffic(cluster, receiver), perf_counter()
        versions = cluster.rows("SHOW server_version")[0][0], cluster.redis.info()["redis_version"]
        show("The cluster's own servers", "PostgreSQL {}, Redis {}".format(*versions))
        faults = injuries.inflict(traffic, rounds=2 if quick else 10, seed=seed)
        ended = perf_counter()
        show(f"Faults, with the seed {seed}", f"{len(faults)} of {len(set(faults))} kinds in {ended - start:.0f} s")
        broken = aftermath.settle(cluster, hurry=False)
        show("Until the workers had caught up", f"{perf_counter() - ended:.0f} s")
        broken += aftermath.damage(traffic)
        _show_work(traffic)
        if broken:
            print(cluster.logs(), file=sys.stderr)
            raise WrongResultError("\n  ".join(["the faults did damage.", *broken]))
    show("Lost, doubled or stuck", "nothing")
    return []


def _show_work(traffic: Traffic) -> None:
    webhooks = traffic.webhooks()
    show("Alerts sent, and raised by monitoring", f"{len(traffic.alerts)}, {len(traffic.monitored)}")
    show("Tasks completed, files added", f"{len(traffic.closed)}, {len(traffic.files)}")
    show("Delays ended, clocks breached", f"{len(traffic.pauses)}, {len(traffic.overdue)}")
    show("Webhooks, and repeats under the same id", f"{len(webhooks)}, {webhooks.total() - len(webhooks)}")
    show("Requests sent again", ", ".join(f"{count} after {why}" for why, count in Counter(traffic.retries).items()))
