from datetime import timedelta

import pytest
from django.urls import reverse

from casework.audit.models import Entry
from casework.audit.queries import describe
from casework.audit.verification import verify_trail
from casework.ledger.models import Event, ListEntry
from tests import bank

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("clock")]
BLOCKED, TRUSTED = "/api/v1/lists/blocked/", "/api/v1/lists/trusted/"
WHY, DAY = {"reason": "Reported by a customer."}, timedelta(days=1)


def url(name, *arguments):
    return reverse(f"admin:ledger_listentry_{name}", args=arguments)


def test_an_entry_is_added_ended_and_put_back_on_its_pages_with_a_history(analyst, lead):
    case = bank.case(transaction_id=bank.payment(payee_account="0491 570 156"), **bank.SKIP)
    sent = {"kind": "phone", "value": "+61 491 570 156", "expires_at": "2026-12-31", **WHY}
    address = bank.browser_of(analyst).post(url("blocked_add"), sent).url
    assert bank.fresh(case).reason == "list_hit"
    assert bank.browser_of(analyst).post(address, WHY).status_code == 403
    browser, expiry = bank.browser_of(lead), ListEntry.objects.get().expires_at
    assert address in browser.get(url("changelist"), {"q": "(04) 9157 0156"}).text
    browser.post(address, {"reason": "<b>A typing slip</b>"})
    assert address not in browser.get(url("changelist")).text
    shown = browser.post(address, {"do": "restore", **WHY}, follow=True).text
    assert "&lt;b&gt;A typing slip" in shown and "Expiry: from 31 Dec 2026, 23:59" in shown
    entry = ListEntry.objects.get()
    assert (entry.status, entry.expires_at) == ("in_force", expiry)
    history = bank.api_of(analyst).get(f"{BLOCKED}{entry.pk}/history/").json()
    assert [(each["action"], each["by"]) for each in history] == [
        ("added", analyst.username), ("ended", lead.username), ("restored", lead.username),
    ]  # fmt: skip
    assert describe(Entry.objects.filter(action="lists.changed").latest("id")) == "Changed the block list: 1 restored"
    assert verify_trail().faults == []


@pytest.mark.parametrize(
    ("body", "code", "told"),
    [
        ({"kind": "device", "value": "d-1", "expires_at": "2026-06-11T00:00:00Z"}, 409, "already on the list"),
        ({"kind": "device", "value": "D-2", "expires_at": "2020-01-01T00:00:00Z"}, 400, "has passed"),
        ({"kind": "device", "value": "D-2", "reason": " "}, 400, "reason"),
        ({"kind": "website", "value": "https://t.me/"}, 400, "shared by many"),
        ({"kind": "country", "value": "Narnia"}, 400, "two-letter code"),
    ],
)
def test_a_bad_entry_is_refused_with_its_cause(analyst, body, code, told):
    api = bank.api_of(analyst)
    assert api.post(BLOCKED, {"kind": "device", "value": "D-1", **WHY}).status_code == 201
    answer = api.post(BLOCKED, WHY | body)
    assert (answer.status_code, told in answer.json()["detail"]) == (code, True)
    assert ListEntry.objects.get().expires_at is None


def test_a_file_does_not_bring_back_what_a_person_took_off(lead, integration):
    row = {"kind": "name", "value": "=Alpha", "source": "S"}
    bank.api_of(integration).post("/api/v1/blocklist/", row)
    api = bank.api_of(lead)
    assert api.post(f"{BLOCKED}{ListEntry.objects.get().pk}/end/", WHY).json()["status"] == "taken_off"
    answer = bank.api_of(integration).post("/api/v1/blocklist/", row).json()
    assert answer["unchanged"] == 1 and "stays off" in answer["warnings"][0]["message"]
    assert api.get(BLOCKED, {"status": "in_force"}).json()["results"] == []
    assert ",name,'=Alpha,S,2026-06-10T12:00:00+10:00,taken_off," in b"".join(api.get(f"{BLOCKED}export/")).decode()


def test_a_case_is_a_source_only_to_those_who_may_see_it():
    case = bank.case(queue="Scams")
    bank.listed("device", "D-1", source=f"Case {case}")
    for queue, source, found in (("Scams", f"Case {case}", 1), ("Cards", "A confirmed case", 0)):
        api = bank.api_of(bank.person("analyst", queues=[queue]))
        assert api.get(BLOCKED).json()["results"][0]["source"] == source
        assert len(api.get(BLOCKED, {"q": case.reference}).json()["results"]) == found
        assert api.get(BLOCKED, {"q": "CW-0"}).json()["results"] == []


def trust_facts(at):
    facts = bank.alert(transaction_id=bank.payment(occurred_at=at, status="pending")).triages.get().facts
    return facts["payee_known"].value, facts["payee_trusted_days"].value


def test_a_trust_that_staff_add_reaches_the_facts_until_it_expires(lead):
    bank.customer()
    body = {"customer_id": "K-1", "payee_id": "P-1", "expires_at": bank.NOON + 20 * DAY, **WHY}
    assert [bank.api_of(lead).post(TRUSTED, body).status_code for _ in range(2)] == [201, 409]
    assert [trust_facts(bank.NOON + days * DAY) for days in (-1, 1, 10, 21)] == [
        (False, None), (False, 1), (True, 10), (False, None),
    ]  # fmt: skip


def test_ending_the_bank_s_trust_reaches_the_facts_and_the_history(analyst, lead):
    bank.event("payee_trusted", bank.NOON - 100 * DAY, payee_id="P-1")
    address = url("trusted_page", Event.objects.get().pk)
    shown = bank.browser_of(analyst).post(address, WHY, follow=True).text
    assert "Payee no longer trusted" in shown and WHY["reason"] in shown
    assert [trust_facts(bank.NOON + days * DAY) for days in (-1, 1)] == [(True, 99), (False, None)]
    bank.browser_of(lead).post(url("trusted_add"), {"customer_id": "K-1", "payee_id": "P-1", **WHY})
    assert [each["status"] for each in bank.api_of(lead).get(TRUSTED).json()["results"]] == ["ended", "in_force"]
    assert trust_facts(bank.NOON + 8 * DAY) == (True, 8)
    assert Entry.objects.get(action="trust.ended").actor == analyst.username


@pytest.mark.parametrize("name", ["blocked", "licensees", "trusted"])
def test_an_export_goes_to_a_client_that_accepts_only_csv(lead, name):
    answer = bank.api_of(lead).get(f"/api/v1/lists/{name}/export/", HTTP_ACCEPT="text/csv")
    assert answer.status_code == 200 and b"".join(answer).startswith(b"id,")
