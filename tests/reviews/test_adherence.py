import re
from datetime import timedelta

import pytest
from django.utils import timezone

from casework.audit import services as audit
from casework.audit.queries import describe, trail
from casework.cases import closing
from casework.cases.calls.services import waive_call
from casework.cases.desk.regrouping import merge_cases, split_case
from casework.packs.record import build_record
from casework.reviews.models import Review
from tests import bank
from tests.reviews.stories import flags, late_case, results

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("clock")]
NA = "not_applicable"


def with_records(**alert):
    bank.customer(**bank.ZOE)
    return bank.case(transaction_id=bank.payment(payee_name="A Builder", rail="npp", channel="web"), **alert)


def test_a_case_worked_by_the_book_passes_all_six_and_says_so_in_its_trail(clock, analyst):
    case = with_records()
    clock.shift(timedelta(minutes=5))
    bank.speak(case, analyst)
    bank.close(case, analyst)
    assert list(results(case).values()) == ["passed"] * 6
    assert flags(case)["call_in_time"].reason == "The first attempt was made with 25 min to spare."
    entry = trail(case.chain).get(action="case.flagged")
    assert entry.data["flags"] == [flag._asdict() for flag in flags(case).values()]
    assert describe(entry) == "Adherence checked: no flag failed"
    assert not Review.objects.exists()


def test_an_automatic_closure_is_flagged_too():
    assert list(results(with_records(**bank.ROUTINE)).values()) == [NA, NA, NA, "passed", "passed", "passed"]


def test_each_alert_has_its_own_call_clock(clock, analyst):
    case = bank.case()
    bank.speak(case, analyst)
    bank.alert(alert_id="SECOND")
    clock.shift(timedelta(hours=2, minutes=5))
    bank.speak(case, analyst)
    bank.close(case, analyst)
    assert [flag[1:] for flag in flags(case).values() if flag.result == "failed"] == [
        ("failed", "The first attempt for alert SECOND was late by 1 h 35 min."),
        ("failed", "Closed late by 5 min."),
    ]


def test_an_alert_that_joins_during_a_call_is_covered_by_it(clock, analyst):
    case = bank.case()
    bank.do(case, analyst, result="answered", **bank.identity_of(case))
    bank.alert()
    clock.shift(timedelta(minutes=35))
    bank.do(case, analyst, made_payment="yes", payee_is="business_i_use", checked_how="in_person", **bank.CALM)
    bank.close(case, analyst)
    assert "failed" not in results(case).values()


@pytest.mark.parametrize(("minutes", "in_time"), [(5, NA), (35, "failed")])
def test_a_waiver_excuses_the_call_but_not_a_clock_that_had_run_out(clock, analyst, lead, minutes, in_time):
    case = bank.case()
    clock.shift(timedelta(minutes=minutes))
    waive_call(reference=case.reference, reason="At the branch.", actor=lead)
    bank.close(case, analyst)
    assert (results(case)["call_made"], results(case)["call_in_time"]) == (NA, in_time)


def test_a_customer_who_never_answers_is_not_held_against_the_desk(clock, analyst, lead):
    case = with_records(rule_id="RUL-TX488")
    for _ in range(3):
        bank.do(case, analyst, result="no_answer")
        clock.move_to(case.next_attempt_at or timezone.now())
    bank.close(case, lead, "undetermined")
    assert list(results(case).values()) == ["passed", "passed", NA, "passed", "passed", NA]
    assert flags(case)["call_made"].reason == "Customer did not answer, with 3 attempts on record."
    assert "the calls went unanswered" in flags(case)["evidence_complete"].reason


def test_an_alert_that_arrived_overdue_sends_only_a_persons_closing_to_review(analyst):
    old = {"raised_at": bank.NOON - timedelta(days=3), "amount": "5"}
    assert results(bank.case(**old, **bank.ROUTINE))["resolved_in_time"] == NA
    case = bank.case(**old, **bank.SKIP)
    bank.close(case, analyst)
    assert flags(case)["resolved_in_time"].reason.endswith("The deadline had passed before the alert reached Casework.")
    assert Review.objects.get().case == case


def test_the_flags_catch_what_a_broken_safeguard_lets_through(monkeypatch, analyst):
    # Every arrow and interruption that hangs on the call or the tier is cut, which leaves "Decide the case".
    conditions = set(re.findall(r">=[^<]*(?:call_pending|tier)[^<]*<", bank.edited("case.bpmn").decode()))
    bank.publish("case.bpmn", *((condition, ">=false<") for condition in conditions))
    monkeypatch.setattr(closing, "check_may_close", lambda case, outcome, role: None)
    case = bank.case(amount="30000")
    bank.close(case, analyst)
    assert list(results(case).values()) == ["failed", "failed", NA, "failed", "passed", "failed"]
    assert flags(case)["right_tier"].reason == f"It needed a lead, but {analyst} closed it, as analyst."


def test_an_interview_with_no_identity_check_before_it_fails(analyst):
    case = bank.case(**bank.SKIP)
    audit.record(case.chain, "call.interviewed", actor=analyst, finished=True, note="")
    bank.close(case, analyst)
    assert results(case)["identity_verified"] == "failed"


@pytest.mark.parametrize(
    ("records", "ending", "result", "words"),
    [
        (True, {"outcome": "fraud"}, "passed", "Nothing was missing"),
        (True, {"outcome": "scam"}, "failed", "no scam type"),
        (False, {"outcome": "fraud"}, "failed", "No conversation, record of a payment or file supports"),
        (False, {"outcome": "legitimate"}, NA, "The record of customer K-1 has not arrived"),
    ],
)
def test_evidence_fails_only_for_what_the_desk_could_mend_and_the_pack_agrees(analyst, records, ending, result, words):
    case = (with_records if records else bank.case)(**bank.SKIP)
    bank.close(case, analyst, **ending)
    flag, pack = flags(case)["evidence_complete"], build_record(bank.fresh(case), audience="audit", reader=None)
    assert flag.result == result and words in flag.reason
    assert (pack["missing"] == []) == (result == "passed")
    assert all(gap in flag.reason for gap in pack["missing"][:1])
    assert pack["adherence"][-1]["flags"][-1]["reason"] == flag.reason


def test_a_reopened_case_is_flagged_again_by_its_new_clock(clock, analyst, lead):
    case = bank.case(**bank.SKIP)
    clock.shift(timedelta(hours=3))
    bank.close(case, analyst)
    bank.do(Review.objects.get(), lead, verdict="reopened", note="Look again.")
    bank.close(case, analyst, "undetermined")
    closings = bank.api_of(analyst).get(f"/api/v1/cases/{case.reference}/adherence/").json()["results"]
    assert [(c["number"], c["outcome"], c["flags"][4]["result"]) for c in closings] == [
        (1, "legitimate", "failed"),
        (2, "undetermined", "passed"),
    ]


def test_a_call_follows_its_alert_through_a_split_and_a_merge(clock, analyst, lead):
    first, caller = bank.case(alert_id="CALLED"), bank.person("lead")
    bank.alert(**bank.SKIP)
    clock.shift(timedelta(minutes=40))
    bank.speak(first, caller)
    second = split_case(reference=first.reference, alerts=["CALLED"], reason="Apart.", actor=lead)
    merge_cases(reference=first.reference, into=second.reference, reason="Together after all.", actor=lead)
    bank.close(second, analyst)
    assert list(results(second).values())[:3] == ["passed", "failed", "passed"]
    assert not first.closings.exists()
    assert set(Review.objects.get().worked_by) == {analyst.pk, lead.pk, caller.pk}
    merged, survivor = (build_record(bank.fresh(case), audience="audit", reader=None) for case in (first, second))
    assert (merged["case"]["merged_into"], merged["decisions"][-1]["note"]) == (second.reference, "Together after all.")
    assert [call["other_case"] for call in survivor["calls"]] == [first.reference] * 2


def test_the_flags_are_on_the_case_page_and_only_for_those_who_see_the_case(clock, analyst):
    case = late_case(clock, caller=analyst, queue="Cards").case
    page = bank.browser_of(analyst).get(case.get_absolute_url()).text
    assert "was late by 10 min" in page and "QR-" not in page
    outsider = bank.api_of(bank.person("lead", queues=["Loans"]))
    assert outsider.get(f"/api/v1/cases/{case.reference}/adherence/").status_code == 404
