"""The real command, with production's settings."""

import json
import runpy
import secrets
import sys
from http.client import HTTPConnection

import pytest
from django.core.management import call_command

from casework.config.production import refuse_the_demo
from casework.demo.logins import working_logins
from casework.embedded.home import StartupError
from tests.installation import CHECKOUT, Installation, wait_until

PRODUCTION = {"CASEWORK_URL": "https://casework.bank.example", "CASEWORK_SECRET_KEY": secrets.token_hex(32)}
PLANTED = "Zebedee"
# This runs once the server has started, so it can add a demo account.
# The constraint stands for any fault in the database: PostgreSQL's error quotes the whole row.
PREPARE = f"""
from django.core.management import call_command
from django.db import connection
connection.cursor().execute("ALTER TABLE ledger_customer ADD CONSTRAINT fault CHECK (name <> '{PLANTED}')")
call_command("check", deploy=True, fail_level="WARNING")
call_command("adduser", "demo-integration", role=["integration"], token=True)
"""


@pytest.fixture(scope="module")
def production():
    with Installation(env=PRODUCTION | {"CASEWORK_RATE_MCP": "1"}, migrated=True) as installation:
        yield installation


@pytest.fixture(scope="module")
def site(production):
    with production.serve(command="web") as running:
        running.checked, running.token = production.run("shell", "-v0", "-c", PREPARE).stdout.splitlines()
        yield running


def ask(site, path, method="GET", body=None, **headers):
    connection = HTTPConnection(site.url.removeprefix("http://"), timeout=120)
    try:
        connection.request(method, path, body, {name.replace("_", "-"): value for name, value in headers.items()})
        answer = connection.getresponse()
        answer.text = answer.read().decode()
        return answer
    finally:
        connection.close()


def test_djangos_checks_find_nothing(site):
    assert "no issues (0 silenced)" in site.checked


@pytest.mark.parametrize(
    ("env", "message"),
    [
        ({"CASEWORK_SECRET_KEY": ""}, "needs CASEWORK_SECRET_KEY"),
        ({"CASEWORK_SECRET_KEY": "changeme" * 8}, "needs CASEWORK_SECRET_KEY"),
        ({"CASEWORK_DEBUG": "1"}, "does not start with CASEWORK_DEBUG"),
        ({"CASEWORK_ENV": "production", "CASEWORK_URL": "http://casework.bank.example"}, "must start with https"),
        ({"CASEWORK_ENV": "prod"}, "must be production or trial"),
    ],
)
def test_an_unsafe_setting_stops_the_start(monkeypatch, env, message):
    for name, value in (PRODUCTION | env).items():
        monkeypatch.setenv(name, value)
    monkeypatch.delitem(sys.modules, "casework.config.settings.servers")
    monkeypatch.setattr("casework.config.settings.servers", None)
    with pytest.raises(StartupError, match=message):
        runpy.run_path(str(CHECKOUT / "casework/config/settings/safety.py"))


def test_pages_go_over_https_under_the_policy_and_probes_need_not(site):
    assert ask(site, "/admin/login/").headers["Location"] == "https://casework.bank.example/admin/login/"
    headers = ask(site, "/admin/login/", X_Forwarded_Proto="https").headers
    assert "script-src 'self';" in headers["Content-Security-Policy"]
    assert "max-age=31536000" in headers["Strict-Transport-Security"] and "Secure" in headers["Set-Cookie"]
    assert ask(site, "/healthz").status == 200


@pytest.mark.parametrize(
    ("path", "kind", "megabytes", "most"),
    [
        ("/api/v1/alerts/", "application/json", 11, "10 MB"),
        ("/mcp", "application/json", 2, "1 MB"),
        ("/admin/login/", "application/x-www-form-urlencoded", 3, "2.5 MB"),
        ("/admin/login/", "multipart/form-data", 11, "10 MB"),
        ("/admin/intake/upload/add/", "multipart/form-data", 202, "201 MB"),
    ],
)
def test_a_large_body_is_refused_before_any_of_it_is_sent(site, path, kind, megabytes, most):
    answer = ask(site, path, "POST", Content_Type=kind, Content_Length=megabytes * 2**20)
    assert (answer.status, f"larger than {most}" in answer.text) == (413, True)


def test_a_caller_over_the_rate_is_told_when_to_come_back_and_others_go_on(site):
    def call(token):
        return ask(site, "/mcp", "POST", Authorization=f"Bearer {token}", Content_Length=2**21)

    refused = wait_until(lambda: (answer := call("noisy")).status == 429 and answer)
    assert refused.headers["Retry-After"] == "1" and "limit is 1 a second" in json.loads(refused.text)["detail"]
    assert call("quiet").status == 413


def test_the_log_is_json_with_request_ids_and_without_what_was_planted(site):
    caller = {"Authorization": f"Bearer {site.token}", "Content_Type": "application/json"}
    ask(site, f"/api/v1/cases/{PLANTED}/?q={PLANTED}", X_Request_ID=PLANTED, User_Agent=PLANTED, **caller)
    ask(site, f"/{PLANTED}", PLANTED, Host=f"{PLANTED}.example")
    assert ask(site, "/healthz", X_Request_ID="ab" * 16).headers["X-Request-ID"] == "ab" * 16
    failed = ask(site, "/api/v1/customers/", "POST", json.dumps({"customer_id": PLANTED, "name": PLANTED}), **caller)
    wait_until(lambda: '"status": 500' in site.log.read_text())

    written = site.log.read_text()
    assert PLANTED.lower() not in written.lower() and site.token not in written
    lines = [json.loads(line) for line in written.splitlines()]
    fault, answered = (line for line in lines if line["request_id"] == failed.headers["X-Request-ID"])
    assert fault["errors"][1]["constraint_name"] == "fault" and fault["errors"][0]["stack"]
    assert (answered["method"], answered["route"], answered["status"]) == ("POST", "customers-list", 500)


@pytest.mark.django_db
def test_the_demo_is_refused_until_its_accounts_are_deactivated(settings, tmp_path):
    settings.PRODUCTION, settings.HOME = True, tmp_path
    with pytest.raises(StartupError, match="does not run in production"):
        refuse_the_demo(asked_for=True)
    names = [login.username for login in working_logins()]
    with pytest.raises(StartupError, match=", ".join(sorted(names))):
        refuse_the_demo(asked_for=False)
    for name in names:
        call_command("changeuser", name, "--deactivate")
    refuse_the_demo(asked_for=False)


@pytest.mark.thorough
def test_a_web_server_does_not_start_beside_a_demo_account(production, site):
    assert "demo's accounts: demo-integration." in production.run("web", "--port=0", status=1).stderr
