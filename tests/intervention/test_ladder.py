import pytest

from casework.cases.models import Case
from casework.cases.vocabulary import ScamType
from casework.funds.losses import judge_payments
from casework.intervention.models import Assessment
from casework.ledger.models import ListEntry
from casework.outbox.models import Notification
from casework.processes.policy import shipped_table
from tests import bank
from tests.intervention.asking import ROUTE, ask, body, happened, paid

pytestmark = pytest.mark.usefixtures("db", "clock")

DELAY, CONFIRM, CALL = "warning confirm_payee short_delay", "warning confirm_payee", "warning callback"


@pytest.fixture
def api(db):
    return bank.api_of(bank.person("integration"))


def known():
    paid(30)


def paid_yesterday():
    paid(1, "1")


def rising():
    paid(60, "200"), paid(30, "500")


def rose_long_ago():
    paid(100, "200"), paid(30, "500")


def changed():
    paid(30), happened("payee_details_changed", 2, payee_id="P-1")


def verified():
    changed(), happened("payee_change_verified", 1, payee_id="P-1")


def screen_shared():
    paid(30), happened("remote_access", 0.1)


def listed():
    bank.listed("account", "P-1")


LADDER = [
    (None, {"amount": "4999.99"}, "urgency", "low", "education"),
    (known, {"amount": "50000"}, "", "low", "education"),
    (None, {"amount": "5000"}, "", "medium", DELAY),
    (paid_yesterday, {"amount": "20000"}, "", "medium", DELAY),
    (None, {"amount": "9000", "currency": "USD"}, "", "medium", DELAY),
    (None, {"amount": "5000"}, "urgency", "high", DELAY),
    (None, {"amount": "5000"}, "secrecy", "high", DELAY),
    (None, {"amount": "5000"}, "safe_account", "high", f"{DELAY} callback"),
    (None, {"amount": "20000.01"}, "", "high", DELAY),
    (paid_yesterday, {"payee_type": "crypto"}, "", "medium", CONFIRM),
    (known, {"payee_type": "crypto"}, "", "low", "education"),
    (None, {"payee_type": "investment", "amount": "5000"}, "", "high", DELAY),
    (None, {"payee_type": "investment", "cold_contact": True}, "", "high", CONFIRM),
    (None, {"payee_type": "crypto"}, "cold_contact", "high", CONFIRM),
    (known, {}, "remote_access", "high", CALL),
    (screen_shared, {}, "", "high", CALL),
    (None, {}, "remote_access", "critical", f"{CALL} hold"),
    (known, {"memo": "to my SAFE   account"}, "", "high", CALL),
    (known, {"memo": "sold the gun safe so this is for the safe account"}, "", "high", CALL),
    (known, {}, "safe_account on_call", "critical", f"{CALL} hold"),
    (known, {}, "safe_account remote_access", "critical", f"{CALL} hold"),
    (rising, {"amount": "900", "payee_type": "person"}, "", "high", "cooling_off specialist"),
    (rising, {"amount": "900", "payee_type": "business"}, "investment", "high", "cooling_off specialist"),
    (rising, {"amount": "900", "payee_type": "biller"}, "", "low", "education"),
    (rising, {"amount": "500", "payee_type": "person"}, "romance", "low", "education"),
    (rose_long_ago, {"amount": "900", "payee_type": "person"}, "", "low", "education"),
    (rising, {"amount": "900", "payee_type": "crypto"}, "", "critical", "cooling_off specialist hold"),
    (changed, {}, "", "high", "known_good_callback dual_approval"),
    (changed, {}, "verification_failed", "critical", "known_good_callback dual_approval hold"),
    (verified, {}, "", "low", "education"),
    (None, {}, "coached", "high", "interview supervisor_review"),
    (None, {}, "coached inconsistent_answers", "critical", "interview supervisor_review hold"),
    (None, {}, "coached refused_pause", "critical", "interview supervisor_review hold"),
    (listed, {}, "", "critical", "hold"),
]


@pytest.mark.parametrize(("history", "payment", "signals", "band", "interventions"), LADDER)
def test_each_row_of_the_ladder_and_each_way_of_raising_it(api, history, payment, signals, band, interventions):
    if history:
        history()
    answer = ask(api, signals=dict.fromkeys(signals.split(), True), **payment)
    assert (answer["band"], answer["interventions"], answer["notes"]) == (band, interventions.split(), [])
    assert (answer["warning"] is None, answer["education"] is None) == (band == "low", band != "low")
    cases = [(case.reference, case.priority, case.status) for case in Case.objects.all()]
    assert cases == ([(answer["case"], band, "open")] if band in ("high", "critical") else [])


def test_small_change_that_rises_is_no_pattern(api):
    paid(60, "20"), paid(30, "35")
    assert ask(api, amount="60", payee_type="person")["band"] == "low"


def test_a_repeat_after_a_warning_is_critical_but_the_same_payment_again_is_not(api):
    rising()
    first = ask(api, transaction_id="T-a", amount="900")
    assert (first["band"], first["typologies"], first["warning"]["id"]) == ("high", ["romance"], "romance")
    assert ask(api, "before_settlement", transaction_id="T-a", amount="900")["band"] == "high"
    assert ask(api, transaction_id="T-b", amount="950")["band"] == "critical"


def test_a_mule_is_high_and_critical_once_a_case_confirms_it(api, analyst, clock):
    sent = [paid(0.5, "1000", customer_id=f"V-{n}", account=f"V{n}", payee_account="777") for n in range(5)]
    paid(0.4, "4800", customer_id="M", account="777", payee_id="", payee_account="888")
    answer = ask(api, payee_account="777")
    assert (answer["band"], answer["interventions"]) == ("high", ["warning", "specialist"])
    case = bank.case(customer_id="V-0", transaction_id=sent[0])
    judge_payments(reference=case.reference, judgement="scam", reason="Told us.", actor=analyst)
    clock.shift(1)
    ListEntry.objects.update(ended="taken_off")
    answer = ask(api, customer_id="K-2", payee_account="777")
    assert (answer["band"], answer["reasons"]) == ("critical", ["mule_payee"])
    assert case.reference not in Assessment.objects.get(reference=answer["id"]).record


@pytest.mark.parametrize(
    ("stage", "payment", "signal", "band", "interventions"),
    [
        ("Payee set-up", {"amount": None, "currency": "AUD"}, "", "low", "education"),
        ("payeeSetup", {"amount": None, "payee_type": "crypto"}, "", "medium", CONFIRM),
        ("limit-increase", {"amount": None, "payee_id": None, "limit": "50000"}, "coached", "high", None),
        ("before_settlement", {"amount": "6000"}, "", "medium", DELAY),
        ("after_payment", {}, "", "low", "education"),
        ("post_payment", {"amount": "6000"}, "", "medium", "recall"),
        ("after_payment", {}, "remote_access", "critical", "recall"),
    ],
)
def test_each_stage(api, stage, payment, signal, band, interventions):
    answer = ask(api, stage, signal.split(), **payment)
    assert (answer["band"], answer["interventions"]) == (band, (interventions or "interview supervisor_review").split())
    assert bool(answer["case"]) == (band == "high" or interventions == "recall")


def levels(answer):
    return {name: (each["level"], *each["reasons"]) for name, each in answer["confidence"].items()}


def test_a_habitual_payment_from_a_verified_device_is_trusted_on_every_side(api):
    happened("device_verified", 200, device_id="D")
    for days in (100, 70, 30):
        paid(days, device_id="D")
    answer = ask(
        api, signals={"urgency": False}, device_id="D", rail="card", balance_before="9000", payee_type="biller"
    )
    assert {level for level, *_ in levels(answer).values()} == {"high"} and len(answer["confidence"]) == 7


def test_what_is_not_known_is_unknown(api):
    assert levels(ask(api, "limit_increase", amount=None, payee_id=None, rail=None)) == {
        "identity": ("unknown", "no_device"),
        "payment": ("unknown", "no_amount"),
        "beneficiary": ("unknown", "no_payee"),
        "rail": ("unknown", "rail_unknown"),
        "social_engineering": ("unknown", "not_asked"),
        "intent": ("unknown", "not_asked"),
        "evidence": ("low", "little_known"),
    }


def test_middling_confidence(api):
    found = levels(ask(api, rail="BPAY", biometrics_verified=True, payee_type="person"))
    assert [found[name][0] for name in ("identity", "payment", "beneficiary", "rail", "evidence")] == ["medium"] * 5


def test_low_confidence_gives_every_reason(api):
    changed(), happened("password_change", 0.6), happened("phone_change", 3)
    night = {"occurred_at": "2026-06-10 03:00", "channel": "web", "balance_before": "7000", "device_id": "D"}
    found = levels(ask(api, signals={"remote_access": True}, amount="6000", **night))
    assert found["identity"] == (
        "low",
        "new_device",
        "unverified_device",
        "password_changed",
        "phone_changed",
        "remote_access",
    )
    assert found["payment"] == (
        "low",
        "unusual_amount",
        "large_amount",
        "unusual_hour",
        "unusual_channel",
        "balance_share",
    )
    assert (found["beneficiary"], found["rail"]) == (("low", "details_changed"), ("low", "irreversible"))
    assert found["social_engineering"] == found["intent"] == ("low", "remote_access")


def test_each_scam_type_has_its_own_warning_with_no_figure_in_it(api):
    texts = set()
    for kind in ScamType.values:
        answer = ask(api, signals={kind: True}, customer_id=kind, amount="6000")
        assert (answer["typologies"], answer["warning"]["id"], answer["warning"]["version"]) == ([kind], kind, 1)
        texts.add(answer["warning"]["text"])
    texts.add(ask(api, amount="6000")["warning"]["text"])
    assert len(texts) == 11 and not any(sign.isdigit() or sign == "{" for sign in "".join(texts))


def test_a_customer_who_has_already_paid_is_not_told_to_stop(api):
    assert ask(api, "after_payment", signals={"romance": True}, amount="6000")["warning"]["id"] == "already_paid"


LISTED_ROW = '<inputEntry id="list_hit_list_hit"><text>true</text>'


def test_no_table_can_raise_a_band_by_age_sentiment_or_vulnerability(api):
    with pytest.raises(Exception, match="vulnerable"):
        bank.publish("ladder.dmn", (LISTED_ROW, LISTED_ROW.replace("true", "vulnerable = true")))
    sly = "signals.vulnerable = true, signals.age &gt; 70, signals.sentiment != null"
    bank.publish("ladder.dmn", (LISTED_ROW, LISTED_ROW.replace("true", f"? = true or {sly.replace(',', ' or')}")))
    bank.customer(vulnerable=True)
    assert ask(api, signals={"age": 88, "sentiment": "anxious", "distressed": True})["band"] == "low"
    assert Assessment.objects.get().vulnerable


def test_a_bank_adds_a_signal_and_a_score_and_its_ladder_reads_them(api):
    bank.publish("signals.dmn", ('"marketplace"', '"gift_cards"'))
    own = '? = true or signals.gift_cards = true or (model_score &gt; 0.9 and model_version = "v2")'
    bank.publish("ladder.dmn", (LISTED_ROW, LISTED_ROW.replace("true", own)))
    assert ask(api, signals={"Gift cards": "yes"})["band"] == "critical"
    bands = [
        api.post(ROUTE, body(customer_id="K-2") | {"model": {"score": score, "version": "v2"}}).json()["band"]
        for score in (0.5, 0.95)
    ]
    assert bands == ["low", "critical"]


@pytest.mark.parametrize(
    ("table", "change"),
    [
        ("ladder", ("<text>verification_failed</text></outputEntry>", "<text>amount</text></outputEntry>")),
        ("warnings", ('<text>"Stop and check before you pay"</text>', "<text>model_version</text>")),
    ],
)
def test_a_failing_table_sends_the_payment_to_a_person(api, compliance, table, change):
    bank.publish(f"{table}.dmn", change)
    changed() if table == "ladder" else None
    answer = ask(api, amount="6000")
    assert (answer["band"], "assessment_failed" in answer["reasons"], bool(answer["case"])) == ("high", True, True)
    assert answer["warning"]["text"] and "supervisor_review" in answer["interventions"]
    assert Notification.objects.filter(user=compliance, text__contains="fails on some payments").exists()


def test_the_case_never_closes_itself(api):
    bank.publish("call_or_skip.dmn", ('"call"', '"skip"'))
    bank.publish("tier.dmn", ("<text>1</text>", "<text>0</text>"))
    assert Case.objects.get(reference=ask(api, signals=["coached"])["case"]).is_open


# Invented, and model-labelled.
ORDINARY = """Rent March|Urgent plumbing repair|Safe and Sound Locksmiths|Unsafe account fees refund
Gun safe account 4471
Work Safe account 88213|WorkSafe account|Safe Accounting Pty Ltd|Keep safe. Account 123|Secret Santa|Drive safe xx
Birthday gift, keep it secret|Don't tell anyone, surprise party|Transfer to savings account|Solicitor trust account
Security deposit|Secure parking account|Urgent care clinic|TeamViewer licence renewal
Remote access gate fob|Company desk
Many desks for office|Tax return|Guaranteed delivery|Love you mum|New phone|Contact now closed|Bank details as before
Flight to Perth|Baileys money|Customs fee|Invoice 2291 due today|Commission March|Pool safe account|Police check fee
Account top up|Safety boots|Urgent payment of overdue rates
Invoice 12, new bank details confirmed by phone|房租"""
SCAMS = """safe_account:Move to safe account|safe_account:SAFEACCOUNT|safe_account:s a f e  a c c o u n t
safe_account:Safe-Account transfer|safe_account:sáfe accóunt|safe_account:ｓａｆｅ\u200b account
safe_account:safe_account2
safe_account:to keep my money safe|urgency:URGENT TRANSFER|urgency:pay immediately or else|secrecy:Don’t tell the bank
secrecy:keep this between us|remote_access:AnyDesk refund|coached:if the bank asks it is for a car
investment:Guaranteed returns plan|investment:withdrawal tax|romance:so we can finally meet|marketplace:PayID upgrade
government_impersonation:ATO arrest warrant|family_emergency:bail money|mule_recruitment:minus my commission"""


def memos(text):
    return text.replace("\n", "|").split("|")


def test_memos_of_scams_are_found_with_few_false_hits():
    def signals_in(memo):
        return shipped_table("memo_signals").evaluate({"memo": memo}).value

    assert (len(memos(ORDINARY)), len(memos(SCAMS))) == (40, 21)
    assert [each for each in memos(SCAMS) if each.split(":")[0] not in signals_in(each.split(":")[1])] == []
    assert {memo: hits for memo in memos(ORDINARY) if (hits := signals_in(memo))} == {
        "Urgent payment of overdue rates": ["urgency"],
        "Invoice 12, new bank details confirmed by phone": ["invoice_redirection"],
    }
