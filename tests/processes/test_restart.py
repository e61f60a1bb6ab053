"""Instances, tasks and timers outlive the servers, and a real Celery worker fires a timer that came due meanwhile."""

import json
from datetime import UTC, datetime, timedelta
from urllib.request import Request, urlopen

import pytest

from tests.installation import wait_until


@pytest.mark.thorough
def test_a_timer_that_came_due_while_everything_was_down_fires_after_a_restart(migrated):
    installation = migrated
    token = installation.run("adduser", "sam", "--role=analyst", "--role=integration", "--token").stdout.strip()

    def call(site, route, body=None):
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        return json.load(urlopen(Request(f"{site.url}/api/v1/{route}", body and json.dumps(body).encode(), headers)))

    with installation.serve(command="web") as site:
        # Ten seconds of its two hours are left, so the next attempt is at most four seconds away.
        raised_at = datetime.now(UTC) - timedelta(hours=2, seconds=-10)
        call(site, "alerts/", {"alert_id": "A", "customer_id": "K", "rule_id": "R", "raised_at": raised_at.isoformat()})
        call(site, f"tasks/{call(site, 'tasks/')['results'][0]['id']}/complete/", {"result": "no_answer"})
        assert [task["name"] for task in call(site, "tasks/")["results"]] == ["Wait for a call back"]
    wait_until(lambda: not installation.processes())
    with installation.serve() as site:
        (task,) = wait_until(lambda: [t for t in call(site, "tasks/")["results"] if t["name"] == "Call the customer"])
    assert task["assignee"] == "sam"
