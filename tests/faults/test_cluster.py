"""The deployment of docker-compose.yml, as plain processes. The tests share it, and the last one stops it."""

import json
import shutil
import subprocess

import pytest

from tests.faults import aftermath, injuries
from tests.faults.cluster import REDIS, SERVICES, Cluster
from tests.faults.traffic import Traffic
from tests.installation import CHECKOUT, wait_until
from tests.outbox.receivers import Receiver


@pytest.fixture(scope="module")
def running():
    if not REDIS:
        pytest.skip("Redis is not installed")
    with Receiver() as receiver, Cluster(migrated=True) as cluster:
        yield Traffic(cluster, receiver)


@pytest.fixture
def traffic(running):
    yield running
    # pytest shows this when the test fails.
    print(running.cluster.logs())


@pytest.mark.thorough
def test_timers_and_webhooks_go_on_while_all_slow_workers_are_blocked_and_no_polls_pile_up(traffic):
    cluster = traffic.cluster
    blocked = "SELECT count(*) FROM pg_locks WHERE NOT granted"
    with cluster.database() as database, database.transaction():
        database.execute("LOCK intake_upload, monitoring_tracerequest, studio_backtest, packs_pack")
        wait_until(lambda: database.execute(blocked).fetchone() == (4,))

        traffic.tell(traffic.a_payment_waits_out_a_short_delay)
        wait_until(lambda: any("pause.release_requested" in body for _, body in traffic.webhooks()))

        waiting = [json.loads(message)["headers"]["task"] for message in cluster.redis.lrange("slow", 0, -1)]
        assert database.execute(blocked).fetchone() == (4,)
    assert waiting and len(waiting) == len(set(waiting))


def test_nothing_is_lost_doubled_or_stuck_after_each_kind_of_fault(traffic):
    injuries.inflict(traffic, rounds=1, seed=1)

    assert aftermath.settle(traffic.cluster, hurry=True) + aftermath.damage(traffic) == []


def test_each_service_stops_when_asked_and_leaves_no_process(traffic):
    cluster = traffic.cluster
    cluster.stop_restarting()
    children = [child for worker in cluster.of("worker") for child in worker.children()]

    assert [each.stop() for each in cluster.of("worker") + cluster.of("scheduler")] == [0, 0, 0]
    assert len(children) == 8 and not any(child.is_running() for child in children)


def test_every_service_has_a_health_check_and_is_started_again():
    assert set(SERVICES) == {"web", "worker", "scheduler", "postgres", "redis"}
    assert all(each["healthcheck"]["test"] and each["restart"] == "unless-stopped" for each in SERVICES.values())


@pytest.mark.skipif(not shutil.which("docker-compose"), reason="docker-compose is not installed")
def test_compose_passes_every_setting_on_and_needs_a_secret_key(tmp_path):
    shutil.copy(CHECKOUT / "docker-compose.yml", tmp_path)

    def config(settings):
        (tmp_path / ".env").write_text(f"POSTGRES_PASSWORD=invented\n{settings}")
        return subprocess.run(["docker-compose", "config"], cwd=tmp_path, capture_output=True, text=True)

    refused, accepted = config(""), config("CASEWORK_SECRET_KEY=invented\nCASEWORK_BANK_NAME=Wattle\n")
    assert refused.returncode and "CASEWORK_SECRET_KEY" in refused.stderr
    assert (accepted.returncode, accepted.stdout.count("CASEWORK_BANK_NAME: Wattle")) == (0, 3)
