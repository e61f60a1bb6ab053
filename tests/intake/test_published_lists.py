"""ASIC's two files. Every record here is invented."""

import csv
import json

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from casework.audit.verification import verify_trail
from casework.intake import limits, services, uploads
from casework.intake.models import Upload
from casework.ledger.models import Licensee, ListChange, ListEntry
from tests import bank
from tests.intake.files import EXAMPLES, sydney

REAL = [
    {"realCompanyName": "Sample Wealth Management Pty Ltd (AFSL 990001)", "realCompanyWebsite": "www.real.example/au"}
]
HEADER = ["REGISTER_NAME", "AFS_LIC_NUM", "AFS_LIC_NAME", "AFS_LIC_ABN_ACN", "AFS_LIC_START_DT", "AFS_LIC_CONDITION"]
LICENSEES = [
    ["AFS Licence", 990001, "SAMPLE WEALTH PTY LTD", 99000000001, "02/05/2002", 'May deal in "securities", ~and bonds'],
    ["AFS Licence", 990002, "ZOË EXAMPLE", None, "10/03/2004", None],
]


def record(name="n/a", category="Unlicensed", **fields):
    return {"nameMandatory": name, "investorAlertCategoryMandatory": category, "phones": None, **fields}


def account(number, bank=""):
    return {
        "otherInformationAccounts": [{"otherInformationAccountNumbers": number, "otherInformationAccountBanks": bank}]
    }


def keys():
    return sorted(ListEntry.objects.filter(ListEntry.standing()).values_list("key", flat=True))


@pytest.mark.parametrize(
    ("given", "blocked"),
    [
        (record("Alpha Ltd t/a Beta FX (also known as Gamma)"), "name:alpha|name:beta fx|name:gamma"),
        (record("Alpha (Australia) Pty Ltd ACN 000 000 019 (deregistered)"), "name:alpha australia"),
        (record("24/7 Trades, Inc."), "name:24 7 trades"),
        (record("Alpha Ltd, Beta LLC"), "name:alpha|name:beta"),
        (record("fakefx.example"), "name:fakefxexample|website:fakefx.example"),
        (record("Alpha (https://a.example/)"), "name:alpha|website:a.example"),
        (record("Alpha (not related to real.example)"), "name:alpha"),
        (
            record(websites=["www. a .example (no longer works), https://b.example/en/"]),
            "website:a.example|website:b.example",
        ),
        (record(websites="hxxps://a[.]example\nb.example/u/7"), "website:a.example|website:b.example/u/7"),
        (record("Quickyield", websites=["quickyield.example/join/7"]), "name:quickyield|website:quickyield.example"),
        (record(websites=["https://facebook.com/", "t.me", "https://t.me/Fake", None]), "website:t.me/fake"),
        (record(websites=["m.facebook.com/profile.php?id=7&x=1"]), "website:facebook.com/profile.php?id=7"),
        (record(emails=["Contact: A@a.example; b @b.example"]), "email:a@a.example|email:b@b.example"),
        (record(phones=["(02) 5550 1234 / +44 (0) 20 7946 0000", "12"]), "phone:+442079460000|phone:+61255501234"),
        (record(phones=["Fax: 0044 20 7946 0001", "04** *** 156"]), "phone:+442079460001"),
        (record(**account("Account No. 1234 5678, BSB: 999 000")), "account:99900012345678"),
        (
            record(**account("BSB 999-000 Acc 111111; BSB 999-001 Acc 222222")),
            "account:999000111111|account:999001222222",
        ),
        (record(**account("123456", bank="Sample Bank, BSB 999-000")), "account:999000123456"),
        (record(**account("IBAN GB33 BUKB 2020 1555 5555 55 SWIFT BUKBGB22")), "account:GB33BUKB20201555555555"),
        (record(**account("PayID: 0491 570 156")), "phone:+61491570156"),
        (record(**account("BSB 999-000")), ""),
        (record(**account("BSB 999-000 Acc 12345***")), ""),
        (record("Impersonation of Alpha Ltd / Beta Ltd", "Imposter", otherInformationAliases=["Beta"]), ""),
        (record("Alpha Pty Ltd", "Imposter", websites=["a.example"]), "website:a.example"),
        (record("Alpha Pty Ltd (imposter)", "Unlicensed (Legacy)"), ""),
        (record("Alpha FX (impersonating Beta Ltd)", "Imposter"), "name:alpha fx"),
        (
            record(
                "SW Bonds",
                "Imposter",
                realCompany=REAL,
                otherInformationAliases=["Sample Wealth", "Sample Wealth Management Limited"],
                websites=["https://login.real.example/x", "real-au.example"],
                emails=["info@real.example"],
            ),
            "name:sw bonds|website:real-au.example",
        ),
    ],
)
def test_what_a_record_blocks(load, given, blocked):
    assert load("blocklist", [given]).status == 0
    assert "|".join(keys()) == blocked


def test_a_real_company_is_safe_from_every_record_and_what_is_left_out_is_a_warning(load):
    rows = [
        record("Sample Wealth Management", phones=["ask"]),
        record("Impersonation of X", "Imposter", realCompany=REAL),
    ]
    run = load("blocklist", rows)
    assert (run.status, keys()) == (0, [])
    assert 'row 1, nameMandatory: warning: "Sample Wealth Management" may be the real company' in run.stderr
    assert 'row 1, phones: warning: "ask" holds nothing' in run.stderr
    assert "row 2: warning: The record names nothing" in run.stderr


def test_the_api_counts_records_against_its_limit_and_takes_a_single_one(integration, monkeypatch):
    monkeypatch.setattr(limits, "REQUEST_RECORDS", 2)
    records = json.loads((EXAMPLES / "investor-alerts.json").read_text())
    api = bank.api_of(integration)
    assert api.post("/api/v1/blocklist/", records[0]).json()["created"] == 2
    assert api.post("/api/v1/blocklist/", records).json()["created"] == 4


def test_a_new_edition_ends_what_left_it_and_only_when_asked(load, monkeypatch):
    monkeypatch.setattr(services, "BATCH_SIZE", 1)
    bank.listed("name", "Other", source="Ours")
    old, new = [record("Alpha"), record("Beta")], [record("Beta"), record("Gamma")]
    load("blocklist", old, new)
    assert load("blocklist", new, "--new-edition", "--dry-run", "--json").json["ended"] == 1
    assert len(keys()) == 4
    assert load("blocklist", new, "--new-edition", "--json").json["ended"] == 1
    assert keys() == ["name:beta", "name:gamma", "name:other"]
    changes = ListChange.objects.count()
    assert load("blocklist", new, "--new-edition", "--json").json["ended"] == 0
    assert ListChange.objects.count() == changes
    load("blocklist", old)
    assert [c.action for c in ListEntry.objects.get(key="name:alpha").history.all()] == ["added", "ended", "restored"]
    assert verify_trail().faults == []


@pytest.mark.parametrize(
    "rows", [[], [{"kind": "name", "value": "B"}], [{"kind": "name", "value": "B", "source": "S"}, {"kind": "name"}]]
)
def test_a_doubtful_edition_ends_nothing(load, rows):
    bank.listed("name", "A", source="S")
    bank.listed("name", "A")
    assert "No entry was ended" in load("blocklist", rows, "--new-edition").stderr
    assert keys().count("name:a") == 2


def test_an_edition_is_one_file_of_a_list(load):
    assert load("blocklist", [], [], "--new-edition").status == load("alerts", [], "--new-edition").status == 2


def test_a_file_cannot_pose_as_a_case_or_block_a_shared_host(load):
    rows = [
        {"kind": "name", "value": "A", "source": "Case CW-000001"},
        {"kind": "website", "value": "www.facebook.com"},
    ]
    assert [each["field"] for each in load("blocklist", rows, "--json").json["rejected"]] == ["source", "value"]


@pytest.mark.parametrize("form", ["csv", "tsv", "xlsx"])
def test_the_licensee_file_loads_in_each_published_form(load, tmp_path, form):
    path = tmp_path / f"afs_lic.{form}"
    if form == "xlsx":
        workbook = openpyxl.Workbook()
        for row in [HEADER, *LICENSEES]:
            workbook.active.append(row)
        workbook.save(path)
    else:
        with path.open("w", encoding="cp1252", newline="") as file:
            csv.writer(file, delimiter="," if form == "csv" else "\t").writerows([HEADER, *LICENSEES])
    assert load("licensees", path, "--json").counts == (2, 0, 0, 0)
    assert list(Licensee.objects.order_by("id").values_list("number", "name", "abn", "starts_at", "source")) == [
        ("990001", "SAMPLE WEALTH PTY LTD", "99000000001", sydney(2002, 5, 2, 0, 0), "AFS Licence"),
        ("990002", "ZOË EXAMPLE", "", sydney(2004, 3, 10, 0, 0), "AFS Licence"),
    ]
    assert load("licensees", path, "--json").counts == (0, 0, 2, 0)
    assert "Load it as licensees" in load("blocklist", path).stderr


def test_a_licence_number_that_a_tool_made_a_decimal_of_is_the_same_number(load):
    load("licensees", [{"number": "990001.0", "name": "A", "abn": "99000000001.0"}])
    assert Licensee.objects.values_list("key", "abn_key").get() == ("990001", "99000000001")


def test_a_licence_that_may_have_ended_is_not_taken_for_a_current_one(load):
    rows = [{"number": 1, "name": "A", "status": "Cancelled"}, {"number": 2, "name": "B", "end_date": "soon"}]
    assert load("licensees", rows, "--json").counts == (0, 0, 0, 2)


def test_an_upload_can_be_a_new_edition(load, lead):
    load("licensees", [{"number": 1, "name": "One"}, {"number": 2, "name": "Two"}])
    file = SimpleUploadedFile("afs.csv", b"AFS_LIC_NUM,AFS_LIC_NAME\n2,Deux\n")
    url, browser = uploads.receive(kind="licensees", file=file, actor=lead).get_absolute_url(), bank.browser_of(lead)
    answers = {"kind": "licensees", "new_edition": "on"}
    assert "that end with it: 1." in browser.post(url, answers, follow=True).text
    browser.post(url, answers | {"load": ""})
    assert Upload.objects.get().status == "loaded"
    one, two = Licensee.objects.order_by("key")
    assert (one.status, two.history.last().changes, two.history.last().by) == (
        "dropped",
        {"name": ["Two", "Deux"]},
        lead.username,
    )
