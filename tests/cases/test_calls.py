from datetime import timedelta

import pytest
from jsonschema import Draft202012Validator

from casework.audit.queries import trail
from casework.cases.calls import identity, interview
from casework.common.errors import Invalid
from casework.engine.problems import DefinitionError
from casework.processes.policy import Policy
from tests import bank
from tests.bank import NOON, ZOE

pytestmark = pytest.mark.django_db
DAY, SECOND = timedelta(days=1), timedelta(seconds=1)
RIGHT = {"result": "answered", "full_name": "Zoë Example", "date_of_birth": "1961-02-09", "address": "1 Sample St"}
ALWAYS = ["made_payment", "payee_is", "checked_how", "secrecy", "coached", "on_the_line", "device_controlled"]


@pytest.fixture
def case(clock):
    bank.customer(**ZOE, phone="0491 570 156", email="zoe@example.com")
    bank.payment(occurred_at=NOON - 30 * DAY, amount="1042.50")
    bank.payment(occurred_at=NOON - 30 * DAY - SECOND, amount="77")
    return bank.case(transaction_id=bank.payment(amount="8400", payee_name="Sample Roofing"))


@pytest.mark.parametrize(
    ("said", "passes"),
    [
        ({}, True),
        ({"full_name": "  ms EXAMPLE, zoe"}, True),
        ({"full_name": "Zoë"}, False),
        ({"full_name": "Zoë Sample"}, False),
        ({"date_of_birth": "9/2/1961"}, True),
        ({"date_of_birth": "9 Feb 1961"}, True),
        ({"date_of_birth": "2/9/1961"}, False),
        ({"address": "1 sample street, Hobart, Tasmania"}, True),
        ({"address": "2 Sample St"}, False),
        ({"address": "1 Sample St, Sydney"}, False),
        ({"address": "Hobart TAS 7000"}, False),
        ({"address": "", "recent_amount": "$1,042.50"}, True),
        ({"address": "", "recent_amount": "77"}, False),
        ({"address": "", "recent_amount": "8400"}, False),
        ({"email_or_phone": "Zoe@Example.com"}, True),
        ({"email_or_phone": "+61491570156"}, True),
        ({"email_or_phone": "0491 570 157"}, False),
    ],
)
def test_casework_compares_the_typed_answers(case, analyst, said, passes):
    bank.do(case, analyst, **RIGHT | said)
    assert (case.step, case.identity_failures) == (
        ("Interview the customer", 0) if passes else ("Call the customer", 1)
    )


def test_a_name_and_birthday_alone_are_no_check(case, analyst):
    with pytest.raises(Invalid, match="address or the amount"):
        bank.do(case, analyst, **RIGHT | {"address": ""})
    with pytest.raises(Invalid, match="full_name"):
        bank.do(case, analyst, result="answered", checked_elsewhere="Sounded right.")


def test_the_answers_are_neither_shown_before_the_check_nor_kept_after_it(case, analyst):
    browser = bank.browser_of(analyst)
    assert "Sample St" not in browser.get(case.get_absolute_url()).text
    bank.do(case, analyst, **RIGHT)
    assert "Sample St" in browser.get(case.get_absolute_url()).text
    assert not trail(case.chain).filter(payload__regex="Sample St|1961").exists()
    assert case.calls.get().checks == {"name": True, "date of birth": True, "address": True}


def test_three_failed_checks_go_to_a_lead(case, analyst):
    for _ in range(3):
        assert case.lane == "analyst"
        bank.do(case, analyst, **RIGHT | {"full_name": "Someone Else"})
    assert (case.call_state, case.lane) == ("unverified", "lead")


def test_with_no_record_the_analyst_says_how_they_checked(analyst):
    case = bank.case()
    with pytest.raises(Invalid, match="checked_elsewhere"):
        bank.do(case, analyst, result="answered")
    bank.speak(case, analyst)
    assert case.calls.get().checked_elsewhere == "Security questions in the core system."


def change_of(case):
    return identity.recent_phone_change(bank.fresh(case), Policy().thresholds)


@pytest.mark.parametrize(("age", "warned"), [(7 * DAY, True), (7 * DAY + SECOND, False)])
def test_a_number_that_changed_this_week_brings_a_warning_and_the_previous_one(case, analyst, age, warned):
    bank.event("login", NOON - 20 * DAY, phone="0491 570 110")
    bank.event("phone_change", NOON - age, phone="+61491570156")
    bank.do(case, analyst, result="no_answer")
    page = bank.browser_of(analyst).get(case.get_absolute_url()).text
    assert ("The phone number changed" in page, "0491 570 110" in page) == (warned, warned)


def test_the_previous_number_is_found_whichever_record_brought_the_change(case):
    bank.event("phone_change", NOON - DAY, phone="0491 570 157")
    assert change_of(case) == identity.PhoneChange(NOON - DAY, "0491 570 156", still_on_file=True)
    bank.customer(phone="0491 570 157")
    assert change_of(case) == identity.PhoneChange(NOON - DAY, "0491 570 156")


def test_respelling_a_number_is_no_change(case):
    bank.customer(phone="+61 491 570 156")
    assert change_of(case) is None


def test_the_script_is_filled_in_and_gives_no_detail_before_the_check(case, analyst):
    bank.customer(name="Zoë {bank_phone} <b>")
    script = interview.script(bank.fresh(case), interview.follow(case, {}, Policy()), analyst=analyst, policy=Policy())
    assert script["opening"][0].endswith("Am I speaking with Zoë {bank_phone} <b>?")
    assert "never ask for a password" in script["opening"][1]
    assert "8,400" not in str(script["opening"] + script["voicemail"])
    assert "a payment of $8,400.00 to Sample Roofing on 10 Jun 2026" in script["interview"][0]


def asked(case, **answers):
    return [question.id for question in interview.follow(case, answers, Policy()).asked if question.id not in ALWAYS]


def test_questions_follow_from_the_rule_the_scam_type_and_earlier_answers(case):
    investment = ["introduced_by", "asic_licensed", "returns_guaranteed", "able_to_withdraw"]
    assert [question.id for question in interview.follow(case, {}, Policy()).asked] == ALWAYS
    assert asked(bank.case(customer_id="K-2", rule_id="RUL-TX488")) == investment
    assert asked(bank.case(customer_id="K-3", rule_id="RUL-TX230")) == ["invoice_confirmed"]
    assert asked(case, payee_is="investment_or_crypto", able_to_withdraw="no") == [*investment, "fee_to_withdraw"]
    assert asked(case, payee_is="business_i_use", able_to_withdraw="no") == []


def test_an_interview_keeps_its_answers_indicators_and_versions(case, analyst):
    bank.speak(case, analyst, on_the_line="yes", caller_claimed="my_bank", met_in_person="no", note="He was calm.")
    kept = case.interviews.get()
    assert [answer["id"] for answer in kept.answers] == [*ALWAYS[:6], "caller_claimed", ALWAYS[6]]
    assert kept.indicators == ["Someone stayed on the line", "The caller claimed to be the bank"]
    assert (kept.scam_types, case.call_state) == (["bank_impersonation"], "made")
    assert trail(case.chain).get(action="call.interviewed").data["script"]["version"] == 1


def test_a_call_that_is_cut_off_is_still_owed(case, analyst):
    bank.do(case, analyst, **RIGHT)
    with pytest.raises(Invalid) as refusal:
        bank.do(case, analyst, made_payment="yes")
    assert list(refusal.value.errors) == ALWAYS[1:]
    bank.do(case, analyst, made_payment="yes", ending="cut_off")
    assert (case.call_state, case.step, case.interviews.get().finished) == ("owed", "Call the customer", False)


@pytest.mark.parametrize(("minutes", "step"), [(119, "Interview the customer"), (121, "Call the customer")])
def test_an_alert_during_the_call_joins_the_conversation(case, analyst, clock, minutes, step):
    bank.do(case, analyst, **RIGHT)
    clock.shift(timedelta(minutes=minutes))
    assert bank.case(rule_id="RUL-TX488").step == step


def test_compliance_adds_a_question_with_no_developer(case, analyst):
    bank.publish("questions.dmn", ("Has anyone asked you to keep this payment to yourself?", "Is it a secret?"))
    bank.do(case, analyst, **RIGHT)
    assert "Is it a secret?" in bank.browser_of(analyst).get(case.get_absolute_url()).text


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("script.dmn", ("{analyst}", "{pin}")),
        ("questions.dmn", ('>"secrecy"<', '>"note"<')),
        ("questions.dmn", ('>"secrecy"<', ">answers.coached<")),
        ("indicators.dmn", ('"romance"', '"love"')),
    ],
)
def test_a_table_that_would_break_the_call_is_refused(name, change):
    with pytest.raises(DefinitionError, match="must be"):
        bank.publish(name, change)


def test_an_impostor_who_rings_in_does_not_use_up_the_call_to_the_customer(case, analyst):
    for _ in range(3):
        bank.do(case, analyst, direction="inbound", result="identity_failed")
    assert (case.call_state, case.tier, case.step) == ("owed", 2, "Call the customer")
    bank.do(case, analyst, result="identity_failed")
    assert (case.call_state, case.lane) == ("unverified", "lead")


def test_an_earlier_case_does_not_give_an_analyst_the_answers(case, analyst, lead):
    bank.speak(case, analyst)
    bank.close(case, analyst)
    assert ["Sample St" in bank.browser_of(one).get(case.get_absolute_url()).text for one in (analyst, lead)] == [
        False,
        True,
    ]


def test_whoever_takes_over_an_interview_gets_its_answers_and_a_warning(case, analyst, lead):
    bank.do(case, analyst, **RIGHT)
    task, colleague = bank.task(case), bank.person("analyst")
    bank.browser_of(analyst).post(case.get_absolute_url(), {"task": task.pk, "do": "draft", "note": "Said so far."})
    bank.api_of(lead).post(f"/api/v1/tasks/{task.pk}/assign/", {"username": colleague.username})
    page = bank.browser_of(colleague).get(case.get_absolute_url()).text
    assert "Said so far." in page and "If you are not on that call" in page


@pytest.mark.parametrize(
    "body",
    [
        RIGHT,
        {"result": "no_answer"},
        {"result": "no_answer", "direction": "inbound"},
        {"result": "answered"},
        {name: value for name, value in RIGHT.items() if name != "address"},
    ],
)
def test_the_call_forms_schema_accepts_what_the_form_does(case, analyst, body):
    api = bank.api_of(analyst)
    task = api.get(f"/api/v1/tasks/{bank.task(case).pk}/").json()
    fits = Draft202012Validator(task["form"]).is_valid(body)
    assert api.post(f"/api/v1/tasks/{task['id']}/complete/", body).status_code == (200 if fits else 400)
