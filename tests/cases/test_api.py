import csv
import json
from datetime import timedelta
from io import StringIO

import pytest
from django.core.management import call_command
from knox.models import AuthToken
from rest_framework.test import APIClient

from casework.access.tokens import issue_token
from tests import bank
from tests.bank import NOON

pytestmark = pytest.mark.django_db


def exported(*arguments):
    output = StringIO()
    call_command("export", *arguments, stdout=output)
    return output.getvalue()


def test_a_case_has_its_fields(clock, analyst):
    case = bank.case(alert_id="A", amount="23400", queue="Takeover")
    answer = bank.api_of(analyst).get(f"/api/v1/cases/{case.reference}/").json()
    expected = {
        "reference": case.reference,
        "customer_id": "K-1",
        "status": "open",
        "outcome": None,
        "priority": "high",
        "tier": 2,
        "queue": "Takeover",
        "amount": "23400.00",
        "call_due_at": "2026-06-10T12:30:00+10:00",
        "resolve_due_at": "2026-06-10T14:00:00+10:00",
        "alerts": ["A"],
    }
    assert expected.items() <= answer.items()


def test_an_alert_has_its_triage_and_facts(integration):
    bank.alert(transaction_id=bank.payment(amount="800", balance_before="1000"), extra={"risk_score": 810})
    (alert,) = bank.api_of(integration).get("/api/v1/alerts/").json()["results"]
    facts = alert["triage"].pop("facts")
    assert alert["triage"] == {"decision": "call", "mandatory": True, "reason": "balance_outflow", "tier": 1}
    assert [facts[name] for name in ("amount", "balance_share", "payee_known", "overseas")] == [
        "800.00",
        0.8,
        False,
        None,
    ]
    assert alert["extra"] == {"risk_score": 810}


def test_lists_page_by_cursor_and_filter_by_time(clock, analyst):
    cases = [bank.case(customer_id=str(number), **bank.SKIP) for number in range(3)]
    api = bank.api_of(analyst)
    first = api.get("/api/v1/cases/?limit=2").json()
    second = api.get(first["next"]).json()
    assert [row["reference"] for row in first["results"] + second["results"]] == [case.reference for case in cases]
    assert (first.keys(), second["next"]) == ({"results", "next"}, None)
    clock.shift(timedelta(hours=1))
    bank.close(cases[1], analyst)
    changed = api.get("/api/v1/cases/?updated_since=2026-06-10T12:30:00+10:00").json()["results"]
    assert [row["reference"] for row in changed] == [cases[1].reference]
    assert api.get("/api/v1/cases/?updated_since=soon").status_code == 400


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer wrong", "Bearer é\xff", "Basic YTpi"])
def test_no_valid_token_is_a_401(header):
    assert APIClient().get("/api/v1/cases/", HTTP_AUTHORIZATION=header).status_code == 401


def test_only_a_tokens_hash_is_stored(analyst):
    token = issue_token(user=analyst, actor=None)
    assert token not in repr(list(AuthToken.objects.values()))


def test_what_the_caller_may_not_see_is_a_404():
    case, api = bank.case(alert_id="A", queue="Cards"), bank.api_of(bank.person("lead", queues=["Scams"]))
    task = bank.task(case)
    for route in (f"cases/{case.reference}/", "alerts/A/", f"tasks/{task.pk}/"):
        assert api.get(f"/api/v1/{route}").status_code == 404
    for route in (f"tasks/{task.pk}/claim/", f"tasks/{task.pk}/complete/", f"cases/{case.reference}/waive-call/"):
        assert api.post(f"/api/v1/{route}", {}).status_code == 404
    for route in ("cases/", "alerts/", "tasks/", f"tasks/?case={case.reference}"):
        assert api.get(f"/api/v1/{route}").json()["results"] == []


def test_a_case_is_worked_through_its_tasks(analyst):
    case, api = bank.case(**bank.SKIP), bank.api_of(analyst)
    (task,) = api.get(f"/api/v1/tasks/?case={case.reference}").json()["results"]
    assert (task["name"], task["role"], task["assignee"]) == ("Decide the case", "analyst", None)
    assert task["form"]["properties"]["next_step"]["enum"] == ["close", "call", "escalate"]
    assert task["form"]["allOf"] == [
        {"if": {"properties": {"next_step": {"enum": ["close"]}}}, "then": {"required": ["outcome"]}}
    ]
    route = f"/api/v1/tasks/{task['id']}"
    assert api.post(f"{route}/claim/").json()["assignee"] == analyst.username
    assert bank.api_of(bank.person("analyst")).post(f"{route}/claim/").status_code == 409
    assert api.post(f"{route}/complete/", {"outcome": "fraud", "note": "Card stolen."}).status_code == 200
    assert api.post(f"{route}/complete/", {"outcome": "scam", "note": "Again."}).status_code == 409
    assert bank.fresh(case).outcome == "fraud"


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"outcome": "fine", "note": "x"}, "outcome"),
        ({"outcome": "scam", "note": {"a": 1}}, "note"),
        ({"outcome": "scam", "note": "a\0b"}, "note"),
        ({"outcome": "scam", "note": "a\ud800"}, "note"),
        ({"outcome": "scam", "note": "x", "tier": 0}, "tier"),
        ({"outcome": "scam", "note": "x", "scam_types": [["romance"]]}, "scam_types"),
    ],
)
def test_a_wrong_answer_is_named(analyst, body, field):
    route = f"/api/v1/tasks/{bank.task(bank.case(**bank.SKIP)).pk}/complete/"
    answer = bank.api_of(analyst).post(route, json.dumps(body), content_type="application/json")
    assert (answer.status_code, list(answer.json()["errors"])) == (400, [field])


@pytest.mark.django_db(transaction=True)
def test_whoever_loses_a_race_gets_a_409():
    route = f"/api/v1/tasks/{bank.task(bank.case(**bank.SKIP)).pk}/complete/"
    clients = [bank.api_of(bank.person("analyst")) for _ in range(4)]
    jobs = [lambda api=api: api.post(route, {"outcome": "scam", "note": "Mine."}).status_code for api in clients]
    assert sorted(bank.at_once(*jobs)) == [200, 409, 409, 409]


def test_the_schema_is_open_and_has_no_warnings(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yml")
    paths = APIClient().get("/api/v1/schema/?format=json").json()["paths"]
    assert {"/api/v1/cases/", "/api/v1/alerts/", "/api/v1/tasks/{id}/complete/"} <= paths.keys()


@pytest.mark.parametrize("kind", ["cases", "alerts"])
def test_the_export_is_what_the_api_gives_whenever_it_is_made(clock, auditor, kind):
    bank.alert(raised_at=NOON)
    bank.alert(customer_id="K-2", amount="5", **bank.ROUTINE)
    first = exported(kind)
    clock.shift(timedelta(days=3))
    assert exported(kind) == first
    assert list(map(json.loads, first.splitlines())) == bank.api_of(auditor).get(f"/api/v1/{kind}/").json()["results"]


@pytest.mark.parametrize("text", ["=1+1", "+61 call", "-2", "@SUM(A1)", " =1", "\t=1"])
def test_text_stays_text_in_a_csv_export(text):
    bank.alert(description=text)
    (row,) = csv.DictReader(StringIO(exported("alerts", "--format", "csv")))
    assert (row["description"], row["triage.decision"]) == (f"'{text}", "call")


def test_every_refusal_is_json_with_a_detail(integration):
    api = bank.api_of(integration)
    answers = [api.post("/api/v1/alerts", {}), api.get("/api/v1/nothing/"), api.get("/api/v1/cases/?updated_since=x")]
    assert [(answer.status_code, "detail" in answer.json()) for answer in answers] == [(404, True)] * 2 + [(400, True)]
