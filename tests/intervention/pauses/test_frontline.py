from django.urls import reverse

from casework.audit.queries import trail
from casework.audit.verification import verify_trail
from casework.cases.vocabulary import ScamType
from casework.intervention.models import Assessment, Pause
from casework.intervention.signals import register_of
from casework.processes.policy import Policy
from tests import bank
from tests.intervention.pauses import stories as s
from tests.intervention.pauses.stories import CALLBACK, DELAYED, WHY

LIST = "admin:intervention_pause_changelist"


def test_each_scam_type_has_its_own_questions_and_advice_and_only_registered_signals(db):
    policy = Policy()
    general = policy.decide("frontline_interview", {"typologies": []}).value
    for scam_type in ScamType.values:
        rows = policy.decide("frontline_interview", {"typologies": [scam_type]}).value
        assert {row["part"] for row in rows if row not in general} == {"question", "closing"}
        assert {row["signal"] for row in rows} - {None} <= set(register_of(policy))


def test_answers_are_assessed_again_and_recorded_with_the_tables_version(system, teller):
    pause = s.pause(system, channel="Branch", **DELAYED)
    assert s.at(pause) == ["branch_review"]
    said = {"sounds_like": "bank_impersonation", "q_move_to_keep_safe": "yes", "q_helping_an_inquiry": "not_sure"}
    bank.do(pause, teller, **s.calm_answers(pause, teller) | said)
    assert (pause.band, pause.assessments.count(), s.at(pause)) == ("high", 2, ["callback"])
    assert "supervisor_review" in pause.owed and pause.case
    entry = trail(pause.chain).get(action="pause.interviewed")
    assert (entry.data["script"]["version"], entry.data["signals"]["safe_account"]) == (1, True)
    assert "Done: branch review" in bank.browser_of(bank.person("lead")).get(pause.get_absolute_url()).text


def test_a_customer_who_cancels_at_the_counter_ends_it(system, teller):
    pause = s.pause(system, channel="contact_centre", **DELAYED)
    bank.do(pause, teller, result="cancels", q_hurried="yes")
    assert (pause.ending, pause.assessments.latest("id").response) == ("cancelled", "cancelled")


def test_frontline_staff_see_a_payment_only_once_it_is_with_them_and_never_its_case(system, teller, analyst):
    bank.customer(**bank.ZOE)
    pause, browser, api = s.pause(system, **CALLBACK), bank.browser_of(teller), bank.api_of(teller)
    assert browser.get(pause.get_absolute_url()).status_code == 404
    assert api.get("/api/v1/tasks/").json()["results"] == []
    bank.do(pause, analyst, result="branch_review", **WHY)
    assert pause.reference in browser.get(reverse(LIST), {"q": "zoë"}).text
    assert pause.reference not in browser.get(reverse(LIST), {"q": "nobody"}).text
    assert bank.browser_of(bank.person("frontline", queues=["Cards"])).get(pause.get_absolute_url()).status_code == 404
    (task,) = api.get("/api/v1/tasks/").json()["results"]
    api.post(f"/api/v1/tasks/{task['id']}/claim/")
    assert "moved to keep it safe" in browser.get(pause.get_absolute_url()).text
    done = api.post(f"/api/v1/tasks/{task['id']}/complete/", s.calm_answers(pause, teller))
    assert (done.status_code, s.at(pause)) == (200, ["review"])
    shown = [done.text, api.get(f"/api/v1/pauses/{pause}/").text, browser.get(pause.get_absolute_url()).text]
    assert not [text for text in shown if pause.case.reference in text or "supervisor" in text]
    assert api.post(f"/api/v1/pauses/{pause}/appeal/", WHY).json()["appeal_open"] is True


def test_a_teller_checks_a_payment_and_starts_with_its_interview(clock, teller):
    browser, address = bank.browser_of(teller), reverse("admin:intervention_pause_start")
    typed = {"channel": "branch", "customer_id": "K-1", "payee_name": "A Payee", "payee_account": "999-000 1"}
    typed["rail"] = "npp"
    assert "Nothing keeps this payment waiting" in browser.post(address, typed | {"amount": "40"}).text
    assert "in a branch" in browser.post(address, typed | {"amount": "$8,000"}, follow=True).text
    assert Pause.objects.get().attended_by == teller


def test_a_teller_records_the_warning_and_the_choice_for_a_payment_that_need_not_wait(clock, teller):
    browser, address = bank.browser_of(teller), reverse("admin:intervention_pause_start")
    typed = {"channel": "branch", "customer_id": "K-1", "payee_name": "Coins", "payee_account": "999-000 1"}
    typed |= {"rail": "npp", "payee_type": "crypto", "amount": "900", "memo": "Bail money"}
    text = browser.post(address, typed).text
    assert "They no longer want to pay" in text and "Is it really them?" in text and "them?." not in text
    choice = {"assessment": Assessment.objects.get().reference, "response": "cancelled"}
    assert bank.browser_of(bank.person("frontline")).post(address, choice).status_code == 404
    assert "Do not make it" in browser.post(address, choice, follow=True).text
    made = Assessment.objects.get()
    assert (made.response, bool(made.warning_shown_at)) == ("cancelled", True)


def test_a_teller_is_told_when_the_customers_id_is_not_on_record(clock, teller):
    bank.customer(customer_id="K-1")
    browser, address = bank.browser_of(teller), reverse("admin:intervention_pause_start")
    typed = {"channel": "branch", "payee_name": "Ann", "payee_account": "999-000 1", "rail": "npp", "amount": "40"}
    assert "is on record" not in browser.post(address, typed | {"customer_id": "K-1"}).text
    assert "No customer with the id K-l is on record" in browser.post(address, typed | {"customer_id": "K-l"}).text


def test_an_interview_records_the_response_and_only_the_warning_that_was_read(system, teller):
    def after(customer_id, **said):
        pause = s.pause(system, customer_id=customer_id, channel="branch", **DELAYED)
        bank.do(pause, teller, **s.calm_answers(pause, teller) | said)
        return [(bool(each.warning_shown_at), each.response) for each in pause.assessments.order_by("id")]

    other = {"sounds_like": "bank_impersonation", "q_move_to_keep_safe": "yes", "q_helping_an_inquiry": "no"}
    assert after("K-1") == [(False, ""), (False, "proceeded")]
    assert after("K-2", warned=True) == [(False, ""), (True, "proceeded")]
    assert after("K-3", warned=True, **other) == [(True, ""), (False, "proceeded")]
    assert list(verify_trail().faults) == []


def test_a_paused_limit_increase_says_what_it_is(system, teller):
    pause = s.pause(system, stage="limit_increase", amount=None, limit=50000, **s.COACHED)
    text = bank.browser_of(teller).get(pause.get_absolute_url()).text
    assert "Limit increase" in text and "$50,000.00" in text
