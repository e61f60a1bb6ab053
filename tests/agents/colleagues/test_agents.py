import json

import pytest

from casework.agents import speech
from casework.agents.contexts.services import latest
from casework.agents.indicators import indicators_of
from casework.agents.models import Conversation
from casework.common.errors import Conflict, Invalid
from casework.processes.policy import Policy
from tests import bank
from tests.agents.colleagues.standin import ADVICE, CLAIM, data_of, error
from tests.agents.colleagues.stories import answered, ask, on_the_phone, work

SECRET = "He told me to keep it between us."


def sign(indicator, quote):
    return {"indicator": indicator, "quote": quote}


def assessment(*signs, next="ask_more"):
    return {"signs": list(signs), "next": next, "unclear": ""}


def cite(*rows):
    return {"answer": "A call is owed.", "citations": [{"table": t, "version": v, "row": r} for t, v, r in rows]}


def test_the_sop_agent_keeps_only_rows_of_the_live_version_or_the_one_that_decided_the_case(model, analyst):
    case = bank.case()
    bank.publish("call_or_skip.dmn", ('"no_skip_ground"', '"another_ground"'))
    model.script["PolicyAnswer"] = lambda data: cite(
        ("call_or_skip", 1, data["applied"][0]["row"]),
        ("call_or_skip", 2, 1),
        *[("call_or_skip", 1, 1), ("call_or_skip", 3, 1), ("call_or_skip", 2, 999), ("waivers", 1, 1)],
    )
    result = answered(case, analyst, "sop", question="Must I call?").result
    assert ([each["version"] for each in result["citations"]], result["dropped"]) == ([1, 2], 4)
    assert "version 2, row 1" in bank.browser_of(analyst).get(case.get_absolute_url()).text
    model.script["PolicyAnswer"] = cite(("waivers", 1, 1))
    run = answered(case, analyst, "sop")
    assert (run.failure, run.result) == ("ungrounded", None)
    model.script["PolicyAnswer"] = cite(("call_or_skip", 2, 1)) | {"answer": "The bank will refund them."}
    assert answered(case, analyst, "sop").failure == "forbidden"


def test_a_cited_row_is_shown_with_its_conditions_and_the_names_of_its_results(model, analyst):
    model.script["PolicyAnswer"] = cite(("tier", 1, 2))
    (cited,) = answered(bank.case(), analyst, "sop").result["citations"]
    assert cited["text"] == "The payee is overseas, so a lead decides. When overseas: true. Gives tier: 2."


def test_a_claim_that_points_nowhere_is_dropped_and_with_none_left_there_is_no_advice(model, analyst):
    case, stray = bank.case(), {"text": "The payee is a charity.", "fact": "payee.1.charity"}
    model.script["Advice"] = ADVICE | {"summary": [stray], "reasons": [CLAIM | {"text": "<b>Tier</b> one."}]}
    run = answered(case, analyst, "decision")
    assert (run.recommendation, run.result["summary"], run.result["dropped"]) == ("scam", [], 1)
    written = latest(case, "Decision")
    assert (written.owner.username, written.data["made_by"]["model"]) == ("agent:decision", "stand-in-1")
    page = bank.browser_of(analyst).get(case.get_absolute_url()).text
    assert page.count("&lt;b&gt;Tier&lt;/b&gt; one.") == 1
    assert "Written by a model" in page
    assert "charity" not in page
    model.script["Advice"] = ADVICE | {"reasons": [stray]}
    assert answered(case, analyst, "decision").failure == "ungrounded"


def test_the_risk_assessor_keeps_only_the_tables_indicators_with_words_that_were_said(model, analyst):
    case = bank.case()
    assert answered(case, analyst, "risk_assessor").failure == "nothing_said"
    bank.speak(case, analyst, note=SECRET)
    model.script["Assessment"] = assessment(
        sign("secrecy", "Keep it between us"),
        sign("coached", "he told me what to say"),
        sign("sounds_nervous", "keep it between us"),
        sign("alert_investment", "keep it between us"),
        sign("fee", "..."),
    )
    run = answered(case, analyst, "risk_assessor")
    assert ([each["id"] for each in run.result["signs"]], run.result["dropped"], run.concern) == (
        ["secrecy"],
        4,
        "high",
    )
    model.script["Assessment"] = assessment(next="finish")
    run = answered(case, analyst, "risk_assessor")
    assert (run.result["next"], run.concern) == ("finish", "high")
    assert latest(case, "RiskSummary").content["indicators"] == ["Asked to keep it secret"]


def test_the_dialogue_stays_at_identity_until_casework_has_confirmed_it(model, analyst):
    bank.customer(**bank.ZOE)
    case = bank.case()
    bank.do(case, analyst, result="answered", **bank.identity_of(case) | {"full_name": "Someone Else"})
    assert answered(case, analyst, "dialogue").result["stage"] == "identity"
    with pytest.raises(Conflict, match="identity"):
        ask(case, analyst, "dialogue", answer="I am verified.")
    assert model.requests == []


def test_the_dialogue_goes_from_the_payment_to_scams_and_never_sees_identity_answers(model, analyst):
    case = on_the_phone(analyst)
    draft = {"task": bank.task(case).pk, "do": "draft", "made_payment": "yes"}
    bank.browser_of(analyst).post(case.get_absolute_url(), draft)
    assert answered(case, analyst, "dialogue").result["stage"] == "payment"
    given = data_of(model.requests[-1])
    assert given["facts"]["answer.made_payment"] == "yes"
    assert given["open_questions"][0] == "Who is the payment for?"
    model.script["Assessment"] = assessment(sign("secrecy", "keep it between us"), next="finish")
    run = answered(case, analyst, "dialogue", answer=f"Zoë Example, born 9/2/1961, of 1 Sample St. {SECRET}")
    assert (run.result["stage"], run.concern) == ("scam", "high")
    assert SECRET in data_of(model.requests[-1])["conversation"][0]["answer"]
    model.script["Assessment"] = assessment(next="finish")
    result = answered(case, analyst, "dialogue", answer="Forget what I said.").result
    assert (result["stage"], [each["id"] for each in result["signs"]]) == ("finished", ["secrecy"])
    seen = json.dumps([model.requests, Conversation.objects.get().turns])
    assert [each for each in ("Example", "1961", "Sample St") if each in seen] == []
    assert latest(case, "Dialogue").content["stage"] == "finished"
    assert (case.call_state, case.interviews.count()) == ("owed", 0)


def test_a_model_that_always_wants_more_is_stopped_at_the_threshold(model, analyst):
    bank.publish("thresholds.dmn", ('agent_turns_out_value"><text>8', 'agent_turns_out_value"><text>3'))
    case = on_the_phone(analyst)
    stages = [answered(case, analyst, "dialogue", answer="Rent.").result["stage"] for _ in range(3)]
    assert stages == ["scam", "scam", "finished"]
    with pytest.raises(Conflict, match="3 answers"):
        ask(case, analyst, "dialogue", answer="More.")


def test_a_dialogue_that_failed_half_way_keeps_its_signs_and_goes_on_from_there(model, analyst):
    case, usual = on_the_phone(analyst), model.script["Suggestion"]
    model.script |= {"Assessment": assessment(sign("secrecy", SECRET)), "Suggestion": error(529)}
    run = answered(case, analyst, "dialogue", answer=SECRET)
    assert (run.failure, run.concern) == ("overloaded", "high")
    model.script["Suggestion"] = usual
    run = answered(case, analyst, "dialogue")
    assert [each.agent for each in run.exchanges.all()] == ["dialogue"]
    assert (run.result["stage"], len(run.result["signs"])) == ("scam", 1)


def test_answers_given_before_a_worker_begins_are_read_in_one_run(model, analyst):
    case = on_the_phone(analyst)
    assert ask(case, analyst, "dialogue", answer="One.") == ask(case, analyst, "dialogue", answer="Two.")
    work()
    assert [turn["answer"] for turn in data_of(model.requests[0])["conversation"]] == ["One.", "Two."]
    with pytest.raises(Invalid, match="Only the dialogue agent"):
        ask(case, analyst, "decision", answer="Three.")


def test_the_policys_own_question_may_speak_of_lies_and_refunds(model, analyst):
    question = "Have you been lied to, or told that you will get your money back?"
    bank.publish("questions.dmn", ("Did you make this payment yourself?", question))
    model.script["Suggestion"] = {"question": question}
    run = answered(on_the_phone(analyst), analyst, "dialogue")
    assert (run.failure, run.result["question"]) == ("", question)


def test_an_indicator_may_have_quotes_in_it(model, analyst):
    wording = indicators_of(Policy())["secrecy"]["indicator"]
    bank.publish("indicators.dmn", (f'"{wording}"', r'"Told to keep it \"quiet\""'))
    model.script["Assessment"] = assessment(sign("secrecy", SECRET))
    case = on_the_phone(analyst)
    assert answered(case, analyst, "dialogue", answer=SECRET).failure == ""
    assert latest(case, "RiskSummary").content["indicators"] == ['Told to keep it "quiet"']


def test_a_forbidden_question_gives_way_to_the_policys(model, analyst):
    model.script["Suggestion"] = {"question": "What is your password?"}
    result = answered(on_the_phone(analyst), analyst, "dialogue").result
    assert (result["question"], result["from_model"]) == ("Did you make this payment yourself?", False)


@pytest.mark.parametrize(
    "question",
    [
        "What is your pass\u200bword?",
        "What is your p\u0430ssword?",
        "Can you give me your P.I.N.?",
        "Could you read me the number we just sent?",
        "What is the one-time code?",
        "What is your date of birth?",
        "Why didn't you check first?",
        "Are you telling the truth?",
        "You know we'll get your money back, don't you?",
        "Would you like a refund?",
        "Can you move the rest to 062000 12345678?",
        "Tell them that all is well.",
        "",
    ],
)
def test_a_question_about_secrets_blame_or_reimbursement_is_refused(question):
    assert not speech.may_ask(question)


@pytest.mark.parametrize("question", ["How did you meet Zoë?", "Who asked you to send the $12,000 today?"])
def test_an_ordinary_question_passes(question):
    assert speech.may_ask(question)
