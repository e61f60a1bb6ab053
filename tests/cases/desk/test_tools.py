"""Snoozes, notes, legal risks, priorities and grants."""

from datetime import timedelta

import pytest

from casework.audit.queries import trail
from casework.cases.desk.grants import grant_case, revoke_grant
from casework.cases.desk.handing import next_case
from casework.cases.desk.pages import CASE_ACTIONS
from casework.cases.models import Case
from casework.cases.timeline import timeline
from casework.common.errors import NotAllowed
from casework.processes.clocks import ring_due_alarms
from tests import bank
from tests.bank import NOON
from tests.cases.desk.doors import listed, post, told

pytestmark = pytest.mark.django_db


def test_a_snooze_stops_no_clock_and_ends_at_the_warning_and_at_the_breach(clock, analyst):
    case = bank.case()
    for minutes in (22.5, 30):
        assert post(analyst, case, "snooze", minutes=600, reason="She is driving.").status_code == 200
        clock.move_to(NOON + timedelta(minutes=minutes, seconds=-1))
        assert listed(analyst) == []
        clock.shift(1)
        assert (ring_due_alarms(), listed(analyst)) == (1, [case])
    assert bank.fresh(case).breached_clocks == ["call"]
    assert ("Snoozed until 10 Jun 2026, 12:30, when a clock rings", "She is driving.") in [
        (moment.text, moment.note) for moment in timeline(case)
    ]


def test_an_alert_or_a_step_or_a_person_wakes_a_case(analyst):
    case = bank.case()
    for wake in (
        lambda: bank.alert(**bank.SKIP),
        lambda: post(analyst, case, "wake"),
        lambda: bank.speak(case, analyst),
    ):
        assert post(analyst, case, "snooze", minutes=5, reason="Later.").data["snoozed_until"]
        wake()
        assert not bank.fresh(case).is_snoozed


def test_a_snooze_needs_a_reason_a_near_end_and_the_case(clock, analyst):
    case = bank.case()
    for body, field in [
        ({"minutes": 5, "reason": " "}, "reason"),
        ({"reason": "Later."}, "until"),
        ({"minutes": 24 * 60 + 1, "reason": "Later."}, "until"),
        ({"until": NOON, "reason": "Later."}, "until"),
    ]:
        assert list(post(analyst, case, "snooze", **body).data["errors"]) == [field]
    next_case(actor=bank.person("analyst"))
    assert post(analyst, case, "snooze", minutes=5, reason="Later.").status_code == 403


def test_a_note_is_on_the_timeline_as_text_even_of_a_closed_case(analyst, auditor):
    case, browser, text = bank.case(amount="5", **bank.ROUTINE), bank.browser_of(analyst), "<b>{x}</b> rang."
    page = browser.post(f"{case.get_absolute_url()}note/", {"text": text}, follow=True)
    assert "&lt;b&gt;{x}&lt;/b&gt; rang." in page.text
    (note,) = bank.api_of(auditor).get(f"/api/v1/cases/{case}/notes/").data["results"]
    assert (note["by"], note["text"]) == (analyst.username, text)
    assert post(analyst, case, "notes", text=" ").status_code == 400
    assert post(auditor, case, "notes", text="Seen.").status_code == 403


def test_a_refused_form_gives_back_what_was_written(analyst):
    case = bank.case(amount="5", **bank.ROUTINE)
    page = bank.browser_of(analyst).post(f"{case.get_absolute_url()}legal_risk/", {"reason": "A court order."})
    assert told(page) == [f"{case} is closed. You wrote: “A court order.”"]


def test_a_legal_risk_takes_the_case_to_a_lead(analyst):
    case = bank.case(**bank.SKIP)
    answer = post(analyst, case, "legal-risk", reason="Her solicitor has written.").data
    assert (answer["tier"], answer["legal_risk"], answer["step"]) == (2, True, "Decide the case as lead")
    assert trail(case.chain).get(action="process.decided").data["inputs"]["legal_risk"] is True
    with pytest.raises(NotAllowed):
        bank.close(case, analyst)
    assert post(analyst, case, "legal-risk", reason="Again.").status_code == 409


def test_the_tier_table_decides_what_a_legal_risk_means_also_for_later_alerts(analyst):
    case = bank.case(**bank.SKIP)
    cell = 'id="legal_legal_risk"><text>true'
    bank.publish("tier.dmn", (cell, cell.replace("true", "false")))
    assert post(analyst, case, "legal-risk", reason="Her solicitor has written.").data["tier"] == 1
    bank.publish("tier.dmn")
    assert bank.case(**bank.SKIP).tier == 2


def test_a_raised_priority_brings_its_clocks_from_now_and_never_lengthens_one(clock, analyst, lead):
    case = bank.case(priority="medium")
    clock.shift(timedelta(minutes=100))
    assert post(analyst, case, "raise-priority", priority="high", reason="More is leaving.").status_code == 403
    assert post(lead, case, "raise-priority", priority="low", reason="Calm.").status_code == 400
    post(lead, case, "raise-priority", priority="critical", reason="More is leaving.")
    case.refresh_from_db()
    clocks = (NOON + timedelta(minutes=120), NOON + timedelta(minutes=220))
    assert (case.priority, (case.call_due_at, case.resolve_due_at), case.due_at) == ("critical", clocks, clocks[0])


@pytest.mark.parametrize("role", ["lead", "complaints"])
def test_a_grant_shows_one_case_until_it_is_revoked(role, lead):
    case, _ = bank.case(queue="Scams"), bank.case(customer_id="K-2", queue="Scams")
    reader = bank.person(role, queues=["Cards"])
    assert post(lead, case, "grants", username=reader.username, reason="A second opinion.").status_code == 200
    assert (list(Case.visible_to(reader)), reader.has_perm("cases.view_case", case)) == ([case], True)
    assert listed(reader, view="shared") == listed(reader, q=case.reference) == [case]
    assert bank.api_of(lead).get(f"/api/v1/cases/{case}/grants/").data == {"usernames": [reader.username]}
    post(lead, case, "revoke-grant", username=reader.username)
    assert bank.browser_of(reader).get(case.get_absolute_url()).status_code == 404
    assert [entry.action for entry in trail(case.chain)][-2:] == ["case.granted", "case.grant_revoked"]


def test_only_a_lead_shares_and_only_with_someone_who_lacks_the_case(analyst, lead, integration):
    case, reader = bank.case(), bank.person("complaints")
    assert post(analyst, case, "grants", username=reader.username, reason="Look.").status_code == 403
    for name in (analyst.username, integration.username, "no-such-name"):
        assert list(post(lead, case, "grants", username=name, reason="Look.").data["errors"]) == ["username"]
    grant_case(reference=case.reference, username=reader.username, reason="A complaint.", actor=None)
    revoke_grant(reference=case.reference, username=reader.username, actor=None)
    assert list(trail(case.chain).values_list("actor", "action"))[-1] == ("", "case.grant_revoked")


def test_a_grant_alone_lets_nobody_change_anything(analyst, lead):
    case, guest = bank.case(queue="Scams"), bank.person("lead", queues=["Cards"])
    alert, other = bank.alert(queue="Scams"), bank.case(customer_id="K-2", queue="Cards")
    grant_case(reference=case.reference, username=guest.username, reason="A second opinion.", actor=lead)
    api, browser, task = bank.api_of(guest), bank.browser_of(guest), bank.task(case)
    assert api.post(f"/api/v1/tasks/{task.pk}/claim/").status_code == 403
    assert (next_case(actor=guest, after=other.reference), next_case(actor=analyst, after=other.reference)) == (
        None,
        case,
    )
    entries = trail(case.chain).count()
    body = {"reason": "Mine.", "text": "Mine.", "minutes": 5, "priority": "critical", "queue": "Cards"}
    body |= {"username": guest.username, "into": other.reference, "alerts": [alert.alert_id], "result": "no_answer"}
    for action in ("release", "assign", "complete"):
        assert api.post(f"/api/v1/tasks/{task.pk}/{action}/", body).status_code == 403, action
    for action in (*CASE_ACTIONS, "waive"):
        assert "outside your queues" in told(browser.post(f"{case.get_absolute_url()}{action}/", body))[-1], action
    page = browser.get(case.get_absolute_url()).text
    assert [text for text in ("Add a note", "Put back", "Waive the call", "Snooze for") if text in page] == []
    assert trail(case.chain).count() == entries
