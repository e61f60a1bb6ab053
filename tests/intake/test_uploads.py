import dataclasses
import json
from contextlib import suppress
from datetime import timedelta
from html import unescape
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from casework.cases.models import Alert
from casework.intake import limits, services, uploads
from casework.intake.kinds import KINDS
from casework.intake.models import Upload
from casework.intake.tasks import advance_uploads
from casework.ledger.models import Customer
from tests import bank
from tests.intake.files import EXAMPLES, alert

SPREADSHEET = (EXAMPLES / "alerts-spreadsheet.csv").read_bytes()
CUSTOMERS = "customer_id\n" + "".join(f"K-{number}\n" for number in range(uploads.QUICK_ROWS + 1))


@pytest.fixture
def client(lead):
    return bank.browser_of(lead)


def send(client, content, kind="alerts"):
    file = SimpleUploadedFile("week.csv", content if isinstance(content, bytes) else content.encode())
    return unescape(client.post(reverse("admin:intake_upload_add"), {"kind": kind, "file": file}, follow=True).text)


def press(client, *buttons, **answers):
    upload = Upload.objects.first()
    data = {"kind": upload.kind, **dict.fromkeys(buttons, ""), **answers}
    return unescape(client.post(upload.get_absolute_url(), data, follow=True).text)


def test_a_file_is_previewed_then_loaded_and_leads_to_its_cases(client, django_capture_on_commit_callbacks):
    preview = send(client, SPREADSHEET)
    expected = [
        "setting “Encoding”",
        "Load 2 records",
        "customer_id is missing",
        "3 Jul 2026, 09:05",
        "$8,500.00",
        "Raised At (found by",
    ]
    assert [text for text in expected if text not in preview] == []
    assert not Alert.objects.exists()
    stored = Path(Upload.objects.get().file.path)
    with django_capture_on_commit_callbacks(execute=True):
        result = press(client, "load")
    assert [each.case.get_absolute_url() in result for each in Alert.objects.all()] == [True, True]
    assert not stored.exists()
    assert "2 new, 1 rejected" in client.get(reverse("admin:intake_upload_changelist")).text
    press(client, "load")
    assert Upload.objects.get().result.created == 2


def test_a_column_that_was_not_found_can_be_chosen(client):
    page = send(client, "alert_id,Kunde,rule_id\nA-1,K-1,R-1\n")
    assert "No column was found for customer_id" in page and "--map" not in page
    assert "Load 1 record" in press(client, column_customer_id="column:Kunde")
    press(client, "load", column_customer_id="column:Kunde")
    assert Alert.objects.get().customer_id == "K-1"


def test_a_change_that_was_not_previewed_is_not_loaded(client):
    send(client, json.dumps([alert(date="03/07/2026")]))
    page = press(client, "load", date_order="month-first")
    assert ("nothing was loaded" in page, "7 Mar 2026" in page, Alert.objects.count()) == (True, True, 0)
    assert "names no single time zone" in press(client, time_zone="Mars")


def test_the_wrong_kind_can_be_put_right(client):
    assert "Load them as alerts" in send(client, SPREADSHEET, kind="customers")
    assert "Load 2 records" in press(client, kind="alerts")


def test_a_files_text_stays_text(client):
    file = SimpleUploadedFile("<i>.json", json.dumps([alert(description="<i>", amount="<i>", **{"<i>": 1})]).encode())
    page = client.post(reverse("admin:intake_upload_add"), {"kind": "alerts", "file": file}, follow=True).text
    assert "&lt;i&gt;" in page and "<i>" not in page


def test_a_long_file_is_left_to_the_worker(client):
    assert "Being checked" in send(client, CUSTOMERS, kind="customers")
    advance_uploads()
    assert (Upload.objects.get().result.created, Customer.objects.count()) == (1001, 0)
    assert "0 of 1,001 rows" in press(client, "load")
    advance_uploads()
    assert (Upload.objects.get().status, Customer.objects.count()) == ("loaded", 1001)


@pytest.mark.parametrize(("fault", "status"), [(RuntimeError, "stopped"), (SystemExit, "loading")])
def test_a_load_that_is_cut_short_goes_on_where_it_stopped(client, lead, monkeypatch, fault, status):
    def store_until_the_third(records, *, actor):
        if records[0].customer_id == "K-3":
            raise fault
        return store(records, actor=actor)

    store = KINDS["customers"].store
    monkeypatch.setattr(services, "BATCH_SIZE", 1)
    monkeypatch.setattr(uploads, "QUICK_BYTES", 0)
    send(client, "customer_id,name\nK-1,a\n,b\nK-3,c\n", kind="customers")
    advance_uploads()
    press(client, "load")
    with monkeypatch.context() as faulty, suppress(SystemExit):
        faulty.setitem(KINDS, "customers", dataclasses.replace(KINDS["customers"], store=store_until_the_third))
        advance_uploads()
    assert (Upload.objects.get().status, Customer.objects.count()) == (status, 1)
    press(client)
    advance_uploads()
    result = Upload.objects.get().result
    assert (result.created, result.unchanged, [problem.row for problem in result.rejected]) == (2, 0, [3])


def test_an_upload_is_discarded_on_request_or_after_a_week(client):
    send(client, SPREADSHEET)
    Upload.objects.update(uploaded_at=timezone.now() - timedelta(days=8))
    send(client, SPREADSHEET)
    advance_uploads()
    assert [upload.status for upload in Upload.objects.all()] == ["previewed", "discarded"]
    client.post(reverse("admin:intake_upload_discard", args=[Upload.objects.first().pk]))
    assert {(upload.status, upload.file.name, "first" in upload.preview) for upload in Upload.objects.all()} == {
        ("discarded", "", False)
    }


def test_the_file_of_a_load_that_stopped_goes_after_a_week_and_its_counts_stay(client):
    send(client, SPREADSHEET)
    Upload.objects.update(status="stopped", outcome={"created": 1}, uploaded_at=timezone.now() - timedelta(days=8))
    advance_uploads()
    upload = Upload.objects.get()
    assert (upload.status, upload.file.name, upload.result.created) == ("discarded", "", 1)


def test_a_file_past_the_limit_is_not_kept(client, monkeypatch):
    monkeypatch.setattr(limits, "UPLOAD_BYTES", 10)
    assert ("larger than" in send(client, SPREADSHEET), Upload.objects.count()) == (True, 0)


def test_a_colleague_neither_sees_the_rows_nor_loads_them(client, compliance):
    send(client, SPREADSHEET)
    upload, colleague = Upload.objects.get(), bank.browser_of(compliance)
    page = colleague.get(upload.get_absolute_url()).text
    assert "week.csv" in page and "00412" not in page and "is missing" not in page
    assert colleague.post(upload.get_absolute_url(), {"kind": "alerts", "load": ""}).status_code == 403
    assert colleague.post(reverse("admin:intake_upload_discard", args=[upload.pk])).status_code == 404


@pytest.mark.parametrize("role", ["analyst", "auditor", "admin"])
def test_other_roles_cannot_open_the_upload_pages(db, role):
    client = bank.browser_of(bank.person(role))
    pages = [reverse("admin:intake_upload_add"), reverse("admin:intake_upload_changelist")]
    assert [client.get(page).status_code for page in pages] == [403, 403]
