"""The kinds of fault, and a seeded run of them under load."""

import random
import time
from contextlib import suppress
from uuid import uuid4

import psutil
from celery import Celery
from django.conf import settings

from tests.installation import wait_until


def _kill(service):
    def kill(traffic, chance):
        victim = chance.choice(traffic.cluster.of(service))
        traffic.cluster.wait_until_healthy([victim])
        _wait_for_a_transaction(traffic.cluster)
        victim.kill()

    return kill


def _wait_for_a_transaction(cluster):
    """A moment at which something is half done, if one comes soon."""
    writing, deadline = "SELECT FROM pg_stat_activity WHERE backend_xid IS NOT NULL", time.monotonic() + 1
    cluster.wait_until_healthy(cluster.of("postgres"))
    with cluster.database() as database:
        while not database.execute(writing).rowcount and time.monotonic() < deadline:
            time.sleep(0.005)


def _kill_one_process_of_a_worker(traffic, chance):
    worker = chance.choice(traffic.cluster.of("worker"))
    traffic.cluster.wait_until_healthy([worker])
    with suppress(psutil.NoSuchProcess):
        chance.choice(wait_until(worker.children)).kill()


def _cut_connections(traffic, chance):
    _wait_for_a_transaction(traffic.cluster)
    others = "backend_type = 'client backend' AND pid <> pg_backend_pid()"
    traffic.cluster.rows(f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE {others}")


def _flush_redis(traffic, chance):
    traffic.cluster.wait_until_healthy(traffic.cluster.of("redis"))
    traffic.cluster.redis.flushall()


def _deliver_twice(traffic, chance):
    """Each task comes twice under one id, so that two workers take it at the same moment."""
    traffic.cluster.wait_until_healthy(traffic.cluster.of("redis"))
    with Celery(broker=f"redis+socket://{traffic.cluster.redis_socket}", set_as_current=False, fixups=[]) as sender:
        sender.conf.task_default_queue = settings.CELERY_TASK_DEFAULT_QUEUE
        sender.conf.task_routes = settings.CELERY_TASK_ROUTES
        # Not the periodic reviews, whose PDFs would take most of the run's time.
        tasks = [entry["task"] for name, entry in settings.CELERY_BEAT_SCHEDULE.items() if name != "review"]
        for task in tasks:
            for task_id in [str(uuid4())] * 2:
                sender.send_task(task, task_id=task_id)


def _fail_the_storage(traffic, chance):
    """A file takes the place of its folder, until a request has been refused for that and a little longer."""
    cluster = traffic.cluster
    cluster.wait_until_healthy(cluster.of("postgres"))
    (cluster.folder / "no disk").touch()
    cluster.mount_files(cluster.folder / "no disk")
    try:
        route, files = f"cases/{traffic.overdue[0]}/files/", {"files": ("a.txt", b"Invented.")}
        traffic.ask("analyst", route, files=files, wanted=[503], final="The storage did not take")
        time.sleep(chance.uniform(0.2, 1))
    finally:
        cluster.mount_files(cluster.folder / "disk")


KINDS = {
    "SIGKILL of a web server": _kill("web"),
    "SIGKILL of a worker": _kill("worker"),
    "SIGKILL of one process of a worker": _kill_one_process_of_a_worker,
    "SIGKILL of the scheduler": _kill("scheduler"),
    "SIGKILL of PostgreSQL": _kill("postgres"),
    "SIGKILL of Redis": _kill("redis"),
    "All database connections cut": _cut_connections,
    "Redis flushed": _flush_redis,
    "Tasks delivered twice": _deliver_twice,
    "Storage failing": _fail_the_storage,
}


def inflict(traffic, *, rounds, seed):
    """Each kind once in a round. The seed sets the order and the victims; the timing is the machine's."""
    chance = random.Random(seed)
    order = [kind for _ in range(rounds) for kind in chance.sample(list(KINDS), len(KINDS))]
    traffic.tell(traffic.a_call_clock_runs_out)
    with traffic.flowing(seed):
        for kind in order:
            _let_stories_end(traffic)
            KINDS[kind](traffic, chance)
        _let_stories_end(traffic)
    return order


def _let_stories_end(traffic):
    """So the next fault meets a system at work, though the last one's victim may still be down."""
    enough = traffic.told() + 3
    wait_until(lambda: traffic.told() >= enough)
