"""Two small invented histories, through the real services. Times are minutes after noon on 10 June, in Sydney."""

from datetime import date, timedelta

from casework.cases.desk import regrouping
from casework.cases.models import Case
from casework.insights.periods import Period
from casework.insights.scope import Scope
from casework.intervention import responses
from casework.intervention.models import Assessment
from casework.intervention.pauses import services as pauses
from casework.processes.services import fire_due_timers
from tests import bank
from tests.intervention.pauses.stories import assess
from tests.recalls import stories as recalls

DAYS = Period(date(2026, 6, 10), date(2026, 6, 11))


def scope(user, period=DAYS, **filters):
    return Scope(user, period, filters=filters)


def at(clock, minutes):
    clock.move_to(bank.NOON + timedelta(minutes=minutes))


def paid_case(name, queue, paid, **alert):
    bank.customer(name, **bank.ZOE)
    payment = bank.payment(customer_id=name, channel="app", **paid)
    return bank.case(customer_id=name, transaction_id=payment, queue=queue, **alert)


def desk(clock):
    """All are raised at minute 0 and are of high priority (call in 30, resolve in 120), unless the table says not.

    case     queue  rule       payment           called  closed
    routine  Cards  RUL-TX155  (low priority)            0, by itself
    romance  Scams  RUL-TX901  npp 1,000         10      20, scam     recall sent at 30, 400 back at 80
    theft    Cards  RUL-TX817  swift 3,000       40      180, fraud   recall not sent
    cleared  Scams  RUL-TX155  npp 50                    60, legitimate
    failed   Scams  RUL-TX155  npp 700, failed           60, scam with no scam type
    mule     Cards  MON-19                       20      60, mule
    honest   Cards  MON-19                       20      60, legitimate
    twice    both   R-1, R-2                     30      open; the call was on a case that was split off and merged
    night    Scams  R-1        (low priority)            open; raised at 750, half past midnight
    It is now minute 1,440.
    """
    analyst, lead = bank.person("analyst"), bank.person("lead")
    cases = {
        "routine": bank.case(customer_id="routine", queue="Cards", amount="100", **bank.ROUTINE),
        "romance": paid_case("romance", "Scams", recalls.NPP),
        "theft": paid_case("theft", "Cards", {"amount": "3000", "rail": "swift"}, rule_id="RUL-TX817"),
        "cleared": paid_case("cleared", "Scams", {"amount": "50", "rail": "npp"}, **bank.SKIP),
        "failed": paid_case("failed", "Scams", {"amount": "700", "rail": "npp", "status": "failed"}, **bank.SKIP),
        "mule": bank.case(customer_id="mule", queue="Cards", rule_id="MON-19"),
        "honest": bank.case(customer_id="honest", queue="Cards", rule_id="MON-19"),
        "twice": bank.case(customer_id="twice", queue="Scams", rule_id="R-1"),
    }
    second = bank.alert(customer_id="twice", queue="Cards", rule_id="R-2")
    whole = cases["twice"].reference
    part = regrouping.split_case(reference=whole, alerts=[second.alert_id], reason="Another matter.", actor=lead)
    at(clock, 10)
    bank.speak(cases["romance"], analyst)
    at(clock, 20)
    bank.close(cases["romance"], analyst, "scam", scam_types=["romance"])
    bank.speak(cases["mule"], analyst)
    bank.speak(cases["honest"], analyst)
    at(clock, 30)
    recall = cases["romance"].recalls.get()
    bank.do(recall, analyst, how="message")
    bank.do(part, analyst, result="no_answer")
    regrouping.merge_cases(reference=part.reference, into=whole, reason="The same after all.", actor=lead)
    at(clock, 40)
    bank.speak(cases["theft"], analyst)
    at(clock, 60)
    for name, outcome in {"cleared": "legitimate", "failed": "scam", "mule": "mule", "honest": "legitimate"}.items():
        bank.close(cases[name], analyst, outcome)
    at(clock, 80)
    recalls.receipt(recall, analyst, "400")
    at(clock, 180)
    bank.close(cases["theft"], analyst, "fraud", scam_types=["phishing"])
    at(clock, 750)
    cases["night"] = bank.case(customer_id="night", queue="Scams", rule_id="R-1", priority="low")
    at(clock, 1440)
    return cases


def payments(clock):
    """All are assessed at minute 0.

    payment  amount  band    warning  what happened                                       found to be
    plain       100  low
    grumbled  1,000  medium  shown    went ahead, complained; a vulnerable customer
    dropped   2,000  medium  shown    cancelled at once, then complained
    slowed    6,000  medium  shown    waited 60, released, assessed again afterwards
    saved     4,000  high    shown    changed story, cancelled at 30; failed in the ledger    scam
    refused   3,000  high             declined by override at 120                             legitimate
    slipped   2,500  high             released by override at 30; 500 came back               scam
    And with no assessment, a failed payment of 700 on a case that closed as scam.
    """
    system, analyst, lead = bank.person("integration"), bank.person("analyst"), bank.person("lead")
    crypto, told = {"payee_type": "crypto", "rail": "crypto"}, {"signals": {"safe_account": True}}
    asked = {
        "plain": {"amount": "100"},
        "grumbled": {"amount": "1000", "signals": {"vulnerable": True}, **crypto},
        "dropped": {"amount": "2000", **crypto},
        "slowed": {"amount": "6000"},
        "saved": {"amount": "4000", **told},
        "refused": {"amount": "3000", **told},
        "slipped": {"amount": "2500", **told},
    }
    ids = {name: {"customer_id": name, "transaction_id": name, "payee_id": name, "rail": "npp"} for name in asked}
    made = {name: Assessment.objects.get(pk=assess(system, **ids[name] | asked[name]).pk) for name in asked}

    def respond(name, *said):
        for response in said:
            responses.record_response(reference=made[name].reference, response=response, actor=system)

    def override(name, ruling, reason):
        pauses.override(reference=made[name].pause.reference, ruling=ruling, reason=reason, note="Why.", actor=lead)

    for name in ("grumbled", "dropped", "slowed", "saved"):
        responses.record_warning_shown(reference=made[name].reference, actor=system)
    respond("grumbled", "proceeded", "complained")
    respond("dropped", "cancelled", "complained")
    at(clock, 30)
    respond("saved", "changed_story", "cancelled")
    override("slipped", "release", "payee_verified")
    at(clock, 60)
    fire_due_timers()
    assess(system, stage="after_payment", amount="6000", **ids["slowed"])
    bank.payment(amount="4000", status="failed", **ids["saved"])
    bank.payment(amount="2500", **ids["slipped"])
    at(clock, 120)
    override("refused", "decline", "clear_scam")
    for name, outcome in {"saved": "scam", "refused": "legitimate", "slipped": "scam"}.items():
        case = Case.objects.get(pk=made[name].case_id)
        bank.speak(case, analyst)
        bank.close(case, analyst, outcome)
    recalls.receipt(made["slipped"].case.recalls.get(), analyst, "500")
    failed = paid_case("failed", "Scams", {"amount": "700", "rail": "npp", "status": "failed"}, **bank.SKIP)
    bank.close(failed, analyst, "scam")
    at(clock, 1440)
    return made
