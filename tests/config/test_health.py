import json

import pytest
from django.db import connection

from casework.config.health import healthz


@pytest.mark.django_db
def test_health_is_ok_while_the_database_answers(rf):
    response = healthz(rf.get("/healthz"))

    assert (response.status_code, json.loads(response.content)) == (200, {"status": "ok"})


@pytest.mark.django_db
def test_health_is_503_when_the_database_fails(rf):
    with connection.execute_wrapper(lambda execute, sql, *rest: execute("SELECT 1 / 0", *rest)):
        response = healthz(rf.get("/healthz"))

    assert response.status_code == 503
