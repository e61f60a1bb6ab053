from datetime import UTC, datetime

import pytest

from casework.intake.records import catalogue
from casework.intake.records.catalogue import CALL, CUSTOMER, EVENT, TRANSACTION
from casework.intake.records.schema import Schema
from casework.intake.values.text import key
from tests.intake.files import alert, payment, read, refusal, sydney


@pytest.mark.parametrize("name", ["customerId", "CUSTOMER ID", "Customer-Id*", "Client No.", "cust_id", "customer.id"])
def test_a_name_matches_whatever_its_spelling(name):
    assert read(f"alert_id,{name},rule_id\nA-1,K-1,R-1\n").column("customer_id") == ["K-1"]


@pytest.mark.parametrize("schema", [each for each in vars(catalogue).values() if isinstance(each, Schema)])
def test_no_name_stands_for_two_fields(schema):
    names = [name for field in schema.fields for name in set(map(key, [field.name, *field.synonyms.split()]))]
    assert len(names) == len(set(names))


def test_nested_objects_lend_their_names():
    nested = {
        "id": "T-1",
        "customer": {"id": "K-1", "name": "Zoë"},
        "details": {"timestamp": "2026-07-03 09:05", "amount": {"value": "5", "currency": "usd"}},
        "beneficiaryDetails": {"name": "Sample Roofing", "type": "Business", "phone": "1", "country": "NZ"},
        "session": {"id": "S-1", "status": "failed", "device": {"id": "D-1"}, "ipAddress": "192.0.2.7"},
    }
    found = read([nested], TRANSACTION)
    assert found.values[0] == {
        "transaction_id": "T-1",
        "customer_id": "K-1",
        "occurred_at": sydney(2026, 7, 3, 9, 5),
        "amount": 5,
        "currency": "USD",
        "direction": "out",
        "device_id": "D-1",
        "ip": "192.0.2.7",
        "payee_name": "Sample Roofing",
        "payee_type": "business",
        "payee_country": "NZ",
    }
    assert found.extras[0] == {
        "customer": {"name": "Zoë"},
        "beneficiaryDetails": {"phone": "1"},
        "session": {"id": "S-1", "status": "failed"},
    }


def test_somebody_elses_details_are_not_the_customers():
    others = {
        "employment": {"status": "Retired", "type": "business", "phone": "1", "address": {"street": "2 Work St"}},
        "next_of_kin": {"name": "Sam", "date_of_birth": "1990-01-01"},
        "account": {"id": "9", "type": "savings", "name": "Everyday"},
    }
    found = read([{"customer_id": "K-1", **others}], CUSTOMER)
    assert (found.values, found.extras) == ([{"customer_id": "K-1"}], [others])


def test_the_records_own_name_may_come_before_a_field():
    found = read([payment(transaction_status="pending", payee={"payee_name": "Sam"})], TRANSACTION)
    assert (found.column("status"), found.column("payee_name")) == (["pending"], ["Sam"])


def test_the_customers_priority_is_not_the_alerts():
    found = read([{"alert_id": "A-1", "rule": {"id": "R-1"}, "customer": {"cif": "K-1", "priority": "low"}}])
    assert found.values == [alert()]


def test_a_name_and_an_address_in_parts_become_one_line_each():
    found = read(
        "ID,First Name,Surname,Address,Suburb,State,Postcode\n7,Zoë,Null,1 Sample St,Hobart,TAS,7000", CUSTOMER
    )
    assert found.values == [{"customer_id": "7", "name": "Zoë Null", "address": "1 Sample St, Hobart TAS 7000"}]


def test_a_fields_own_name_beats_a_synonym_which_is_kept():
    found = read([{"id": "17", **alert(), "status": "OPEN"}])
    assert (found.column("alert_id"), found.extras) == (["A-1"], [{"id": "17", "status": "OPEN"}])


def test_a_heading_may_give_the_currency_the_zone_or_the_date_order():
    headings = {"Amount (USD)": "20", "amount_aud": "30", "Raised at (UTC)": "2026-07-03 04:00"}
    [values] = read([alert(**headings)]).values
    assert (values["amount"], values["currency"], values["base_amount"]) == (20, "USD", 30)
    assert values["raised_at"] == datetime(2026, 7, 3, 4, tzinfo=UTC)
    assert read([alert(**{"Date (mm/dd/yyyy)": "07/03/2026"})]).column("raised_at") == [sydney(2026, 7, 3)]


def test_the_base_amount_may_stand_before_the_foreign_one():
    [values] = read([alert(**{"Amount (AUD)": "30", "Amount (USD)": "20"})]).values
    assert (values["amount"], values["currency"], values["base_amount"]) == (20, "USD", 30)


def test_cents_are_not_taken_for_dollars():
    assert read([alert(**{"Amount (cents)": 500, "amount_cents": 500})]).column("amount") == [None]


def test_a_time_column_alone_holds_the_whole_moment():
    found = read("user_id,event_type,event_time\nK-1,Password Changed,2026-07-03 09:05\n", EVENT)
    assert found.values == [{"customer_id": "K-1", "kind": "password_change", "occurred_at": sydney(2026, 7, 3, 9, 5)}]


def test_map_chooses_a_column_or_none():
    chosen = {"customer_id": "kunde", "amount": "", "facts.list_hit": "risk.listed"}
    found = read([alert(Kunde="K-9", amount=5, risk={"listed": "Y"})], columns=chosen)
    assert found.values == [{"alert_id": "A-1", "customer_id": "K-9", "rule_id": "R-1", "facts": {"list_hit": True}}]
    assert found.extras == [{"customer_id": "K-1", "amount": 5}]


@pytest.mark.parametrize("content", [[alert()], "alert_id,customer_id,rule_id\nA-1,K-1,R-1"])
def test_map_refuses_a_column_that_the_file_lacks(content):
    assert 'no column "Betrag"' in refusal(content, columns={"amount": "Betrag"})


def test_a_file_of_another_kind_is_refused_before_it_overwrites_anything():
    assert "Load them as alerts" in refusal([alert()], CUSTOMER)
    assert "Load them as transactions" in refusal([payment()], CALL)
