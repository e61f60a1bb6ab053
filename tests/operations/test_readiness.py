import json

import pytest
from django.db import connection

from casework.operations.readiness import healthz, readyz


@pytest.mark.django_db
def test_health_is_ok_while_the_database_answers(rf):
    response = healthz(rf.get("/healthz"))

    assert (response.status_code, json.loads(response.content)) == (200, {"status": "ok"})


@pytest.mark.django_db
def test_health_is_503_when_the_database_fails(rf):
    with connection.execute_wrapper(lambda execute, sql, *rest: execute("SELECT 1 / 0", *rest)):
        response = healthz(rf.get("/healthz"))

    assert response.status_code == 503


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ("SELECT 1", "ok"),
        ("SET LOCAL transaction_read_only = on", "database read-only"),
        ("DELETE FROM django_migrations WHERE app = 'cases'", "database not upgraded"),
        ("SET LOCAL search_path = nowhere", "database unavailable"),
    ],
)
def test_a_server_is_ready_only_on_a_database_that_can_store_an_alert(db, rf, change, status):
    connection.cursor().execute(change)
    response = readyz(rf.get("/readyz"))

    assert (response.status_code, json.loads(response.content)) == (200 if status == "ok" else 503, {"status": status})


def test_a_server_without_its_home_is_not_ready(db, client, settings, tmp_path):
    settings.HOME = tmp_path / "not-mounted"

    assert client.get("/readyz").json() == {"status": "home not writable"}


@pytest.mark.django_db
def test_a_load_balancer_may_ask_a_server_by_its_own_address(client):
    answers = [
        client.get(path, headers={"host": "web1:8000"}).status_code for path in ("/healthz", "/readyz", "/admin/")
    ]
    assert answers == [200, 200, 400]
