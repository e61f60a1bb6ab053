import subprocess
from datetime import timedelta

import pytest

from casework.common.errors import Refused
from casework.engine.problems import DefinitionError
from casework.evidence.services import open_file
from casework.processes.services import claim_task
from tests import bank
from tests.complaints.stories import complain, decide, do, steps, wait_until


def content(letter, reader):
    _, file = open_file(key=letter.file.key, actor=reader)
    with file:
        return file.read()


def test_a_response_is_a_pdf_with_the_outcome_the_reasons_and_afca(real_pdfs, officer, approver):
    complaint = complain(officer)
    decide(complaint, officer, approver, remedy="part_reimbursement", amount="12.5", reasons="We <b>erred</b> {name}.")
    do(complaint, "respond", officer)
    read = subprocess.run(["pdftotext", "-", "-"], input=content(complaint.letters.get(), officer), capture_output=True)
    text = " ".join(read.stdout.decode().split())
    for words in (
        "Dear Kit Example", "Outcome: Upheld", "We will pay you $12.50.", "We <b>erred</b> {name}.", "1800 931 678",
        "right to complain to the Australian Financial Complaints Authority", "GPO Box 3, Melbourne VIC 3001",
    ):  # fmt: skip
        assert words in text
    assert "Secret findings" not in text and complaint.is_open


@pytest.mark.parametrize("name", ["complaint_response", "complaint_delay", "epayments_response", "epayments_delay"])
def test_a_template_without_its_required_contents_cannot_be_published(name):
    for words in ("{reasons}", "{afca_phone}", "right to"):
        with pytest.raises(DefinitionError, match="This letter must"):
            bank.publish(f"{name}.txt", (words, ""))


def test_no_response_is_issued_without_afcas_details(officer, approver):
    complaint = complain(officer)
    decide(complaint, officer, approver)
    bank.publish("thresholds.dmn", ('"1800 931 678"', '" "'))
    with pytest.raises(Refused, match="without its afca phone"):
        do(complaint, "respond", officer)
    assert not complaint.letters.exists()


def test_a_letter_stays_as_it_was_issued_and_can_be_written_again(officer):
    complaint = complain(officer)
    do(complaint, "acknowledge", officer)
    bank.publish("complaint_acknowledgement.txt", ("Thank you for telling us", "Thanks"))
    do(complaint, "send", officer, next_step="discard")
    do(complaint, "acknowledge", officer)
    assert complaint.acknowledged_at is None
    do(complaint, "send", officer, how="email")
    first, second = complaint.letters.all()
    assert (first.template_version, first.discarded, second.template_version, second.sent_how) == (1, True, 2, "email")
    assert b"Thank you for telling us" in content(first, officer) and b"Thanks" in content(second, officer)
    assert complaint.acknowledged_at == second.sent_at


def test_the_response_gives_the_reasons_that_were_approved(officer, approver):
    complaint = complain(officer)
    decide(complaint, officer, approver)
    task, browser = claim_task(task_id=steps(complaint)["respond"].pk, actor=officer), bank.browser_of(officer)
    assert "Please accept our apology" in browser.get(complaint.get_absolute_url()).content.decode()
    draft = {"task": task.pk, "do": "draft", "next_step": "letter", "reasons": "In <other> words."}
    preview = browser.post(complaint.get_absolute_url(), draft).json()["advice"]
    assert "We rang too late." in preview and "other&gt;" not in preview
    assert not complaint.letters.exists()


def test_an_acknowledgement_never_promises_a_day_that_has_passed(officer, clock):
    complaint = complain(officer)
    wait_until(clock, late := complaint.respond_due_at + timedelta(days=9), complaint)
    with pytest.raises(Refused, match="Send a notice of delay first"):
        do(complaint, "acknowledge", officer)
    do(complaint, "write_delay", officer, reasons="We lost it.", respond_by=f"{late + timedelta(days=7):%F}")
    do(complaint, "send_delay", officer, how="post")
    do(complaint, "acknowledge", officer)
    assert complaint.letters.filter(kind="acknowledgement").exists()
