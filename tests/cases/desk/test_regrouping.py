from datetime import timedelta

import pytest
from django.core.files.base import ContentFile

from casework.audit.queries import trail
from casework.audit.verification import verify_trail
from casework.cases import closing, events
from casework.cases.desk.notes import add_note
from casework.cases.desk.regrouping import merge_cases, split_case
from casework.cases.models import Alert, Case
from casework.cases.timeline import timeline
from casework.common import writes
from casework.common.errors import NotAllowed, Refused
from casework.evidence.services import open_file, upload_files
from casework.packs.record import build_record
from casework.processes.clocks import ring_due_alarms
from casework.processes.policy import Policy
from tests import bank
from tests.bank import NOON
from tests.cases.desk.doors import listed, post

pytestmark = pytest.mark.django_db
SAFEGUARDS = ("tier", "priority", "mandatory", "mandatory_unmet", "call_state", "call_due_at", "resolve_due_at", "step")


def safeguards(case):
    case.refresh_from_db()
    return {name: getattr(case, name) for name in (*SAFEGUARDS, "breached_clocks", "unanswered_calls")}


def two_cases(**strict):
    """A mild case that was reopened, and a later one of the same customer."""
    mild, other = bank.case(amount="5", queue="Cards", **bank.ROUTINE), bank.case(queue="Scams", **strict)
    with writes.batch():
        closing.reopen(Case.lock([mild.pk]), reason="A review.", actor=None, policy=Policy())
    return bank.fresh(mild), other


def merge(case, into, actor):
    return merge_cases(reference=case.reference, into=into.reference, reason="One story.", actor=actor)


def split(case, alert, actor):
    return split_case(reference=case.reference, alerts=[alert.alert_id], reason="Another story.", actor=actor)


@pytest.mark.parametrize("strict_goes_on", [True, False])
def test_a_merge_keeps_the_call_the_tier_the_deadlines_and_the_breaches(strict_goes_on, clock, lead):
    mild, strict = two_cases(rule_id="RUL-TX488", amount="30000")
    clock.shift(timedelta(minutes=31))
    ring_due_alarms()
    before = safeguards(strict)
    survivor = merge(mild, strict, lead) if strict_goes_on else merge(strict, mild, lead)
    assert (safeguards(survivor), before["breached_clocks"]) == (before, ["call"])
    assert (survivor.alerts.count(), len(survivor.queue_ids), ring_due_alarms()) == (2, 2, 0)
    clock.move_to(before["resolve_due_at"])
    ring_due_alarms()
    assert bank.fresh(survivor).breached_clocks == ["call", "resolve"]
    assert verify_trail().faults == []


def test_a_call_made_on_one_case_does_not_settle_the_call_of_another(analyst, lead):
    mild, strict = two_cases(rule_id="RUL-TX488")
    bank.do(mild, analyst, next_step="call", note="To be sure.")
    bank.speak(mild, analyst)
    survivor = merge(strict, mild, lead)
    assert (survivor.step, survivor.mandatory_unmet, survivor.call_clock_running) == ("Call the customer", True, True)


def test_a_failed_call_stays_with_a_lead_through_a_split_and_a_merge(analyst, lead):
    case, leaving = bank.case(rule_id="RUL-TX488"), bank.alert(**bank.SKIP)
    for _ in range(3):
        bank.do(case, analyst, result="identity_failed", note="Wrong answers.")
    new = split(case, leaving, lead)
    for each in (case, new):
        with pytest.raises(NotAllowed):
            bank.close(each, analyst, "undetermined")
        with pytest.raises(Refused, match="cannot close as legitimate"):
            bank.close(each, lead)
    assert bank.case().call_state == "owed"
    survivor = merge(case, new, lead)
    bank.speak(survivor, analyst)
    assert (survivor.lane, verify_trail().faults) == ("lead", [])


def test_a_merged_case_is_closed_with_no_outcome_and_nothing_brings_it_back(monkeypatch, clock, lead):
    mild, other = two_cases(**bank.SKIP)
    heard = []
    monkeypatch.setattr(events, "_listeners", {})
    for event in ("closed", "merged"):
        events.listen(event, lambda cases, event=event: heard.append((event, cases)))
    assert post(lead, mild, "merge", into=other.reference, reason="One story.").data["reference"] == other.reference
    bank.event("password_change", NOON - timedelta(minutes=5))
    bank.customer(phone="0491 570 156")
    bank.listed("phone", "0491 570 156")
    merged = bank.api_of(lead).get(f"/api/v1/cases/{mild}/").data
    assert (merged["status"], merged["outcome"], merged["merged_into"]) == ("closed", None, other.reference)
    mild.refresh_from_db()
    assert (mild.closed_automatically, mild.due_at, mild.next_alarm_at, bank.open_tasks(mild)) == (
        False,
        None,
        None,
        [],
    )
    assert (heard, bank.fresh(other).mandatory, verify_trail().faults) == ([("merged", [mild])], True, [])
    assert (
        f'Merged into <a href="{other.get_absolute_url()}"' in bank.browser_of(lead).get(mild.get_absolute_url()).text
    )
    assert post(lead, mild, "notes", text="Too late.").status_code == 409


def test_the_calls_notes_and_files_of_a_merged_case_are_seen_from_the_survivor(analyst, lead):
    mild, other = two_cases()
    bank.speak(other, analyst, note="She bought a trampoline.")
    add_note(reference=other.reference, text="The branch agrees.", actor=analyst)
    (file,) = upload_files(chain=other.chain, files=[ContentFile(b"Paid.", "receipt.txt")], actor=analyst)
    survivor, local = merge(other, mild, lead), bank.person("analyst", queues=["Cards"])
    page = bank.browser_of(local).get(survivor.get_absolute_url()).text
    assert all(text in page for text in ("trampoline", "The branch agrees.", f"on {other}", f"{file.key}/download"))
    with open_file(key=file.key, actor=local)[1] as content:
        assert content.read() == b"Paid."
    assert listed(local, q="trampoline") == [survivor]
    pack = build_record(bank.fresh(survivor), audience="audit", reader=None)
    assert (pack["calls"][-1]["note"], pack["files"][0]["name"]) == ("She bought a trampoline.", "receipt.txt")
    assert (pack["trail_faults"], pack["alerts"][1]["call_clock"]["verdict"]) == ([], "in time")
    assert "One story." in [decision["note"] for decision in pack["decisions"]]
    assert build_record(bank.fresh(other), audience="audit", reader=None)["trail_faults"] == []


def test_what_cannot_be_merged_or_split_is_refused_and_nothing_changes(analyst, lead):
    mild, other = two_cases()
    stranger, local = bank.case(customer_id="K-2"), bank.person("lead", queues=["Cards"])
    only = [mild.alerts.get().alert_id]
    for person, action, body, status in [
        (analyst, "merge", {"into": other.reference}, 403),
        (local, "merge", {"into": other.reference}, 404),
        (lead, "merge", {"into": stranger.reference}, 400),
        (lead, "merge", {"into": mild.reference.lower()}, 400),
        (analyst, "split", {"alerts": only}, 403),
        (lead, "split", {"alerts": only}, 400),
        (lead, "split", {"alerts": [other.alerts.get().alert_id]}, 400),
    ]:
        assert post(person, mild, action, reason="Because.", **body).status_code == status, (action, body)
    bank.do(other, analyst, result="answered", **bank.identity_of(other))
    assert "speaking to the customer" in post(lead, mild, "merge", into=other.reference, reason="One.").data["detail"]
    assert Case.objects.filter(status="open").count() == 3


@pytest.mark.parametrize("strict_leaves", [True, False])
def test_both_halves_of_a_split_keep_every_safeguard(strict_leaves, clock, analyst, lead):
    strict, mild = bank.alert(rule_id="RUL-TX488", amount="30000"), bank.alert(amount="5", **bank.ROUTINE)
    case, leaving = strict.case, strict if strict_leaves else mild
    clock.shift(timedelta(minutes=31))
    bank.do(case, analyst, result="no_answer", note="Voicemail.")
    before = safeguards(case)
    new = split(case, leaving, lead)
    assert safeguards(case) == safeguards(new) == before
    assert (list(new.alerts.all()), new.amount, new.rules) == ([leaving], leaving.amount, [leaving.rule])
    assert (ring_due_alarms(), verify_trail().faults) == (0, [])
    add_note(reference=case.reference, text="After the split.", actor=lead)
    notes = [moment.note for moment in timeline(new)]
    assert ("Voicemail." in notes, "After the split." in notes) == (True, False)
    assert new in listed(lead, q=leaving.alert_id)


def test_a_move_hides_no_tampering_and_makes_none_possible(lead):
    case, leaving = bank.case(), bank.alert(amount="30000")
    Alert.objects.filter(pk=leaving.pk).update(amount=3)
    new = split(case, leaving, lead)
    assert [(fault.chain, fault.message) for fault in verify_trail().faults] == [
        (new.chain, f"alert {leaving} is not as it was received")
    ]
    Alert.objects.filter(pk=leaving.pk).update(amount=30000, case=case)
    assert {fault.chain for fault in verify_trail().faults} == {case.chain, new.chain}


@pytest.mark.django_db(transaction=True)
def test_an_alert_that_comes_during_two_opposite_merges_ends_in_the_one_open_case(lead):
    first, second = two_cases()

    def merging(case, into):
        return lambda: post(lead, case, "merge", into=into.reference, reason="One story.").status_code

    *statuses, _ = bank.at_once(merging(first, second), merging(second, first), lambda: bank.alert(rule_id="RUL-TX488"))
    survivor = Case.objects.get(status="open")
    assert (sorted(statuses), survivor.alerts.count(), survivor.mandatory_unmet) == ([200, 409], 3, True)
    assert (trail(survivor.chain).filter(action="case.took_over").count(), verify_trail().faults) == (1, [])
