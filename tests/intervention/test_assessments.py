import json
from datetime import timedelta
from itertools import product

import jsonschema
import pgtrigger
import pytest
from django.urls import reverse

from casework.audit.queries import trail
from casework.audit.verification import verify_trail
from casework.cases import closing
from casework.cases.models import Alert, Case
from casework.cases.triage import deciding as triage
from casework.common import writes
from casework.complaints.services import record_complaint
from casework.funds.losses import judge_payments
from casework.intervention import assessing
from casework.intervention.models import Assessment, Pause
from casework.intervention.replaying import record_faults
from casework.ledger.models import Transaction
from casework.packs import checking, format
from casework.packs.rendering import pages_and_attachments
from casework.packs.services import request_pack
from casework.processes.policy import Policy
from casework.retention import holds, sweeps
from tests import bank
from tests.intervention.asking import ROUTE, ask, body, happened, paid

pytestmark = pytest.mark.usefixtures("db")
SAFE = {"safe_account": True}


@pytest.fixture
def api(db):
    return bank.api_of(bank.person("integration"))


def stored(answer):
    return Assessment.objects.get(reference=answer["id"])


def faults():
    return list(map(str, verify_trail().faults))


def close(reference, outcome):
    case = Case.objects.get(reference=reference)
    analyst = bank.person("analyst")
    bank.speak(case, analyst)
    bank.close(case, analyst, outcome)
    return case


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"stage": "lunch"}, "stage"),
        ({"stage": None}, "stage"),
        ({"signal": {}}, "signal"),
        ({"transaction": None}, "transaction"),
        ({"transaction": {"amount": "5"}}, "transaction.customer_id"),
        ({"transaction": {"customer_id": "K-1"}}, "transaction.amount"),
        (body(amount="lots"), "transaction.amount"),
        (body(amount="1e400"), "transaction.amount"),
        (body(occurred_at="soon"), "transaction.occurred_at"),
        (body(direction="in"), "transaction.direction"),
        ({"customer_id": "K-2"}, "customer_id"),
        ({"signals": {"browsing_history": True}}, "signals.browsing_history"),
        ({"signals": {"urgency": "very"}}, "signals.urgency"),
        ({"signals": {"age": [1]}}, "signals.age"),
        ({"signals": "urgency"}, "signals"),
        ({"model": {"score": 0.4}}, "model"),
        ({"model": {"score": "high", "version": "1"}}, "model.score"),
        ({"request_id": "x" * 201}, "request_id"),
    ],
)
def test_what_cannot_be_used_is_refused_by_name(api, change, field):
    answer = api.post(ROUTE, body() | change)
    assert (answer.status_code, list(answer.json()["errors"])) == (400, [field])
    assert not Assessment.objects.exists()


def test_a_body_that_is_no_json_object_is_refused(api):
    bodies = ("", "[]", "{", b"\xff", "[" * 9999, " " * 300_000)
    assert [api.post(ROUTE, each, content_type="application/json").status_code for each in bodies] == [400] * 5 + [413]


def test_odd_values_anywhere_get_an_answer_or_a_refusal(api):
    odd = (
        '"\\ud800\\u0000"',
        "1e999",
        "NaN",
        "[{}]",
        '"0001-01-01"',
        '"9999-12-31T23:59:59-12:00"',
        f'"{"a " * 40_000}"',
    )
    places = (
        "stage",
        "request_id",
        "signals.age",
        "signals.sentiment",
        "model.score",
        "model.version",
        "signals.@",
        "@",
    )
    places += tuple(
        f"transaction.{name}" for name in ("customer_id", "amount", "occurred_at", "memo", "payee_name", "@")
    )
    for place, value in product(places, odd):
        request = body() | {"model": {"score": 1, "version": "1"}}
        part, _, name = place.rpartition(".")
        (request[part] if part else request)[name] = "@"
        answer = api.post(ROUTE, json.dumps(request).replace('"@"', value), content_type="application/json")
        assert answer.status_code in (200, 201, 400, 409), (place, value[:30])
    assert faults() == []


def test_a_transaction_is_read_as_a_loaded_one_is(api):
    payment = {"Customer ID": 7, "amount": "$6,000.50", "date": "12/25/2025", "payee": {"name": "Zoë\0", "type": "?"}}
    answer = api.post(ROUTE, {"Stage": "PAYMENT", "transaction": payment | {"till": 1.5}}).json()
    assert (answer["customer_id"], answer["amount"], answer["band"]) == ("7", "6000.50", "medium")
    assert (stored(answer).data["facts_at"], stored(answer).payment.payee) == ("2025-12-24T13:00:00+00:00", "Zoë")
    assert "payee_type" in answer["notes"][0]
    assert api.get(f"{ROUTE}{answer['id']}/").json() == answer == api.get(ROUTE).json()["results"][0]


def test_a_retry_gives_the_same_assessment(api, clock):
    named, nameless = body(signals=SAFE, transaction_id="T"), body(customer_id="K-2")
    first = [api.post(ROUTE, each).json() for each in (named, nameless)]
    again = [api.post(ROUTE, each) for each in (named, nameless)]
    assert [(each.status_code, each.json()) for each in again] == [(200, each) for each in first]
    clock.shift(timedelta(minutes=6))
    assert [api.post(ROUTE, each).status_code for each in (named, nameless)] == [200, 201]
    assert (Alert.objects.count(), Assessment.objects.filter(superseded=True).count()) == (1, 0)


def test_a_key_stands_for_one_request(api, clock):
    first = api.post(ROUTE, body(), headers={"Idempotency-Key": "k"}).json()
    clock.shift(timedelta(days=200))
    assert api.post(ROUTE, body() | {"request_id": "k"}).json()["id"] == first["id"]
    assert api.post(ROUTE, body(customer_id="K-2") | {"request_id": "k"}).status_code == 409


@pytest.mark.django_db(transaction=True)
def test_two_requests_that_race_get_one_assessment():
    system = bank.person("integration")
    apis = [bank.api_of(system) for _ in range(3)]
    answers = bank.at_once(*(lambda api=api: api.post(ROUTE, body(signals=SAFE)) for api in apis))
    assert sorted(each.status_code for each in answers) == [200, 200, 201]
    assert ({each.json()["id"] for each in answers}, Case.objects.count()) == ({Assessment.objects.get().reference}, 1)


def test_new_signals_supersede_and_reuse_the_case(api):
    first = ask(api, signals=SAFE, transaction_id="T")
    second = ask(api, signals=SAFE | {"urgency": True}, transaction_id="T")
    assert (second["case"], Alert.objects.count(), stored(first).superseded) == (first["case"], 1, True)
    answers = {"on_call": True, "safe_account": False}
    third = assessing.assess_again(stored(second), signals=answers, actor=bank.person("frontline"))
    assert (third.band, third.case.reference, third.case.priority) == ("critical", first["case"], "critical")
    assert faults() == []


@pytest.mark.parametrize(
    ("stage", "status"), [("payment", "pending"), ("payment", "completed"), ("after_payment", "completed")]
)
def test_the_payment_is_stored_only_with_a_case_and_the_banks_own_record_corrects_it(api, stage, status):
    ask(api, stage, transaction_id="calm")
    ask(api, stage, SAFE, transaction_id="T")
    assert [(each.transaction_id, each.status) for each in Transaction.objects.all()] == [
        ("T", "pending" if stage == "payment" else "completed")
    ]
    own = body(transaction_id="T", occurred_at="2026-06-10T09:00", status=status)["transaction"]
    assert api.post("/api/v1/transactions/", own).json()["updated"] == 1
    assert api.post("/api/v1/transactions/", own | {"amount": "5"}).json()["rejected"]


def test_another_customers_transaction_is_neither_used_nor_shown(api, analyst):
    bank.payment(transaction_id="T", customer_id="K-2", memo="zebedee")
    answer = ask(api, signals=SAFE, transaction_id="T")
    case = Case.objects.get(reference=answer["case"])
    assert [each.transaction_id for each in case.payments] == [answer["id"]] and "another customer" in answer["notes"][
        0
    ]
    assert "zebedee" not in stored(answer).record + bank.browser_of(analyst).get(case.get_absolute_url()).text


def test_the_warning_and_the_response_are_recorded_once(api):
    answer = ask(api, signals=SAFE)
    route = f"{ROUTE}{answer['id']}/"
    assert api.post(f"{route}warning-shown/", {"version": 9}).status_code == 409
    assert api.post(f"{route}response/", {"response": "shrugged"}).status_code == 400
    for response in ("Changed story", "changed_story", "canceled"):
        assert api.post(f"{route}warning-shown/").json()["warning_shown_at"]
        last = api.post(f"{route}response/", {"response": response}).json()
    assert (last["response"], last["decision"]) == ("cancelled", "decline")
    actions = [entry.action.removeprefix("assessment.") for entry in trail(stored(answer).chain)]
    assert (actions, faults()) == (["made", "warning_shown", "responded", "responded"], [])


def test_a_cancelled_payment_that_never_waited_is_not_to_proceed(api):
    answer = ask(api, payee_type="crypto")
    responses = ("gave_evidence", "cancelled", "complained", "proceeded")
    decisions = [api.post(f"{ROUTE}{answer['id']}/response/", {"response": r}).json()["decision"] for r in responses]
    assert (answer["pause"], decisions) == (None, ["proceed", "decline", "decline", "proceed"])


def test_cancelling_at_a_superseded_warning_ends_the_payments_wait(api):
    first = ask(api, payee_type="crypto", transaction_id="T")
    second = ask(api, "before_settlement", SAFE, payee_type="crypto", transaction_id="T")
    assert (first["pause"], second["decision"]) == (None, "wait")
    assert api.post(f"{ROUTE}{first['id']}/response/", {"response": "cancelled"}).json()["decision"] == "decline"
    assert (api.get(f"{ROUTE}{second['id']}/").json()["pause_status"], faults()) == ("cancelled", [])


def test_the_label_follows_the_case_through_a_reopening_and_a_complaint(api, lead):
    answer = ask(api, signals=SAFE)
    case = close(answer["case"], "legitimate")
    assert (stored(answer).outcome, stored(answer).complained) == ("legitimate", False)
    record_complaint(summary="You held my money.", case=case.reference, actor=lead)
    with writes.batch():
        closing.reopen(Case.lock([case.pk]), reason="New facts.", actor=lead, policy=Policy())
    assert (stored(answer).outcome, stored(answer).complained, faults()) == ("", True, [])


def test_a_low_assessment_learns_that_its_payment_was_a_scam(api, analyst):
    missed, other = ask(api, transaction_id="T"), ask(api, transaction_id="U")
    case = bank.case(transaction_id=bank.payment(transaction_id="T"))
    judge_payments(reference=case.reference, judgement="scam", reason="Told us.", actor=analyst)
    record_complaint(summary="No warning.", case=case.reference, actor=analyst)
    assert [(each.outcome, each.complained) for each in map(stored, (missed, other))] == [("scam", True), ("", False)]
    assert missed["id"] in bank.browser_of(analyst).get(case.get_absolute_url()).text


def test_a_complaint_with_no_case_goes_to_the_latest_intervention(api, lead):
    answers = [ask(api, amount=amount) for amount in ("6000", "7000", "5")]
    record_complaint(summary="Slow.", customer_id="K-1", actor=lead)
    assert [stored(each).complained for each in answers] == [False, True, False]
    assert api.post(f"{ROUTE}{answers[2]['id']}/response/", {"response": "complained"}).json()["response"]
    assert (stored(answers[2]).complained, faults()) == (True, [])


def test_verify_finds_a_changed_answer_label_or_record(api):
    one, two, three = (stored(ask(api, customer_id=f"K-{n}", amount="6000")) for n in range(3))
    with pgtrigger.ignore("intervention.Assessment:answer_is_final"):
        Assessment.objects.filter(pk=one.pk).update(band="low")
        Assessment.objects.filter(pk=two.pk).update(outcome="legitimate")
        Assessment.objects.filter(pk=three.pk).update(record=three.record.replace("6000", "60"))
    assert faults() == [
        f"{one.chain}: the assessment does not have the answer in its record",
        f"{two.chain}: the assessment has another feedback label than the one in its trail",
        f"{three.chain}: the assessment has another record than the one in its trail",
    ]


def test_a_replay_finds_a_record_that_its_tables_do_not_bear_out(api):
    text = stored(ask(api, amount="6000")).record

    def replayed(old, new):
        assert old in text
        return list(record_faults(json.loads(text.replace(old, new)), lambda ruling: Policy().table(ruling["table"])))

    assert replayed('"result":{"band":"medium"', '"result":{"band":"low"') == ["did not follow its tables"]
    assert "gave the table ladder other facts than it stored" in replayed('"amount":[{"$n":"6000', '"amount":[{"$n":"6')
    assert "recorded another result than the table ladder gives" in replayed('{"$n":"6000', '{"$n":"6')


def test_the_pages_tell_it_in_words_and_keep_text_as_text(api, lead):
    answer = ask(api, amount="25000", memo="<b>safe account</b>")
    case, browser = Case.objects.get(), bank.browser_of(lead)
    for address in (case.get_absolute_url(), stored(answer).get_absolute_url()):
        text = browser.get(address).text
        assert "We will never ask you to move your money" in text and "&lt;b&gt;safe account" in text
    listing = reverse("admin:intervention_assessment_changelist")
    assert [answer["id"] in browser.get(listing, {"band": band}).text for band in ("high", "low")] == [True, False]
    assert answer["id"] not in bank.browser_of(bank.person("lead", queues=["Cards"])).get(listing).text
    rows = browser.get(reverse("admin:intervention_assessment_signals")).text.split("<tr>")
    urgency, on_call = (next(row for row in rows if f"<code>{name}</code>" in row) for name in ("urgency", "on_call"))
    assert "To notice pressure to pay at once." in urgency
    assert ("a phrase in the memo" in urgency, "a phrase in the memo" in on_call) == (True, False)


def test_the_pack_replays_the_assessment_and_the_customers_copy_has_only_the_warning(api, auditor):
    ask(api, "payee_setup", amount=None)
    answer = api.post(
        ROUTE, body(amount="25000", memo="For the boat") | {"model": {"score": 0.7, "version": "m-3"}}
    ).json()
    api.post(f"{ROUTE}{answer['id']}/warning-shown/")
    api.post(f"{ROUTE}{answer['id']}/response/", {"response": "proceeded"})
    pack = request_pack(reference=answer["case"], actor=auditor)
    jsonschema.validate(pack.data, json.loads(format.schema()))
    html, attachments = pages_and_attachments(pack.record)
    assert [each["band"] for each in pack.data["assessments"]] == ["low", "high"]
    assert all(words in html for words in ("by version m-3", "Warning, version 1", "Proceeded", "No outcome yet"))
    section = html.partition(f"Assessment {answer['id']}")[2].partition("<h2")[0]
    assert "For the boat" in section and "Ladder, version 1" in section
    files = {each.name: each.content for each in attachments}
    contents = checking._Contents(files)
    assert [check()[1] for check in (contents.check_trail, contents.check_files, contents.replay)] == [[], [], []]
    files[format.ASSESSMENTS] = files[format.ASSESSMENTS].replace(b"25000", b"250")
    assert "is not the one that the trail recorded" in checking._Contents(files).replay()[1][0]

    copy = request_pack(reference=answer["case"], audience="customer", actor=auditor)
    jsonschema.validate(copy.data, json.loads(format.customer_schema()))
    assert answer["warning"]["title"] in copy.record and "You chose to go ahead." in copy.record
    assert not [word for word in ("5,000", "band", "m-3", "new_payee", "confidence") if word in copy.record]


def test_retention_erases_an_assessment_with_its_case_or_by_age(api, clock, compliance):
    paid(1)
    ask(api, transaction_id="T")
    close(ask(api, "after_payment", SAFE, transaction_id="T")["case"], "undetermined")
    ask(api, customer_id="K-2")
    delayed = ask(api, customer_id="K-2", amount="6000")
    api.post(f"{ROUTE}{delayed['id']}/response/", {"response": "cancelled"})
    assert api.post(reverse("pause-confirm", args=[delayed["pause"]]), {"instruction": "decline"}).status_code == 200
    held = ask(api, customer_id="K-3")
    bank.customer("K-3")
    holds.place_hold(customer_id="K-3", reason="A claim.", actor=compliance)
    clock.shift(timedelta(days=7 * 365 - 5))
    assert (list(sweeps.run()), Assessment.objects.count()) == ([], 5)
    clock.shift(timedelta(days=10))
    assert [finding.failure for _, finding in sweeps.run() if finding.failure] == []
    assert ([each.reference for each in Assessment.objects.all()], faults()) == ([held["id"]], [])
    assert not Pause.objects.exists()


def test_triage_from_the_assessments_history_finds_what_it_would_in_the_ledger(clock, api):
    bank.customer()
    for days_ago in (200, 100, 30, 0.01):
        paid(days_ago, payee_id="P-1", device_id="D-1", channel="mobile", payee_country="NZ")
    happened("password_change", 0.02)
    happened("phone_change", 2)
    paying = {"amount": "900", "device_id": "D-1", "channel": "web", "payee_country": "NZ", "balance_before": "1000"}
    alert = Alert.objects.get(case__reference=ask(api, signals=SAFE, **paying)["case"])
    ((afresh, _),) = triage.gather([alert], Policy())
    assert len(afresh.facts) > 15 and alert.triages.get().facts == afresh.facts
    assert (alert.transaction_found, alert.facts_at, faults()) == (True, afresh.at, [])


@pytest.mark.parametrize(("band", "amount", "most"), [("low", "45", 24), ("medium", "7500", 27), ("high", "25000", 36)])
def test_an_assessment_takes_few_queries(api, django_assert_max_num_queries, band, amount, most):
    ask(api, customer_id="K-2", amount="25000")
    with django_assert_max_num_queries(most):
        assert ask(api, transaction_id="T", amount=amount, payee_name="Ann", memo="Thanks")["band"] == band


@pytest.mark.parametrize("misplaced", [{"signals": {"coached": True}}, {"Signals": ["coached"]}])
def test_signals_inside_the_transaction_are_refused(api, misplaced):
    answer = api.post(ROUTE, {"stage": "payment", "transaction": {"customer_id": "K-1", "amount": "5"} | misplaced})
    assert (answer.status_code, "Put it beside the transaction" in answer.text) == (400, True)


@pytest.mark.parametrize(
    ("field", "note"), [({"coached": True}, "coached: Inside the"), ({"occurred_at": "2099-01-01"}, "in the future")]
)
def test_a_misplaced_signal_or_a_far_date_gets_a_note(api, field, note):
    assert note in " ".join(ask(api, **field)["notes"])


def test_the_answer_to_a_complaint_shows_it(api):
    answer = api.post(f"{ROUTE}{ask(api)['id']}/response/", {"response": "complained"})
    assert answer.json()["complained"] is True
