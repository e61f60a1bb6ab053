import json
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from casework.cases.explanation import explain
from casework.cases.models import Case
from casework.engine import feel
from casework.processes import policy
from tests import bank

pytestmark = pytest.mark.django_db
SYDNEY = ZoneInfo("Australia/Sydney")
# Invented and model-labelled.
EXAMPLES = [json.loads(line, parse_float=Decimal) for line in (Path(__file__).parent / "triage.jsonl").open()]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example["alert"]["alert_id"])
def test_each_example_gets_its_triage(example):
    fields = example["alert"] | {"raised_at": datetime.fromisoformat(example["alert"]["raised_at"])}
    alert = bank.alert(**fields | {"facts": feel.to_feel(fields["facts"])})
    assert {name: getattr(alert, name) for name in example["triage"]} == example["triage"]
    assert alert.case.is_open == (alert.tier > 0)


@pytest.mark.parametrize(
    ("rule_id", "strategy", "rule"),
    [
        ("rul-tx488", "", "RUL-TX488"),
        ("RUL‑TX901", "", "RUL-TX901"),
        ("RUL – TX778", "", "RUL-TX778"),
        ("RUL-TX817V2", "", "RUL-TX817v2"),
        ("rul-tx817 (Variant)", "", "RUL-TX817v2"),
        ("RUL-TX817", "New Device + Account CLEANOUT", "RUL-TX817v2"),
        ("RUL-TX817", "New Device", "RUL-TX817"),
        ("RUL-TX901", "cleanout", "RUL-TX901"),
        ("rul—gm042", "", "RUL-GM042"),
    ],
)
def test_rule_ids_are_compared_without_regard_to_case_or_dash(rule_id, strategy, rule):
    assert bank.alert(rule_id=rule_id, strategy=strategy).rule == rule


@pytest.mark.parametrize(
    ("priority", "call", "resolve"),
    [
        ("critical", timedelta(minutes=30), timedelta(hours=2)),
        ("high", timedelta(minutes=30), timedelta(hours=2)),
        ("", timedelta(minutes=30), timedelta(hours=2)),
        ("medium", timedelta(hours=2), timedelta(hours=6)),
        ("low", timedelta(hours=11, minutes=59, seconds=59), timedelta(hours=24)),
    ],
)
def test_clocks_run_from_when_the_alert_was_raised(priority, call, resolve):
    case = bank.case(priority=priority, raised_at=bank.NOON)
    assert (case.call_due_at - bank.NOON, case.resolve_due_at - bank.NOON) == (call, resolve)
    assert case.priority == (priority or "high")


@pytest.mark.parametrize(
    "night", [datetime(2026, 4, 5, 1, 30, tzinfo=SYDNEY), datetime(2026, 10, 4, 1, 30, tzinfo=SYDNEY)]
)
def test_clocks_keep_elapsed_time_when_daylight_saving_changes(night):
    medium, low = (
        bank.case(priority="medium", raised_at=night),
        bank.case(customer_id="K-2", priority="low", raised_at=night),
    )
    assert medium.call_due_at - night.astimezone(UTC) == timedelta(hours=2)
    assert low.resolve_due_at - night.astimezone(UTC) == timedelta(hours=24)
    assert low.call_due_at == night.replace(hour=23, minute=59, second=59)


def test_an_amount_from_the_description_can_raise_the_tier_but_never_closes_a_case():
    assert bank.alert(description="Sent $23,400 at 14:31", **bank.ROUTINE).tier == 2
    assert bank.alert(customer_id="K-2", description="Sent $40", **bank.ROUTINE).tier == 1
    assert bank.alert(customer_id="K-3", amount="40", **bank.ROUTINE).tier == 0


def test_a_foreign_amount_with_no_base_amount_goes_to_a_lead():
    assert bank.alert(amount="40", currency="USD", **bank.ROUTINE).tier == 2
    assert bank.alert(customer_id="K-2", amount="40", currency="USD", base_amount="61", **bank.ROUTINE).tier == 0


def test_a_stated_fact_cannot_stand_in_for_the_rule_or_the_decision():
    facts = {
        "rule_id": "RUL-TX155",
        "decision": "skip",
        "priority": "low",
        "usual_behaviour": True,
        "payee_known": True,
    }
    alert = bank.alert(rule_id="RUL-TX999", amount="10", facts=facts)
    assert (alert.decision, alert.tier, alert.urgency) == ("call", 1, "high")


def test_every_ruling_replays_from_what_was_stored():
    triage = bank.alert(amount="5000.01", facts={"minutes_since_password_change": Decimal(60)}).triages.get()
    assert [ruling["table"] for ruling in triage.data["rulings"]] == ["rule_names", "call_or_skip", "tier", "clocks"]
    for ruling in triage.data["rulings"]:
        result = policy.table(ruling["sha256"]).evaluate(feel.decode(ruling["inputs"]))
        assert (result.value, [rule.number for rule in result.rules]) == (feel.decode(ruling["result"]), ruling["rows"])


def test_a_table_that_matches_nothing_sends_the_alert_to_a_lead_with_a_call():
    bank.publish("call_or_skip.dmn", ('id="row_22_rule_id"><text>-', 'id="row_22_rule_id"><text>"NEVER"'))
    alert = bank.alert()
    assert (alert.decision, alert.reason, alert.tier) == ("call", "triage_failed", 2)
    assert alert.triages.get().data["problems"] == ["The table “Call or skip” failed. No row matched."]


def test_a_call_that_the_tables_defaults_decided_is_explained(analyst):
    defaults = {"decision": '"call"', "mandatory": "false", "reason": '"no_skip_ground"'}
    outputs = [
        (f'name="{name}" typeRef="{kind}" />', f'name="{name}" typeRef="{kind}">{entry}</output>')
        for (name, value), kind in zip(defaults.items(), ("string", "boolean", "string"), strict=True)
        for entry in [f"<defaultOutputEntry><text>{value}</text></defaultOutputEntry>"]
    ]
    bank.publish("call_or_skip.dmn", ('id="row_22_rule_id"><text>-', 'id="row_22_rule_id"><text>"NEVER"'), *outputs)
    case = bank.alert().case
    (told,) = explain(case)
    assert (told.verdict, told.call, told.alert.reason) == ("Call", None, "no_skip_ground")
    assert "so its defaults apply" in bank.browser_of(analyst).get(case.get_absolute_url()).text


def test_a_row_that_calls_a_function_of_its_file_is_explained():
    function = """<businessKnowledgeModel id="same" name="same"><variable name="same" /><encapsulatedLogic>
        <formalParameter name="x" /><literalExpression><text>x</text></literalExpression>
    </encapsulatedLogic></businessKnowledgeModel>"""
    needs = '<knowledgeRequirement id="needs"><requiredKnowledge href="#same" /></knowledgeRequirement>'
    bank.publish(
        "call_or_skip.dmn",
        ("</decision>", f"</decision>{function}"),
        ("<decisionTable", f"{needs}<decisionTable"),
        ("<text>list_hit</text>", "<text>same(list_hit)</text>"),
        ('id="row_22_list_hit"><text>-', 'id="row_22_list_hit"><text>same(false)'),
    )
    (told,) = explain(bank.alert().case)
    assert [each.wanted for each in told.call.conditions] == ["same(false)"]


def test_a_broken_clocks_table_falls_back_to_the_shipped_deadlines():
    bank.publish("clocks.dmn", ('"critical","high"', '"critical"'))
    alert = bank.alert(raised_at=bank.NOON)
    assert (alert.call_due_at, alert.tier) == (bank.NOON + timedelta(minutes=30), 2)
    assert explain(alert.case)[0].headline == "Triage failed, so the customer is called and a lead decides."


def test_thresholds_come_from_their_table():
    bank.publish("thresholds.dmn", ('<text>"high"</text>', '<text>"low"</text>'))
    assert bank.alert().urgency == "low"


@pytest.mark.parametrize(
    ("alert", "payment", "tier"),
    [
        ({}, {"ip_country": "Atlantis"}, 0),
        ({"facts": {"list_hit": "HIT"}}, {}, 1),
        ({"amount": "25k approx"}, {}, 1),
        ({}, {"payee_country": "Nigeeria"}, 1),
        ({}, {"payee_type": "DCE"}, 1),
        ({"legal_risk": True}, {}, 1),
        ({"amount": "90000", "facts": {"amount": "5"}}, {}, 1),
        ({}, {"customer_id": "K-2"}, 1),
    ],
)
def test_a_record_that_is_unreadable_or_at_odds_never_closes_itself(integration, alert, payment, tier):
    api, both = bank.api_of(integration), {"customer_id": "K-1", "transaction_id": "T", "amount": "100"}
    api.post("/api/v1/transactions/", both | {"occurred_at": "2026-06-10T12:00:00+10:00"} | payment)
    facts = bank.ROUTINE["facts"] | alert.get("facts", {})
    answer = api.post("/api/v1/alerts/", both | {"alert_id": "A"} | bank.ROUTINE | alert | {"facts": facts}).json()
    assert (answer["triage"]["tier"], bool(explain(Case.objects.get())[0].notes)) == (tier, bool(tier))


def test_a_call_for_want_of_grounds_says_what_a_skip_would_have_needed():
    case = bank.case(facts={"usual_behaviour": True, "payee_trusted_days": Decimal(90)})
    assert [(fact.label, fact.value, fact.wanted) for fact in explain(case)[0].unmet] == [
        ("Days the payee has been trusted", "90", "more than 90")
    ]


def test_an_alert_from_the_future_is_taken_with_a_warning(integration):
    body = {"alert_id": "A", "customer_id": "K", "rule_id": "R", "raised_at": "2062-03-07T10:00:00+11:00"}
    assert bank.api_of(integration).post("/api/v1/alerts/", body).json()["warnings"][0]["field"] == "raised_at"
