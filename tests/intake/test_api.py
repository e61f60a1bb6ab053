import json
from decimal import Decimal

import jsonschema
import pytest
from rest_framework.test import APIClient

from casework.cases.models import Alert
from casework.intake import limits
from casework.intake.kinds import KINDS
from tests import bank
from tests.intake.files import alert
from tests.intake.test_load import RECORDS

ALERTS = "/api/v1/alerts/"


@pytest.fixture
def api(integration):
    return bank.api_of(integration)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_created_once(api, kind):
    first, second, _ = RECORDS[kind]
    answers = [api.post(f"/api/v1/{kind}/", body) for body in (first, [first, second], [first, second], [])]
    found = [(answer.status_code, answer.json()["created"], answer.json()["unchanged"]) for answer in answers]
    assert found == [(201, 1, 0), (201, 1, 1), (200, 0, 2), (200, 0, 0)]


@pytest.mark.parametrize("kind", KINDS)
def test_only_the_integration_role_posts(lead, kind):
    assert APIClient().post(f"/api/v1/{kind}/", RECORDS[kind][0], format="json").status_code == 401
    assert bank.api_of(lead).post(f"/api/v1/{kind}/", RECORDS[kind][0]).status_code == 403
    assert not KINDS[kind].model.objects.exists()


def test_a_single_alert_is_answered_as_get_gives_it(api):
    answer = api.post(ALERTS, alert(rule_id="RUL-TX488", tags=[{"id": 1}])).json()
    [listed] = api.get(ALERTS).json()["results"]
    assert answer.items() >= listed.items()
    assert answer["alerts"] == [{"row": 1, "alert_id": "A-1", "case": listed["case"], "triage": listed["triage"]}]
    assert listed["triage"]["reason"] == "investment_scam"


def test_a_list_is_partly_accepted_with_rows_fields_and_warnings(api):
    answer = api.post(ALERTS, [alert(customer_id=None), alert("A-2", amount="lots")])
    body = answer.json()
    assert (answer.status_code, body["created"], "alert_id" in body) == (207, 1, False)
    assert [(each["row"], each["field"]) for each in body["rejected"] + body["warnings"]] == [
        (1, "customer_id"),
        (2, "amount"),
    ]
    assert [(each["row"], each["case"]) for each in body["alerts"]] == [(2, Alert.objects.get().case.reference)]


def test_an_alert_that_comes_again_with_other_content_is_a_conflict(api):
    api.post(ALERTS, alert(amount="5"))
    answer = api.post(ALERTS, alert(amount="6"))
    assert (answer.status_code, answer.json()["rejected"][0]["field"]) == (409, "amount")
    assert api.post(ALERTS, alert(amount="5.00")).status_code == 200


def test_numbers_are_exact(api):
    body = json.dumps(alert(amount="X")).replace('"X"', "1234567890123456.01")
    api.post(ALERTS, body, content_type="application/json")
    assert Alert.objects.get().amount == Decimal("1234567890123456.01")


@pytest.mark.parametrize("body", ["", "{", "{}", "null", "[1]", '"x"', "a,b", "[" * 50_000, b"\xff\xfe\xfd"], ids=len)
def test_an_unusable_body_is_a_bad_request_with_a_reason(api, body):
    answer = api.post(ALERTS, body, content_type="application/json")
    assert (answer.status_code, answer.json()["detail"].endswith(".")) == (400, True)


def test_a_form_is_not_taken_for_json(api):
    assert api.post(ALERTS, alert(), format="multipart").status_code == 415


@pytest.mark.parametrize(("limit", "value"), [("REQUEST_BYTES", 100), ("REQUEST_RECORDS", 1)])
def test_a_body_past_a_limit_stores_nothing(api, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    assert (api.post(ALERTS, [alert(), alert("A-2")]).status_code, Alert.objects.count()) == (413, 0)


def test_the_answer_shows_no_case_outside_the_callers_queues(db):
    answer = bank.api_of(bank.person("integration", queues=["Cards"])).post(ALERTS, alert(queue="Staff")).json()
    assert (answer["created"], answer["alerts"][0]["case"], "triage" in answer) == (1, None, False)


def test_openapi_describes_each_route_and_its_answers(api):
    paths = api.get("/api/v1/schema/?format=json").json()["paths"]
    assert all({"200", "201", "207", "400"} <= paths[f"/api/v1/{kind}/"]["post"]["responses"].keys() for kind in KINDS)
    body = paths[ALERTS]["post"]["requestBody"]["content"]["application/json"]["schema"]
    validator = jsonschema.Draft4Validator(body)
    assert validator.is_valid([alert(priority="low", amount="5.00", facts={"payee_known": True})])
    assert not validator.is_valid({"alert_id": "A-1"})
