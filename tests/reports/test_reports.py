from datetime import datetime, timedelta
from io import BytesIO

import pytest
from django.urls import reverse
from pypdf import PdfReader

from casework.audit.queries import trail
from casework.audit.verification import verify_trail
from casework.common.errors import Conflict, Invalid, NotAllowed, Refused
from casework.engine.problems import DefinitionError
from casework.processes.clocks import ring_due_alarms
from casework.reports.models import Report
from casework.reports.services import start_report
from tests import bank

pytestmark = pytest.mark.django_db
BEFORE_EASTER = datetime.fromisoformat("2026-04-02T14:00+11:00")


@pytest.fixture
def case(analyst):
    bank.customer(**bank.ZOE)
    case = bank.case(
        transaction_id=bank.payment(amount="9000", payee_name="Quick {case} <Co>", payee_account="999-000 1")
    )
    bank.speak(case, analyst, secrecy="yes", judgement="scam")
    return case


def start(case, actor, type="suspicious_matter", **more):
    return start_report(reference=case.reference, type=type, grounds="Passed on within minutes.", actor=actor, **more)


def test_a_report_is_drafted_from_the_case_approved_and_lodged(case, compliance):
    report, second = start(case, compliance), bank.person("compliance")
    for wanted in ("Zoë Example (K-1)", "9 Feb 1961", "$9,000.00 to Quick {case} <Co>", "Asked to keep it secret"):
        assert wanted in report.text
    bank.do(report, compliance, text=f"{report.text}\r\n\r\nOne more thing.")
    bank.do(report, second, verdict="send_back", note="Say when.")
    bank.do(report, compliance)
    bank.do(report, second, verdict="approve", note="Good.")
    content = bank.api_of(second).get(f"/api/v1/reports/{report}/pdf/").content
    assert "One more thing." in "".join(page.extract_text() for page in PdfReader(BytesIO(content)).pages)
    bank.do(report, second, receipt="AUS-1")
    assert (report.status, report.receipt, report.approved_by, report.due_at) == ("lodged", "AUS-1", second, None)
    assert verify_trail().faults == []
    Report.objects.update(text="Nothing to see.")
    assert "text is not as it was recorded" in str(verify_trail().faults)


@pytest.mark.parametrize("type", ["asic", "scamwatch"])
def test_a_report_that_does_not_need_the_customers_name_leaves_it_out(case, compliance, type):
    text = start(case, compliance, type).text
    assert "999-000 1" in text and "Zoë" not in text


@pytest.mark.parametrize(
    ("type", "terrorism", "due"),
    [
        ("suspicious_matter", False, "2026-04-09T14:00+10:00"),
        ("suspicious_matter", True, "2026-04-03T14:00+11:00"),
        ("police", False, "2026-04-13T14:00+10:00"),
    ],
)
def test_the_deadline_runs_from_the_suspicion_and_over_easter(case, compliance, type, terrorism, due):
    report = start(case, compliance, type, formed_at=BEFORE_EASTER, terrorism_financing=terrorism)
    ring_due_alarms()
    assert (report.lodge_due_at, bank.fresh(report).breached_clocks) == (datetime.fromisoformat(due), ["lodge"])


def test_no_author_approves_a_report_not_even_a_superuser(case, compliance, django_user_model):
    root = django_user_model.objects.create_superuser("root")
    report = start(case, root)
    bank.do(report, compliance)
    for author in (root, compliance):
        with pytest.raises(NotAllowed, match="someone else"):
            bank.do(report, author, verdict="approve", note="Mine.")
    assert bank.task(report).assignee is None


def test_a_diagram_cannot_skip_the_approval(case, compliance):
    bank.publish(
        "report.bpmn", ('formKey="report_approval"', 'formKey="report_lodging"'), ('=verdict = "approve"', "=true")
    )
    report = start(case, compliance)
    bank.do(report, compliance)
    with pytest.raises(Refused, match="waiting for approval"):
        bank.do(report, bank.person("compliance"), receipt="AUS-1")


def test_a_decision_not_to_report_needs_a_reason(case, compliance):
    report = start(case, compliance)
    with pytest.raises(Conflict):
        start(case, compliance)
    with pytest.raises(Invalid, match="note"):
        bank.do(report, compliance, next_step="withdraw")
    bank.do(report, compliance, next_step="withdraw", note="The sender is her son.")
    assert (report.status, bank.open_tasks(report)) == ("withdrawn", [])


def test_the_form_refuses_a_suspicion_from_the_future(clock, case, compliance):
    tomorrow = (bank.NOON + timedelta(days=1)).strftime("%Y-%m-%dT%H:%M")
    form = {"type": "police", "grounds": "Why.", "formed_at": tomorrow}
    assert (
        "not come yet"
        in bank.browser_of(compliance).post(reverse("admin:reports_report_start", args=[case]), form).text
    )


@pytest.mark.parametrize(
    ("change", "fault"), [(("{grounds}", ""), "must contain {grounds}"), (("{lost}", "{pin}"), "no blank {pin}")]
)
def test_a_template_is_checked_before_it_is_published(change, fault):
    with pytest.raises(DefinitionError, match=fault):
        bank.publish("report_police.txt", change)


def test_a_published_template_words_the_next_draft(case, compliance):
    bank.publish("report_police.txt", ("What happened", "The facts"))
    assert "The facts\nPassed on" in start(case, compliance, "police").text


def test_the_pdf_goes_to_a_client_that_asks_for_one_and_only_a_real_download_is_recorded(unrendered, case, compliance):
    report, api = start(case, compliance), bank.api_of(compliance)
    assert api.head(f"/api/v1/reports/{report}/pdf/").status_code == 405
    assert api.get(f"/api/v1/reports/{report}/pdf/", HTTP_ACCEPT="application/pdf").status_code == 200
    assert trail(report.chain).filter(action="report.downloaded").count() == 1


@pytest.mark.parametrize("year", ["0026", "2006"])
def test_a_mistyped_year_of_the_suspicion_is_shown_at_its_field(clock, case, compliance, year):
    form = {"type": "police", "grounds": "Why.", "formed_at": f"{year}-06-01T10:00"}
    page = bank.browser_of(compliance).post(reverse("admin:reports_report_start", args=[case]), form)
    assert (list(page.context["form"].errors), Report.objects.count()) == (["formed_at"], 0)
