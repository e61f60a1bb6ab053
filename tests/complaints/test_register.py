import csv
from datetime import timedelta
from io import StringIO

from django.core.management import call_command

from casework.audit.queries import trail
from casework.complaints.services import refer_to_afca
from tests import bank
from tests.complaints.stories import complain, decide, respond, scam_case


def read(text):
    return list(csv.DictReader(StringIO(text)))


def test_the_register_is_the_same_by_page_api_and_command(clock, analyst, officer, approver):
    complaint = complain(analyst, scam_case(analyst), channel="phone", received_at=bank.NOON - timedelta(days=4))
    decide(complaint, officer, approver, remedy="part_reimbursement", amount="400")
    respond(complaint, officer)
    refer_to_afca(reference=complaint.reference, afca_reference="=1+1", actor=officer)
    complain(officer, type="unauthorised_transaction")
    printed = StringIO()
    call_command("export", "complaints", stdout=printed)
    (row,) = read(printed.getvalue())
    expected = {
        "reference": complaint.reference, "status": "closed", "channel": "phone", "age": "65", "postcode": "7000",
        "date_received": "2026-06-06", "date_closed": "2026-06-10", "days_to_close": "4", "outcome": "upheld",
        "compensation": "400.00", "compensation_paid": "0.00", "afca_status": "open", "afca_reference": "'=1+1",
        "written_response": "true", "deadlines_missed": "acknowledgement",
    }  # fmt: skip
    assert {name: row[name] for name in expected} == expected
    assert read(bank.api_of(officer).get("/api/v1/complaints/register/", HTTP_ACCEPT="text/csv").text) == [row]
    assert read(bank.browser_of(officer).post("/admin/complaints/complaint/register/").text) == [row]


def test_a_period_holds_what_was_open_at_any_time_in_it(clock, officer, approver):
    closed, still_open = complain(officer), complain(officer, name="Ari")
    decide(closed, officer, approver)
    respond(closed, officer)
    api = bank.api_of(officer)

    def listed(query):
        return [row["reference"] for row in read(api.get(f"/api/v1/complaints/register/?{query}").text)]

    assert listed("first_day=2026-01-01&last_day=2026-06-10") == [closed.reference, still_open.reference]
    assert listed("first_day=2026-07-01") == [still_open.reference]
    assert listed("last_day=2026-06-09") == []
    assert api.get("/api/v1/complaints/register/?first_day=soon").status_code == 400


def test_no_download_is_recorded_that_nobody_received(officer):
    assert bank.api_of(officer).head("/api/v1/complaints/register/").status_code == 405
    assert not trail(officer.chain).filter(action="complaints.register_downloaded").exists()
