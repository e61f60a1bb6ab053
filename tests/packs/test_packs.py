import io
import json
import subprocess
import sys
from datetime import timedelta
from hashlib import sha256

import pgtrigger
import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.urls import reverse
from pypdf import PdfReader
from rest_framework.test import APIClient

from casework import shipped
from casework.audit import queries
from casework.audit.models import Chain, Entry
from casework.audit.services import hash_of
from casework.audit.verification import verify_trail
from casework.cases.calls.services import waive_call
from casework.cases.models import Call, Case, Interview
from casework.common.errors import Refused
from casework.common.jsontext import canonical
from casework.common.pdf import render
from casework.funds.models import Movement
from casework.packs.record import build_record
from casework.packs.services import issue_pack
from tests import bank
from tests.packs.reading import text_of
from tests.recalls import stories as recalls

pytestmark = pytest.mark.django_db


def record_of(case):
    return build_record(Case.objects.get(pk=case.pk), audience="audit", reader=None)


def issued(case):
    return list(queries.trail(case.chain).filter(action="pack.issued"))


def test_a_pack_tells_the_case_and_goes_on_record(worked, analyst, lead, auditor):
    head = Chain.objects.get(key=worked.chain).head
    pack = issue_pack(reference=worked.reference, actor=auditor)
    reader, text = PdfReader(io.BytesIO(pack.content)), text_of(pack.content)
    summary = text.partition("Page 1 of")[0]
    for words in ("Closed as scam: investment or crypto", f"By {lead}, as lead", "Late by 10 min", "is complete"):
        assert words in summary
    assert "Failed: call in time" in summary
    for words in (
        "A first payment to a platform.",
        "Vulnerable yes",
        "$24,000.00 to Moonbeam Markets",
        "Rail: NPP",
        "Call in time Failed The first attempt",
        "Was promised 30% a month.",
        "Row 2 of the table “Call or skip”, version 1",
        "No earlier payment to this payee",
        sha256((shipped.folder("workflows") / "call_or_skip.dmn").read_bytes()).hexdigest(),
        sha256((shipped.folder("workflows") / "case.bpmn").read_bytes()).hexdigest(),
        "The audit trail verified",
        "Interview the",
        head,
        f"Page {len(reader.pages)} of {len(reader.pages)}",
    ):
        assert words in text
    assert [mark.title for mark in reader.outline if not isinstance(mark, list)] == [
        "Summary", "Contents", "Decisions", "Alerts and their facts", "Customer and payments", "Calls", "Timeline",
        "Holds and recalls", "Adherence and review", "Evidence files", "The path taken", "How to check this pack",
    ]  # fmt: skip
    (entry,) = issued(worked)
    assert (entry.actor, entry.role) == (auditor.username, "auditor")
    assert (entry.data["audience"], entry.data["sha256"]) == ("audit", sha256(pack.content).hexdigest())
    assert verify_trail().faults == []


def test_each_decision_has_its_person_role_and_reasons(worked, analyst, lead):
    record = json.loads(canonical(record_of(worked)))
    assert [(d["person"], d["role"], d["what"], d["note"]) for d in record["decisions"][1:]] == [
        (lead.username, "lead", "Ask the analyst", "Can they withdraw?"),
        (analyst.username, "analyst", "Answer the lead's question: done", "They cannot."),
        (lead.username, "lead", "Closed as scam (investment or crypto)", "As the customer told it."),
        (lead.username, "lead", f"Payment {worked.payments[0]} of $24,000.00 judged scam", ""),
    ]


def test_an_automatic_closure_is_a_decision_of_nobody():
    record = record_of(bank.case(amount="40", **bank.ROUTINE))
    assert (record["decisions"][-1]["person"], record["decisions"][-1]["what"]) == ("", "Closed as legitimate")
    assert record["alerts"][0]["call_clock"] is None


def test_a_call_before_an_alert_does_not_meet_its_clock_and_a_waiver_stops_it(clock, analyst, lead):
    case = bank.case()
    bank.speak(case, analyst)
    clock.shift(timedelta(minutes=1))
    bank.alert()
    clock.shift(timedelta(minutes=45))
    assert [alert["call_clock"]["verdict"] for alert in record_of(case)["alerts"]] == ["in time", "overdue by 15 min"]
    waive_call(reference=case.reference, reason="At the branch.", actor=lead)
    assert [alert["call_clock"]["waived"] for alert in record_of(case)["alerts"]] == [False, True]


def test_the_evidence_status_names_each_gap(clock, analyst):
    case = bank.case(alert_id="A")
    bank.speak(case, analyst)
    bank.alert(alert_id="B", transaction_id="T-LATE")
    bank.alert(alert_id="C", transaction_id=bank.payment(customer_id="K-2", payee_id="P-2", payee_name="Not theirs"))
    bank.alert(alert_id="D", transaction_id=bank.payment(transaction_id="T-BARE"))
    record = record_of(case)
    assert record["missing"] == [
        "The case is open, so it has no outcome yet.",
        "The record of customer K-1 has not arrived.",
        "Alert A names no transaction, so it has no record of a payment.",
        "Transaction T-LATE, which alert B names, has not arrived.",
        "Alert C names another customer's transaction, so it has no record of a payment.",
        "Transaction T-BARE gives no rail or channel.",
        "A call is owed, and nobody has yet spoken to the customer about it.",
    ]
    assert "Not theirs" not in canonical(record)


def unguarded(*models):
    return pgtrigger.ignore(*(f"{model._meta.label}:{each.name}" for model in models for each in model._meta.triggers))


def rehash(trail):
    last = trail.last()
    last.actor = "other"
    last.hash = hash_of(last, previous=trail.get(number=last.number - 1).hash)
    last.save()
    Chain.objects.filter(key=last.chain).update(head=last.hash)


def cut(trail):
    trail.last().delete()
    Chain.objects.filter(key=trail.last().chain).update(head=trail.last().hash, length=trail.last().number)


@pytest.mark.parametrize(
    ("tamper", "fault"),
    [
        (lambda trail: trail.filter(action="call.recorded").update(actor="other"), "(call.recorded) was altered"),
        (lambda trail: trail.filter(action="call.recorded").update(payload="{"), "(call.recorded) was altered"),
        (lambda trail: trail.filter(action="task.completed").update(payload='{"task":"x"}'), "was altered"),
        (lambda trail: trail.last().delete(), "does not end with the entry that was written last"),
        (lambda trail: Case.objects.update(outcome="legitimate"), "but its trail says scam"),
        (lambda trail: Case.objects.update(closed_by=bank.person("lead")), "is not closed by"),
        (lambda trail: Case.objects.update(closed_at=bank.NOON), "not closed at the time"),
        (lambda trail: Case.objects.update(resolve_due_at=bank.NOON), "deadline is not the one"),
        (lambda trail: Case.objects.update(scam_types=["romance"]), "scam types are not those"),
        (lambda trail: Call.objects.update(made_at=bank.NOON), "its calls are not those"),
        (lambda trail: Interview.objects.update(answers=[]), "its interviews are not those"),
        (rehash, "was rewritten at or before"),
        (cut, "its end was cut off"),
    ],
)
def test_a_trail_that_was_tampered_with_is_reported_first(worked, tamper, fault, settings, tmp_path):
    settings.HOME = tmp_path
    call_command("seal", stdout=io.StringIO())
    with unguarded(Entry, Chain, Call, Interview):
        tamper(queries.trail(worked.chain))
    first = record_of(worked)["missing"][0]
    assert first.startswith("The audit trail does not verify") and fault in first
    assert fault in " ".join(each.message for each in verify_trail().faults) or "does not end" in fault
    with pytest.raises(Refused, match="does not agree with its audit trail"):
        build_record(bank.fresh(worked), audience="customer", reader=None)


def test_money_that_was_altered_is_reported_in_the_pack(analyst, clock):
    recall = recalls.sent(analyst)
    recalls.receive(recalls.pacs004("400"))
    assert record_of(recall.case)["trail_faults"] == []
    with unguarded(Movement):
        Movement.objects.update(amount=300)
    (fault,) = record_of(recall.case)["trail_faults"]
    assert fault == f"recall {recall}: the case's account has another recovered amount"


def test_users_text_stays_text_whatever_its_length_or_script(analyst):
    markup = '<img src="logo.png"></td><style>*{display:none}</style>{{ case }}'
    bank.customer(name="陈晓玲 Nguyễn Łucja", extra={"<b>key</b>": markup})
    case = bank.case(description=f"{markup} {'W' * 1500} theend")
    bank.speak(case, analyst, note="line\n" * 150 + "lastline")
    pdf = issue_pack(reference=case.reference, actor=None).content
    text = text_of(pdf)
    assert "陈晓玲 Nguyễn Łucja" in text and "<b>key</b>" in text and "theend" in text and "lastline" in text
    assert markup.replace(" ", "") in text.replace(" ", "")
    # pdftotext leaves out what runs off the page.
    assert text.count("W") > 1500
    fonts = [font for page in PdfReader(io.BytesIO(pdf)).pages for font in page["/Resources"]["/Font"].values()]
    assert len({font.get_object()["/BaseFont"] for font in fonts}) > 3


def test_rendering_fetches_nothing(tmp_path):
    sheet = tmp_path / "sheet.css"
    sheet.write_text('p::after { content: " fetched" }')
    page = f'<link rel="stylesheet" href="{sheet.as_uri()}"><link rel="attachment" href="{sheet.as_uri()}"><p>Alone</p>'
    content = render(page)
    assert (text_of(content), dict(PdfReader(io.BytesIO(content)).attachments)) == ("Alone", {})


def test_weasyprint_is_imported_only_to_render():
    script = "import sys, django; django.setup(); import casework.config.urls; sys.exit('weasyprint' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_api_gives_a_pack_to_those_who_may_have_it(auditor, analyst, unrendered):
    case = bank.case(queue="Cards")
    url = f"/api/v1/cases/{case.reference}/pack/"
    assert APIClient().get(url).status_code == 401
    assert bank.api_of(analyst).get(url, HTTP_ACCEPT="application/pdf").status_code == 403
    assert bank.api_of(bank.person("auditor", queues=["Loans"])).get(url).status_code == 404
    assert bank.api_of(auditor).get(url, {"audience": "press"}).json()["detail"].startswith("The audience must be")
    assert bank.api_of(auditor).head(url).status_code == 405
    assert issued(case) == []
    response = bank.api_of(auditor).get(url, HTTP_ACCEPT="application/pdf")
    assert (response["Content-Type"], "no-store" in response["Cache-Control"]) == ("application/pdf", True)
    assert [entry.data["sha256"] for entry in issued(case)] == [sha256(response.content).hexdigest()]
    paths = bank.api_of(auditor).get("/api/v1/schema/", {"format": "json"}).json()["paths"]
    assert "application/pdf" in paths["/api/v1/cases/{reference}/pack/"]["get"]["responses"]["200"]["content"]


def test_the_case_page_offers_a_pack_to_those_who_may_have_it(auditor, analyst, unrendered):
    case = bank.case(queue="Cards")
    url = reverse("admin:packs_pack_issue", args=[case.reference])
    assert url in bank.browser_of(auditor).get(case.get_absolute_url()).text
    assert url not in bank.browser_of(analyst).get(case.get_absolute_url()).text
    assert Client().post(url).url.startswith(reverse("admin:login"))
    assert bank.browser_of(analyst).post(url).status_code == 403
    assert bank.browser_of(bank.person("auditor", queues=["Loans"])).post(url).status_code == 404
    assert bank.browser_of(auditor).get(url).url == case.get_absolute_url()
    assert issued(case) == []
    response = bank.browser_of(auditor).post(url)
    assert response["Content-Disposition"] == f'attachment; filename="{case.reference}-evidence-pack.pdf"'
    assert b"Still open" in response.content


def test_the_command_writes_a_pack_or_says_why_not(tmp_path, unrendered):
    case, file = bank.case(), tmp_path / "pack.pdf"
    for reference, output, message in [
        ("CW-0", file, "There is no case CW-0"),
        (case.reference, tmp_path, "is a folder"),
        (case.reference, tmp_path / "absent" / "pack.pdf", "There is no folder"),
    ]:
        with pytest.raises(CommandError, match=message):
            call_command("pack", reference, "-o", output)
    assert (issued(case), file.exists()) == ([], False)
    call_command("pack", case.reference.lower(), "-o", file, "--audience", "audit")
    assert [entry.data["sha256"] for entry in issued(case)] == [sha256(file.read_bytes()).hexdigest()]
