import signal
import socket
from http.client import HTTPConnection
from urllib.parse import quote

import psutil
import psycopg
import pytest
import redis
from django.core.management import CommandError

from casework.config import listening
from casework.embedded.postgres import Postgres
from casework.embedded.valkey import Valkey
from tests.installation import Installation, wait_until


@pytest.fixture(scope="module")
def installation():
    env = {"CASEWORK_LOG_LEVEL": "INFO", "CASEWORK_URL": "https://casework.bank.example", "CASEWORK_ENV": "trial"}
    with Installation(env=env, migrated=True) as shared:
        yield shared


def status_of(site, path="/healthz", method="GET", **options):
    connection = HTTPConnection(site.url.removeprefix("http://"), timeout=120)
    try:
        connection.request(method, path, **options)
        return connection.getresponse().status
    finally:
        connection.close()


def tasks_done(site):
    return site.log.read_text().count("] succeeded in ")


def child(site, having):
    return next(filter(having, psutil.Process(site.process.pid).children()))


class TestWhileServing:
    @pytest.fixture(scope="class")
    @classmethod
    def site(cls, installation):
        with installation.serve() as running:
            yield running

    def test_an_empty_installation_says_how_to_add_a_user(self, site):
        assert "casework adduser NAME --role ROLE" in site.output

    def test_static_files_are_served_without_collecting_them(self, site):
        assert status_of(site, "/static/casework/casework.css") == 200

    def test_only_the_configured_host_names_are_answered(self, site):
        assert status_of(site, "/admin/login/", headers={"Host": "casework.bank.example"}) == 200
        assert status_of(site, "/admin/login/", headers={"Host": "elsewhere.example"}) == 400

    def test_a_chunked_body_is_refused_rather_than_read_as_empty(self, site):
        assert status_of(site, "/api/v1/alerts/", "POST", headers={"Transfer-Encoding": "chunked"}, body=b"") == 411

    def test_a_command_beside_it_leaves_the_servers_running(self, installation, site):
        installation.run("clearsessions")

        assert status_of(site) == 200

    def test_the_worker_keeps_its_connections_and_replaces_those_that_are_cut(self, installation, site):
        folder = str(Postgres(installation.home).socket.parent)
        with psycopg.connect("user=casework dbname=postgres port=5432", host=folder, autocommit=True) as database:
            others = "FROM pg_stat_activity WHERE datname IS NOT NULL AND pid <> pg_backend_pid()"
            database.execute(f"SELECT pg_terminate_backend(pid) {others}")
            done = tasks_done(site)

            kept = f"SELECT pid {others} AND query LIKE '%processes_%' AND query_start > backend_start + '0.9 s'"
            wait_until(lambda: database.execute(kept).fetchall() and tasks_done(site) > done + 4)

    def test_a_killed_web_server_and_worker_are_replaced(self, site):
        wait_until(lambda: tasks_done(site))
        web, worker = child(site, lambda each: each.net_connections("tcp")), child(site, psutil.Process.children)
        killed = [web, worker, *worker.children()]
        web.kill()
        worker.kill()
        wait_until(lambda: not any(process.is_running() for process in killed[:2]))
        done = tasks_done(site)

        assert status_of(site) == 200
        wait_until(lambda: tasks_done(site) > done)
        assert all(not process.is_running() or process.status() == psutil.STATUS_ZOMBIE for process in killed)

    def test_ctrl_c_stops_everything(self, installation, site):
        site.process.send_signal(signal.SIGINT)

        assert site.process.wait() == 0
        assert not Postgres(installation.home).is_ready()
        assert not Valkey(installation.home).is_ready()
        wait_until(lambda: not installation.processes())


@pytest.mark.thorough
def test_outside_servers_are_used_and_a_killed_parent_leaves_no_orphans(installation):
    database, broker = Postgres(installation.home), Valkey(installation.home)
    urls = {
        "DATABASE_URL": f"postgres://casework@{quote(str(database.socket.parent), safe='')}/postgres",
        "REDIS_URL": f"unix://{broker.socket}?db=3",
    }
    with database.running(), broker.running(), Installation(env=urls) as client, client.serve() as site:
        with redis.Redis.from_url(urls["REDIS_URL"]) as queue:
            wait_until(queue.dbsize)
        assert not (client.home / "run").exists()

        site.process.kill()
        wait_until(lambda: not client.processes())


@pytest.mark.thorough
def test_the_demo_is_refused_in_a_database_in_use_and_nothing_is_left_running(migrated):
    migrated.run("load", "alerts", "-", input='[{"alert_id": "A", "customer_id": "K", "rule_id": "R"}]')

    result = migrated.run("serve", "--demo", "--port=0", status=1)

    assert result.stderr.startswith("This database already holds records") and "Traceback" not in result.stderr
    assert not Postgres(migrated.home).is_ready()


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(CommandError, match=f"Port {port} is in use"):
            listening.listen(host="127.0.0.1", port=port)
