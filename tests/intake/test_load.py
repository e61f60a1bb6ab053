import json
from decimal import Decimal

import pytest

from casework.audit.models import Entry
from casework.cases.models import Alert, Case
from casework.intake import services
from casework.intake.kinds import KINDS
from casework.intake.records import catalogue
from casework.ledger.models import Customer, Event, ListEntry, Transaction
from tests.intake.files import EXAMPLES, alert, payment

_WHEN = {"customer_id": "K-1", "occurred_at": "2026-07-03 09:05"}
# For each kind: a record, another, and the first with other content.
RECORDS = {
    "alerts": (alert(facts={"balance_share": 0.8}), alert("A-2"), alert(amount=5)),
    "customers": ({"id": "K-1"}, {"id": "K-2"}, {"id": "K-1", "name": "Zoë"}),
    "transactions": (payment(status="pending"), payment("T-2"), payment(status="settled")),
    "events": (_WHEN | {"kind": "login", "id": 1}, _WHEN | {"kind": "login"}, _WHEN | {"kind": "card_bound", "id": 1}),
    "calls": (_WHEN | {"id": 1}, _WHEN, _WHEN | {"id": 1, "notes": "Rang back"}),
    "licensees": ({"number": 1, "name": "One"}, {"number": 2, "name": "Two"}, {"number": "0001", "name": "Uno"}),
    "blocklist": (
        {"kind": "phone", "value": "0491 570 156"},
        {"kind": "name", "value": "Quickyield"},
        {"kind": "phone", "value": "+61491570156", "expires_at": "2030-01-01"},
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_dry_run_counts_as_the_load_does_across_batches_and_files_and_stores_nothing(load, kind, monkeypatch):
    monkeypatch.setattr(services, "BATCH_SIZE", 2)
    first, second, changed = RECORDS[kind]
    files = [first, second, first, {}, changed], [second]
    entries = Entry.objects.count()
    rehearsed = load(kind, *files, "--dry-run", "--json")
    assert (KINDS[kind].model.objects.count(), Case.objects.count(), Entry.objects.count()) == (0, 0, entries)
    assert rehearsed.json == load(kind, *files, "--json").json
    assert rehearsed.counts == ((2, 0, 2, 2) if kind in ("alerts", "events", "calls") else (2, 1, 2, 1))
    assert KINDS[kind].model.objects.count() == 2


def test_the_report_names_file_row_and_field_and_keeps_warnings_off_standard_output(load):
    run = load("alerts", [alert(amount="lots"), alert("A-2", rule_id="")])
    assert run.status == 1
    assert run.stdout.endswith("0.json: 1 created, 0 updated, 0 unchanged, 1 rejected\n")
    assert '0.json, row 1, amount: warning: "lots" is not a number.' in run.stderr
    assert "0.json, row 2, rule_id: rejected: rule_id is missing." in run.stderr


def test_warnings_alone_are_no_failure(load):
    assert load("alerts", [alert(priority="P3")]).status == 0
    assert (Alert.objects.get().case.priority, Alert.objects.get().extra) == ("high", {"priority": "P3"})


def test_an_unreadable_amount_keeps_a_routine_alert_from_closing_itself(load):
    routine = {"rule_id": "RUL-TX155", "priority": "low", "facts": {"usual_behaviour": True, "payee_known": "yes"}}
    load("alerts", [alert(amount="50", **routine), alert("A-2", customer_id="K-2", amount="5O", **routine)])
    assert [case.status for case in Case.objects.order_by("customer_id")] == ["closed", "open"]


def test_a_file_that_cannot_be_read_does_not_stop_the_next(load, tmp_path):
    run = load("alerts", tmp_path / "missing.csv", [alert()], "--json")
    assert (run.status, run.counts) == (1, (1, 0, 0, 1))
    assert run.json["rejected"][0]["file"].endswith("missing.csv")


def test_a_file_that_breaks_off_loads_nothing(load, tmp_path, monkeypatch):
    monkeypatch.setattr(services, "BATCH_SIZE", 1)
    (tmp_path / "cut.json").write_text(json.dumps([alert(), alert("A-2"), alert("A-3")])[:-9])
    assert (load("alerts", tmp_path / "cut.json").status, Alert.objects.count()) == (1, 0)


@pytest.mark.parametrize("option", [["--map", "colour=Hue"], ["--time-zone", "Mars/Olympus"]])
def test_an_option_that_names_nothing_is_wrong_usage(load, option):
    assert load("alerts", [alert()], *option).status == 2


def test_map_reaches_the_file(load):
    assert load("customers", [{"Kunde": "K-7"}], "--map", "Customer ID=kunde").status == 0
    assert Customer.objects.get().customer_id == "K-7"


def test_the_models_limits_are_checked_before_the_database_meets_them(load):
    rows = [payment(amount="9" * 17), payment("T-2", amount="1.123456789", card_bin="4" * 21, memo="a\0b\ud800")]
    assert [problem["field"] for problem in load("transactions", rows, "--json").json["rejected"]] == ["amount"]
    stored = Transaction.objects.get()
    assert (stored.amount, stored.memo, stored.extra) == (Decimal("1.12345679"), "ab\ufffd", {"card_bin": "4" * 21})
    assert load("transactions", rows, "--json").counts == (0, 0, 1, 1)


@pytest.mark.parametrize(
    ("keywords", "choices"),
    [
        (catalogue.PRIORITIES, Alert._meta.get_field("priority").choices),
        (catalogue.STATUSES, Transaction.Status.choices),
        (catalogue.PAYEE_TYPES, Transaction.PayeeType.choices),
        (catalogue.CUSTOMER_TYPES, Customer.Type.choices),
        (catalogue.EVENT_KINDS, Event.Kind.choices),
        (catalogue.LIST_KINDS, ListEntry.Kind.choices),
    ],
)
def test_the_keywords_are_the_models_choices(keywords, choices):
    assert set(keywords.words) == set(dict(choices))


def test_the_real_command_reads_a_pipe_and_reports_any_file_name_in_an_ascii_locale(migrated):
    installation = migrated
    content = (EXAMPLES / "alerts-camel.json").read_text()
    (installation.folder / "Zoë.json").write_text(content)
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    run = installation.run("load", "alerts", "-", "Zoë.json", input=content, env=ascii_only)
    assert [line.partition(": ")[2] for line in run.stdout.splitlines()] == [
        "3 created, 0 updated, 0 unchanged, 0 rejected",
        "0 created, 0 updated, 3 unchanged, 0 rejected",
    ]
