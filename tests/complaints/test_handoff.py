import pytest

from casework.access.services import set_access
from casework.cases.desk.grants import grant_case
from casework.cases.desk.regrouping import merge_cases, split_case
from casework.cases.models import Case
from casework.complaints.models import Complaint
from casework.outbox.models import Notification
from casework.packs.models import Pack
from tests import bank
from tests.complaints.stories import complain, decide, respond, scam_case


def test_the_team_reads_that_case_alone_until_the_complaint_is_finished(analyst, lead, officer, approver):
    case = scam_case(analyst)
    bank.case()
    grant_case(reference=case.reference, username=approver.username, reason="Another matter.", actor=lead)
    complaint = complain(analyst, case)
    newcomer, leaver = bank.person("complaints", queues=["Elsewhere"]), bank.person("complaints")
    set_access(user=leaver, roles=["analyst"], queues=["Elsewhere"], active=True, actor=None)

    def seen():
        return [list(Case.visible_to(person)) for person in (officer, approver, newcomer, leaver)]

    assert seen() == [[case], [case], [case], []]
    assert officer.has_perm("cases.view_case", case)
    decide(complaint, officer, approver)
    respond(complaint, officer)
    assert seen() == [[], [case], [], []]


def test_a_handoff_freezes_one_pack_and_takes_the_customers_details(clock, analyst):
    complaint = complain(analyst, scam_case(analyst))
    assert Pack.objects.filter(copy_to=complaint.chain).count() == 1
    assert (complaint.name, complaint.age, complaint.postcode, complaint.issue) == ("Zoë Example", 65, "7000", "scam")


def test_a_complaint_and_its_access_follow_a_merge(lead, officer):
    bank.alert(alert_id="A")
    whole = bank.case(alert_id="B")
    part = split_case(reference=whole.reference, alerts=["B"], reason="Apart.", actor=lead)
    complaint = complain(lead, part)
    merge_cases(reference=part.reference, into=whole.reference, reason="Together.", actor=lead)
    assert (bank.fresh(complaint).case, list(Case.visible_to(officer))) == (whole, [whole])
    assert (
        bank.api_of(lead).post("/api/v1/complaints/", {"case": part.reference, "summary": "More."}).status_code == 409
    )


def test_the_cases_team_sees_the_outcome_and_no_deliberations(analyst, lead, officer, approver):
    case = scam_case(analyst)
    complaint = complain(analyst, case)
    decide(complaint, officer, approver)

    def shown():
        api = bank.api_of(lead)
        assert api.get(f"/api/v1/complaints/{complaint}/").status_code == 404
        lists = (f"cases/{case}/complaints/", "tasks/", "complaints/")
        answers = [bank.browser_of(lead).get(case.get_absolute_url()), *(api.get(f"/api/v1/{each}") for each in lists)]
        text = "".join(answer.content.decode() for answer in answers)
        assert complaint.reference in text and "Secret findings" not in text and "We rang too late" not in text
        return text

    assert "Upheld" not in shown()
    respond(complaint, officer)
    assert "Upheld: apology" in shown()


def test_linking_is_for_the_cases_team_and_tells_nobody_else_of_cases(analyst, lead, officer):
    case, other = scam_case(analyst), bank.case(customer_id="K-2")
    frontline = bank.person("frontline")
    answer = bank.api_of(frontline).post("/api/v1/complaints/", {"summary": "Too slow.", "customer_id": "K-1"})
    complaint = Complaint.objects.get(reference=answer.json()["reference"])
    assert (answer.json()["case"], complaint.name) == (None, "")
    assert [told.user for told in Notification.objects.filter(text__contains=f"{case} is behind {complaint}")] == [lead]
    assert case.reference not in bank.browser_of(officer).get(complaint.get_absolute_url()).content.decode()

    def link(person, to):
        return bank.api_of(person).post(f"/api/v1/complaints/{complaint}/link/", {"case": str(to)}).status_code

    assert [link(officer, case), link(officer, "FC-999999"), link(lead, other)] == [404, 404, 404]
    assert f"Link {complaint} to this case" in bank.browser_of(lead).get(case.get_absolute_url()).content.decode()
    assert link(lead, case) == 200
    assert list(Case.visible_to(officer)) == [case]
    assert Pack.objects.filter(copy_to=complaint.chain).count() == 1


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"summary": " "}, "summary"),
        ({"name": ""}, "name"),
        ({"received_at": "2999-01-01T00:00:00Z"}, "received_at"),
        ({"received_at": "0026-01-01T00:00:00Z"}, "received_at"),
        ({"recieved_at": "2026-01-01T00:00:00Z"}, "recieved_at"),
        ({"about_staff": ["nobody"]}, "about_staff"),
        ({"channel": "pigeon"}, "channel"),
    ],
)
def test_a_faulty_complaint_is_refused_by_field(officer, body, field):
    answer = bank.api_of(officer).post("/api/v1/complaints/", {"summary": "Why.", "name": "Kit"} | body)
    assert (answer.status_code, list(answer.json()["errors"])) == (400, [field])
    assert not Complaint.objects.exists()


def test_the_page_records_both_kinds_at_once_and_a_second_click_adds_nothing(officer):
    browser = bank.browser_of(officer)
    assert "/admin/complaints/complaint/?view=open" in browser.get("/admin/").text
    form = {"type": "both", "summary": "Not my <b>payment</b>.", "name": "Kit"}
    page = browser.post("/admin/complaints/complaint/new/", form, follow=True).content.decode()
    assert "Not my &lt;b&gt;payment" in page
    assert "already recorded" in browser.post("/admin/complaints/complaint/new/", form).content.decode()
    assert [each.reference[:2] for each in Complaint.objects.order_by("id")] == ["CP", "UT"]
