"""The right result for each of the example files."""

import csv
import io
from datetime import date

import pytest
from django.core.management import call_command

from casework.access.models import Queue
from casework.cases.models import Alert, Case
from casework.ledger.models import Customer, ListEntry, Transaction
from tests import bank
from tests.intake.files import EXAMPLES, sydney


def test_camel_case_alerts_open_three_cases(load):
    assert load("alerts", EXAMPLES / "alerts-camel.json", "--json").counts == (3, 0, 0, 0)
    first, second, third = Alert.objects.order_by("alert_id")
    assert Case.objects.count() == 3
    assert (first.case.amount, first.case.tier) == (23_400, 2)
    assert (first.raised_at, first.case.call_due_at) == (sydney(2026, 7, 3, 14, 33, 5), sydney(2026, 7, 3, 15, 3, 5))
    assert (second.decision, second.mandatory, second.reason) == ("call", True, "account_cleanout")
    assert (third.decision, third.case.call_due_at) == ("call", sydney(2026, 7, 3, 23, 59, 59))
    assert {"Account Takeover", "Devices", "GENERAL"} <= {queue.name for queue in Queue.objects.all()}


def test_the_wrapped_alert_joins_the_open_case_and_shows_its_unknown_fields(load, analyst):
    assert load("alerts", EXAMPLES / "alerts-camel.json", EXAMPLES / "alerts-wrapped.json").status == 0
    joined = Alert.objects.get(alert_id="B-1")
    assert joined.case == Alert.objects.get(alert_id="A-1").case
    assert joined.extra == {"risk_score": 810, "lifecycle": {"assigned": "2026-07-03T05:04:00Z"}, "tags": ["vendor"]}
    page = bank.browser_of(analyst).get(joined.case.get_absolute_url()).text
    assert all(text in page for text in ("810", "2026-07-03T05:04:00Z", "vendor"))


def test_the_spreadsheet_loads_two_alerts_and_names_the_row_of_the_third(load):
    run = load("alerts", EXAMPLES / "alerts-spreadsheet.csv", "--json")
    rejected = [{"row": 7, "field": "customer_id", "message": "customer_id is missing."}]
    assert (run.status, run.json) == (1, {"created": 2, "updated": 0, "unchanged": 0, "rejected": rejected})
    first, second = Alert.objects.order_by("alert_id")
    assert (first.raised_at, first.amount, first.customer_id) == (sydney(2026, 7, 3, 9, 5), 8500, "00412")
    assert (first.description, second.description) == ("Café contact – “sure thing”", "=1+1")
    exported = io.StringIO()
    call_command("export", "alerts", "--format", "csv", stdout=exported)
    assert list(csv.DictReader(io.StringIO(exported.getvalue())))[1]["description"] == "'=1+1"


def test_the_nested_customer_is_found_whole(load):
    assert load("customers", EXAMPLES / "customers-nested.json").status == 0
    customer = Customer.objects.get(customer_id="K-100")
    assert (customer.name, customer.date_of_birth) == ("Zoë Example", date(1961, 2, 9))
    assert (customer.address, customer.segment) == ("1 Sample St, Hobart TAS 7000", "Vulnerable")
    assert (customer.email, customer.phone) == ("zoe@example.com", "0491 570 156")
    assert customer.extra == {"employment": {"status": "Retired"}}


def test_the_exported_transactions_are_a_deposit_and_a_pending_payment(load):
    assert load("transactions", EXAMPLES / "transactions-export.json").status == 0
    deposit, payment = Transaction.objects.order_by("transaction_id")
    assert (deposit.direction, deposit.amount, deposit.status) == ("in", 9000, "completed")
    assert (payment.direction, payment.status, payment.payee_name) == ("out", "pending", "Sample Roofing")
    assert (payment.ip, payment.ip_country, payment.occurred_at) == ("192.0.2.7", "AU", sydney(2026, 7, 3, 14, 58, 12))


def test_asics_list_blocks_the_scammers_and_not_the_firm_that_they_impersonate(load):
    run = load("blocklist", EXAMPLES / "investor-alerts.json", "--json")
    assert (run.status, run.counts) == (0, (6, 0, 0, 0))
    assert set(ListEntry.objects.values_list("key", flat=True)) == {
        "website:sample-wealth.example",
        "account:99900012345678",
        "name:quickyield markets",
        "name:qy global",
        "name:quickyield fx",
        "email:desk@quickyield.example",
    }
    assert load("blocklist", EXAMPLES / "investor-alerts.json", "--json").counts == (0, 0, 6, 0)


@pytest.mark.parametrize(
    ("kind", "name", "count"),
    [
        ("alerts", "alerts-camel.json", 3),
        ("alerts", "alerts-wrapped.json", 1),
        ("alerts", "alerts-spreadsheet.csv", 2),
        ("customers", "customers-nested.json", 1),
        ("transactions", "transactions-export.json", 2),
    ],
)
def test_loading_an_example_again_changes_nothing(load, kind, name, count):
    load(kind, EXAMPLES / name)
    assert load(kind, EXAMPLES / name, "--json").counts[:3] == (0, 0, count)
