from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from casework.audit.verification import verify_trail
from casework.cases.desk.regrouping import merge_cases, split_case
from casework.common.errors import Invalid, NotAllowed, Refused
from casework.engine.problems import DefinitionError
from casework.funds.account import account_of
from casework.ledger.models import ListEntry
from casework.outbox.models import Notification
from casework.processes.clocks import ring_due_alarms
from casework.processes.models import Incident
from casework.recalls.models import Recall
from casework.recalls.queries import recalls_of
from tests import bank
from tests.recalls import stories
from tests.recalls.stories import camt029, do, judge, receive, steps, wait_for_chase

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("clock")]
SYDNEY = ZoneInfo("Australia/Sydney")


@pytest.fixture(autouse=True)
def _no_step_fails_and_the_trail_agrees(db):
    yield
    assert [str(incident) for incident in Incident.objects.all()] == []
    assert verify_trail().faults == []


def test_each_rail_has_its_first_step_and_its_clocks(analyst):
    for rail, step, minutes, chase in [
        ("npp", "send", 15, "4 hours"),
        ("p2p", "send", 15, "4 hours"),
        ("swift", "details", 30, "1 business day"),
        ("direct_entry", "stop", 60, "1 business day"),
        ("bpay", "stop", 60, "1 business day"),
        ("internal", "receiver", 15, "1 hour"),
        ("crypto", "freeze", 15, "4 hours"),
        ("card", "disputes", 1440, "5 business days"),
        ("cash", "disputes", 1440, "5 business days"),
        ("", "rail", 15, "4 hours"),
        ("cheque", "rail", 15, "4 hours"),
    ]:
        recall = stories.recall(analyst, rail=rail, customer_id=f"K-{rail}")
        due_at = bank.NOON + timedelta(minutes=minutes)
        assert (rail, steps(recall), recall.due_at, recall.chase_every) == (rail, [step], due_at, chase)


def test_a_payment_has_one_recall_which_outlives_its_case_and_is_among_its_tasks(analyst):
    recall = stories.recall(analyst)
    judge(recall.case, analyst, "fraud")
    bank.close(recall.case, analyst, "scam")
    assert recalls_of(recall.case) == [recall]
    tasks = bank.api_of(analyst).get("/api/v1/tasks/", {"case": recall.case.reference}).json()["results"]
    assert [task["name"] for task in tasks] == ["Send the request"]


@pytest.mark.parametrize(("settles_as", "recalls"), [("completed", 1), ("failed", 0)])
def test_a_pending_payment_is_recalled_only_once_it_completes(analyst, settles_as, recalls):
    case = stories.case_of_payment(transaction_id="T", status="pending")
    bank.close(case, analyst, "scam")
    assert not Recall.objects.exists()
    assert ListEntry.objects.get().source == f"Case {case}"
    bank.payment(transaction_id="T", status=settles_as, **stories.NPP)
    assert Recall.objects.count() == recalls


def test_a_missed_deadline_stays_on_record_and_the_lead_is_told(analyst, lead, clock):
    recall = stories.recall(analyst)
    clock.shift(timedelta(minutes=16))
    ring_due_alarms()
    bank.do(recall, analyst, how="letter")
    assert (recall.breached_clocks, recall.next_alarm_at) == (["send"], None)
    assert Notification.objects.filter(user=lead, text__contains=f"sending recall {recall} is overdue").count() == 1


def test_after_three_unanswered_chases_a_lead_decides(analyst, lead, clock):
    stories.subscribe()
    recall = stories.sent(analyst)
    assert wait_for_chase(recall, clock) == ["chase"]
    bank.do(recall, analyst, result="none", note="Left a message.")
    assert [wait_for_chase(recall, clock) for _ in range(3)] == [["chase"], ["chase"], ["escalate"]]
    assert bank.task(recall).created_at == bank.NOON + timedelta(hours=16)
    assert [hook["number"] for hook in stories.webhooks("recall.chased")] == [1, 2, 3]
    assert Notification.objects.get(user=lead).text == f"{recall}: its chases have gone unanswered."
    with pytest.raises(NotAllowed):
        bank.do(recall, analyst, verdict="close", note="Enough.")
    bank.do(recall, lead, verdict="press_on", note="Once more.")
    assert [wait_for_chase(recall, clock) for _ in range(4)][-2:] == [["chase"], ["escalate"]]
    bank.do(recall, lead, verdict="close", note="Enough.")
    assert (recall.status, recall.due_at) == ("not_recovered", None)


def test_an_answer_starts_the_count_of_chases_afresh(analyst, clock):
    recall = stories.sent(analyst)
    assert [wait_for_chase(recall, clock) for _ in range(4)][-1] == ["escalate"]
    receive(camt029("PDCR"))
    assert (steps(recall), recall.chases) == (["wait"], 0)
    assert wait_for_chase(recall, clock) == ["chase"]


def test_business_days_skip_easter_and_a_dispute_has_its_result_recorded(analyst, clock):
    clock.move_to(datetime(2027, 3, 25, 15, tzinfo=SYDNEY))
    recall = stories.recall(analyst, rail="card")
    assert recall.send_due_at == datetime(2027, 3, 30, 15, tzinfo=SYDNEY)
    bank.do(recall, analyst, note="D-17")
    assert recall.next_chase_at == datetime(2027, 4, 5, 15, tzinfo=SYDNEY)
    with pytest.raises(Invalid, match=r"at most the \$1,000.00 still out"):
        bank.do(recall, analyst, result="received", amount="1000.01", note="Chargeback won.")
    bank.do(recall, analyst, result="received", amount="1,000", note="Chargeback won.")
    assert (recall.status, steps(recall), account_of(recall.case).recovered) == ("recovered", [], 1000)


def test_a_batch_payment_is_stopped_or_else_requested(analyst):
    stopped = stories.recall(analyst, rail="direct_entry")
    bank.do(stopped, analyst, result="stopped")
    account = account_of(stopped.case)
    assert (stopped.status, stopped.message, account.stopped, account.lost) == ("stopped", "", 1000, 0)
    gone = stories.recall(analyst, rail="bpay", customer_id="K-2", uetr="", end_to_end_id="")
    bank.do(gone, analyst, result="left")
    assert steps(gone) == ["send"]


def test_a_rail_that_is_found_keeps_the_clock_that_was_running(analyst, clock):
    recall = stories.recall(analyst, rail="")
    clock.shift(timedelta(minutes=10))
    bank.do(recall, analyst, rail="bpay")
    assert (steps(recall), recall.send_due_at) == (["stop"], bank.NOON + timedelta(hours=1))


def test_an_exchange_gets_a_letter_and_no_message(analyst):
    recall = stories.recall(analyst, rail="crypto", payee_name="Coin Shop")
    assert (recall.message, recall.letter["paragraphs"][0]) == ("", "To the fraud team of Coin Shop")
    assert "freeze" in recall.letter["subject"]


def test_an_internal_payment_holds_the_receiver_and_opens_a_linked_case():
    analyst = bank.person("analyst", queues=["Scams"])
    bank.payment(customer_id="MULE", account="999002-33334444")
    recall = stories.recall(analyst, rail="internal", queue="Scams")
    mule_case = recall.mule_case
    assert (steps(recall), mule_case.customer_id, mule_case.is_open) == (["wait"], "MULE", True)
    assert list(mule_case.fundsorders.values_list("action", "status")) == [("hold", "requested")]
    assert recall.get_absolute_url() in bank.browser_of(analyst).get(mule_case.get_absolute_url()).text
    assert bank.payment(transaction_id="AGAIN", **stories.NPP | {"rail": "internal"})
    judge(bank.case(transaction_id="AGAIN", queue="Scams"), analyst)
    assert (mule_case.alerts.count(), mule_case.fundsorders.count()) == (2, 1)


def test_a_person_names_a_receiver_who_cannot_be_found(analyst):
    recall = stories.recall(analyst, rail="internal")
    with pytest.raises(Invalid, match="No customer with that id"):
        bank.do(recall, analyst, customer_id="MULE")
    with pytest.raises(Refused, match="the customer who paid"):
        bank.do(recall, analyst, customer_id="K-1")
    bank.customer("MULE")
    bank.do(recall, analyst, customer_id="MULE")
    assert (steps(recall), recall.mule_case.fundsorders.get().action) == (["wait"], "hold")


def test_a_withdrawn_judgement_stops_an_unsent_recall_and_a_new_one_resumes_it(analyst, clock):
    stories.subscribe()
    recall = stories.recall(analyst)
    judge(recall.case, analyst, "withdrawn")
    assert (steps(recall), recall.status, recall.next_alarm_at) == ([], "withdrawn", None)
    assert [hook["was_sent"] for hook in stories.webhooks("recall.withdrawn")] == [False]
    clock.shift(timedelta(hours=1))
    judge(recall.case, analyst)
    assert (steps(recall), recall.issues, recall.send_due_at) == (["send"], 2, bank.NOON + timedelta(minutes=75))


def test_a_person_takes_back_a_recall_that_was_sent(analyst, lead):
    recall = stories.sent(analyst)
    bank.close(recall.case, analyst, "legitimate")
    assert (steps(recall), ListEntry.objects.count()) == (["undo"], 0)
    assert Notification.objects.filter(user=lead, text__contains="now judged genuine").exists()
    bank.do(recall, analyst, note="Rang them.")
    assert (steps(recall), recall.status) == ([], "withdrawn")
    receive(stories.pacs004("10"))
    assert steps(recall) == ["undo"]


def test_a_request_that_went_out_as_it_was_withdrawn_comes_to_a_person(analyst, integration):
    recall = stories.recall(analyst)
    judge(recall.case, analyst, "withdrawn")
    for _ in range(2):
        assert bank.api_of(integration).post(f"/api/v1/recalls/{recall}/sent/").json()["status"] == "to_undo"
    assert steps(recall) == ["undo"]


def test_a_recall_follows_its_case_into_a_merge(analyst, lead):
    recall = stories.sent(analyst)
    other = bank.alert()
    survivor = split_case(reference=recall.case.reference, alerts=[other.alert_id], reason="Apart.", actor=lead)
    merge_cases(reference=recall.case.reference, into=survivor.reference, reason="Together.", actor=lead)
    receive(stories.pacs004("10"))
    assert (recalls_of(survivor), account_of(survivor).recovered, steps(recall)) == ([recall], 10, ["wait"])
    assert "sent as a camt.056" in bank.browser_of(lead).get(recall.get_absolute_url()).text


def test_the_payee_is_listed_when_the_case_closes_and_comes_off_if_the_judgement_is_withdrawn(analyst, lead, clock):
    recall = stories.recall(analyst)
    assert not ListEntry.objects.exists()
    bank.close(recall.case, analyst, "scam")
    assert ListEntry.objects.get().source == f"Case {recall.case}"
    assert stories.case_of_payment(customer_id="K-2").reason == "list_hit"
    judge(recall.case, lead, "withdrawn")
    assert bank.fresh(recall).listing == "removed"
    assert stories.case_of_payment(customer_id="K-3").reason != "list_hit"
    judge(recall.case, lead)
    assert ListEntry.objects.get().expires_at is None


def test_a_case_s_own_entry_does_not_count_against_it_when_a_late_record_comes(analyst, clock):
    case = stories.recall(analyst).case
    bank.close(case, analyst, "scam")
    alert = case.alerts.get()
    bank.event("login", alert.facts_at - timedelta(days=40))
    assert bank.fresh(alert).reason == alert.reason != "list_hit"


@pytest.mark.parametrize(
    ("payment", "other_payers", "why"),
    [
        ({"payee_type": "biller"}, 0, "biller's"),
        ({"rail": "crypto"}, 0, "exchange's"),
        ({"payee_account": "99900111112222"}, 0, "customer's own"),
        ({}, 4, "At least 5 customers"),
    ],
)
def test_an_account_that_others_pay_is_listed_only_by_a_lead(analyst, lead, payment, other_payers, why):
    for number in range(other_payers):
        bank.payment(customer_id=f"O-{number}", **stories.NPP)
    recall = stories.recall(analyst, **payment)
    bank.close(recall.case, analyst, "scam")
    assert "approve" in steps(recall) and why in recall.listing_doubt and not ListEntry.objects.exists()
    with pytest.raises(NotAllowed):
        do(recall, "approve", analyst, verdict="approve", note="Mine.")
    do(recall, "approve", lead, verdict="approve", note="It is a front.")
    assert (recall.listing, ListEntry.objects.count()) == ("listed", 1)


def test_the_table_sets_the_clocks_and_a_gap_in_it_loses_no_recall(analyst):
    with pytest.raises(DefinitionError, match="needs must be text with any of uetr"):
        bank.publish("recall_rails.dmn", ('"end_to_end_id"', '"iban"'))
    bank.publish("recall_rails.dmn", ('"15 minutes"', '"5 minutes"'), ("<text>-</text>", '<text>"cheque"</text>'))
    assert stories.recall(analyst).send_due_at == bank.NOON + timedelta(minutes=5)
    assert steps(stories.recall(analyst, rail="", customer_id="K-2")) == ["rail"]
