"""Each expected figure is worked out, without the code, from the tables in histories.py."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import transaction
from django.urls import reverse

from casework import shipped
from casework.agents.colleagues.services import judge_run
from casework.cases.models import Case
from casework.funds.account import account_of
from casework.insights.figures import Cut, Unit
from casework.insights.measures import MEASURES
from casework.insights.periods import Period
from casework.insights.reading import read, read_many
from casework.insights.records import Records
from casework.insights.scope import NONE, read_scope
from casework.insights.showing import Display
from tests import bank
from tests.agents.colleagues.standin import ADVICE
from tests.agents.colleagues.stories import answered
from tests.insights import histories
from tests.insights.histories import scope

MINUTE = 60
OF_THE_AGENTS = {
    "agent_agreement": {"share": 1 / 3, "same": 1, "different": 2, "missed": 1},
    "agent_verdicts": {"share": 2 / 3, "agreed": 2, "disagreed": 1, "unjudged": 2, "failed": 1},
}
OF_THE_DESK = {
    # twice (high) and night (low). The merged case is not a third.
    "backlog": {"open": 2, "low": 1, "medium": 0, "high": 1, "critical": 0},
    # 1,440 - 750 = 690 minutes, and 1,440.
    "backlog_age": {
        "median": (690 + 1440) / 2 * MINUTE,
        "p90": (690 + 0.9 * 750) * MINUTE,
        "under_2_hours": 0,
        "under_6_hours": 0,
        "under_a_day": 1,
        "under_a_week": 1,
        "older": 0,
    },
    # Seven closed, four of which owed a call. Only theft was late, for both.
    "clocks_met": {"resolved": 6 / 7, "called": 3 / 4, "missed": 1},
    # 10, 20, 20, 30, 40. The ninetieth percentile lies 0.6 of the way from the fourth to the fifth.
    "time_to_call": {"median": 20 * MINUTE, "p90": (30 + 0.6 * 10) * MINUTE},
    # 20, 60, 60, 60, 60, 180.
    "time_to_resolve": {"median": 60 * MINUTE, "p90": (60 + 0.5 * 120) * MINUTE},
    "automatic_closures": {"share": 1 / 7, "automatic": 1, "by_people": 6},
    # routine, cleared and honest.
    "false_positives": {"share": 3 / 7, "legitimate": 3, "confirmed": 4},
    # theft was late, and failed has no scam type. Evidence does not apply to the three with no payment on record.
    "adherence": {
        "share": 5 / 7,
        "failed": 2,
        "call_made": 4 / 4,
        "call_in_time": 3 / 4,
        "identity_verified": 4 / 4,
        "right_tier": 7 / 7,
        "resolved_in_time": 6 / 7,
        "evidence_complete": 3 / 4,
    },
    "evidence_completeness": {"share": 3 / 7, "complete": 3, "beyond_desk": 3, "of_desk": 1},
    # The failed 700 never left.
    "confirmed_loss": {"lost": 1000 + 3000, "scam": 1000, "fraud": 3000},
    "recovery_share": {"share": 400 / 4000, "recovered": 400, "outstanding": 600 + 3000},
    "recovery_speed": {"to_recover": (80 - 20) * MINUTE, "to_send": (30 - 20) * MINUTE},
    "mule_precision": {"share": 1 / 2, "customers": 1 / 2, "payees": None, "right": 1, "wrong": 1, "undecided": 0},
}
PREVENTED = 4000 + 700 + 0.25 * 2000
OF_THE_PAYMENTS = {
    # Legitimate: plain, grumbled and slowed went ahead with no finding, and refused was found so.
    "friction": {"share": 3 / 4, "warned": 1, "waited": 1, "declined": 1},
    # slowed 60, refused 120.
    "friction_delay": {"median": 90 * MINUTE, "p90": (60 + 0.9 * 60) * MINUTE},
    # Four were shown a warning. saved and dropped were cancelled.
    "abandoned": {"share": 2 / 4, "crime": 1, "legitimate": 0, "not_known": 1},
    "changed_mind": {"customers": 2, "share": 2 / 6, "at_once": 1, "while_waiting": 1},
    "escalations": {"share": 1 / 3, "amount": 4000, "stopped": 1, "missed": 1, "other": 1},
    # slowed was assessed twice, and counts once.
    "band_against_outcome": {
        f"{band}_{outcome}": 0
        for band in ("low", "medium", "high", "critical")
        for outcome in ("legitimate", "scam", "fraud", "mule", "undetermined", "none")
    }
    | {"caught": 2 / 2, "low_none": 1, "medium_none": 3, "high_scam": 2, "high_legitimate": 1},
    # slowed, saved, refused and slipped were paused.
    "overrides": dict.fromkeys(("customer_evidence", "time_critical", "wrong_signal", "other"), 0)
    | {"share": 2 / 4, "payee_verified": 1, "clear_scam": 1, "released_scams": 1},
    "complaints": {"share": 2 / 6, "of_scams": 0, "of_others": 2},
    # The others waited 30, 30, 60 and 120.
    "vulnerable_customers": {
        "friction_vulnerable": 1 / 1,
        "friction_others": 5 / 6,
        "declined_vulnerable": 0,
        "declined_others": 1 / 6,
        "complained_vulnerable": 1 / 1,
        "complained_others": 1 / 6,
        "wait_vulnerable": None,
        "wait_others": 45 * MINUTE,
    },
    # saved is also a judged payment that failed, and counts once.
    "loss_prevented": {"prevented": PREVENTED, "before": 4000, "after": 700, "presumed": 0.25 * 2000},
    "net_protection_value": {
        "net": PREVENTED + 500 - 3 * 2 - 150 - 2 * 400 - 3 * 5,
        "prevented": PREVENTED,
        "recovered": 500,
        "delay": -(1 + 2) * 2,
        "wrong_declines": -150,
        "complaints": -2 * 400,
        "lost_trust": -3 * 5,
    },
}


def figures(group):
    return {key: None if cell.value is None else float(cell.value) for key, cell in group.cells.items()}


def headlines(key, by, wanted):
    return {group.key: figures(group)[group.headline.figure.key] for group in read(MEASURES[key], wanted, by).groups}


def check(expected, user):
    """The figures are as expected, and each leads to just as many rows as it counted."""
    for reading in read_many([(MEASURES[key], None) for key in expected], scope(user)):
        measure = reading.measure
        assert figures(reading.total) == pytest.approx(expected[measure.key], abs=0.00005), measure.key
        for cell in reading.total.cells.values():
            rows = list(Records(measure, cell.figure, reading.scope))
            assert len(rows) == cell.count, (measure.key, cell.figure.key)
            if cell.figure.unit == Unit.MONEY:
                assert sum(row.value for row in rows) == cell.value
                assert isinstance(cell.value, Decimal)


def check_cuts(keys, user):
    """A group of a breakdown has the figures that its filter gives."""
    for cut in Cut:
        for reading in read_many([(MEASURES[key], cut) for key in keys], scope(user)):
            assert bool(reading.senseless) == (cut in reading.measure.senseless)
            for group in reading.groups[:2]:
                assert read(reading.measure, group.scope).total.cells == group.cells, (reading.measure.key, cut)


def test_every_figure_of_every_measure_has_an_expectation_and_the_manual_gives_its_formula():
    declared = {key: {figure.key for figure in measure.figures} for key, measure in MEASURES.items()}
    assert {key: set(wanted) for key, wanted in (OF_THE_DESK | OF_THE_PAYMENTS | OF_THE_AGENTS).items()} == declared
    manual = (shipped.folder("workflows").parent / "docs" / "measures.md").read_text()
    for measure in MEASURES.values():
        assert measure.formula.replace("{", "`").replace("}", "`") in manual, measure.key


def test_the_measures_of_the_agents(clock, lead, model):
    # What was advised, in order, with the verdict on each; and the outcome. "nonsense" fails.
    stories = [
        ([("fraud", False), ("scam", True), ("nonsense", None)], "scam"),
        ([("legitimate", True)], "fraud"),
        ([("scam", None)], "legitimate"),
        ([("undetermined", None)], "legitimate"),
        ([], "legitimate"),
    ]
    for number, (advice, outcome) in enumerate(stories):
        case = bank.case(customer_id=f"K-{number}", **bank.SKIP)
        for advised, agreed in advice:
            model.script["Advice"] = ADVICE | {"outcome": advised}
            run = answered(case, lead, "decision")
            if agreed is not None:
                judge_run(key=run.key, agreed=agreed, actor=lead)
        bank.close(case, lead, outcome)
    clock.shift(MINUTE)
    check(OF_THE_AGENTS, lead)
    check_cuts(OF_THE_AGENTS, lead)
    browser = bank.browser_of(lead)
    for key in OF_THE_AGENTS:
        assert (
            Case.objects.earliest("id").get_absolute_url() in browser.get(reverse("insights:records", args=[key])).text
        )


def test_the_measures_of_the_desk(clock, lead):
    cases = histories.desk(clock)
    check(OF_THE_DESK, lead)
    check_cuts(OF_THE_DESK, lead)
    every = scope(lead)
    by_rule = {"RUL-TX155": 0.6667, "MON-19": 0.5, "RUL-TX901": 0, "RUL-TX817": 0}
    assert headlines("false_positives", Cut.RULE, every) == by_rule
    assert headlines("confirmed_loss", Cut.RAIL, every) == {"npp": 1000, "swift": 3000}
    assert headlines("confirmed_loss", Cut.SCAM_TYPE, every) == {"romance": 1000, "phishing": 3000}
    assert headlines("time_to_resolve", Cut.RAIL, every) == {"npp": 60 * MINUTE, "swift": 180 * MINUTE, NONE: 3600}
    assert headlines("backlog", Cut.QUEUE, every) == {"Scams": 2, "Cards": 1}
    # night came on the 11th in Sydney, and on the 10th in UTC.
    assert headlines("backlog", Cut.PERIOD, every) == {"2026-06-10": 1, "2026-06-11": 2}
    assert headlines("adherence", Cut.PERIOD, every) == {"2026-06-10": 0.7143, "2026-06-11": None}
    late = MEASURES["clocks_met"]
    assert [row.case for row in Records(late, late.figures[-1], every)] == [cases["theft"].reference]

    accounts = [account_of(case) for case in Case.objects.all()]
    assert read(MEASURES["confirmed_loss"], every).total.headline.value == sum(each.lost for each in accounts)
    assert read(MEASURES["loss_prevented"], every).total.headline.value == sum(each.stopped for each in accounts)

    # A case that closes later was still in the backlog of the day before.
    bank.speak(cases["night"], lead)
    histories.at(clock, 2880)
    bank.close(cases["night"], lead)
    three_days = scope(lead, Period(date(2026, 6, 10), date(2026, 6, 12)))
    assert list(headlines("backlog", Cut.PERIOD, three_days).values()) == [1, 2, 1]

    of_cards = scope(bank.person("lead", queues=["Cards"]))
    assert headlines("backlog", Cut.QUEUE, of_cards) == {"Cards": 1}
    assert headlines("confirmed_loss", Cut.RAIL, of_cards) == {"swift": 3000}
    Case.objects.filter(pk=cases["theft"].pk).update(retired=True)
    losses = [read(MEASURES["confirmed_loss"], scope(each)).total for each in (lead, None, bank.person("auditor"))]
    assert [each.headline.value for each in losses] == [1000, 1000, 4000]


def test_the_measures_of_interventions(clock, lead, analyst):
    made = histories.payments(clock)
    check(OF_THE_PAYMENTS, lead)
    check_cuts(OF_THE_PAYMENTS, lead)
    assert headlines("loss_prevented", Cut.RAIL, scope(lead)) == {"npp": 4700, "crypto": 500}
    assert read(MEASURES["band_against_outcome"], scope(lead)).counted == "7 assessments, with 4 cases"
    # An analyst may not open an assessment that has neither a case nor a pause.
    assert read(MEASURES["band_against_outcome"], scope(analyst)).total.count == 4

    bank.publish(
        "thresholds.dmn",
        ('cost_per_complaint_out_value"><text>400', 'cost_per_complaint_out_value"><text>0.1'),
        ("mule_payee", made["saved"].reasons[0]),
    )
    reading = read(MEASURES["net_protection_value"], scope(lead))
    assert (reading.total.cells["complaints"].value, "$0.10 for each complaint" in reading.formula) == (
        Decimal("-0.20"),
        True,
    )
    # With their reason called a mule flag, saved and slipped bear it out, and refused does not.
    assert figures(read(MEASURES["mule_precision"], scope(lead)).total)["payees"] == 0.6667


def test_the_rows_behind_an_estimate_say_what_each_brings_to_it(clock, lead):
    histories.payments(clock)
    measure = MEASURES["loss_prevented"]
    rows = list(Records(measure, None, scope(lead)))
    assert sum(row.value for row in rows) == read(measure, scope(lead)).total.headline.value
    assert sum(row.value for row in rows) < sum(row.amount for row in rows)


def test_a_backlog_that_was_worked_off_is_zero(clock, lead):
    case = bank.alert().case
    bank.speak(case, lead)
    bank.close(case, lead)
    histories.at(clock, 2880)
    days = scope(lead, Period(date(2026, 6, 9), date(2026, 6, 11)))
    assert list(headlines("backlog", Cut.PERIOD, days).values()) == [None, 0, 0]
    later = read(MEASURES["backlog"], scope(lead, Period(date(2026, 6, 12), date(2026, 6, 12))))
    assert (str(later.total.headline), later.why_empty) == ("0", "")
    drawn = {by: len(Display(read(MEASURES["backlog"], later.scope, by)).pictures) for by in (Cut.PERIOD, Cut.QUEUE)}
    assert drawn == {Cut.PERIOD: 1, Cut.QUEUE: 0}
    assert read(MEASURES["backlog_age"], days).why_empty.startswith("No data")
    assert read(MEASURES["backlog"], scope(bank.person("lead", queues=["Cards"]), days.period)).why_empty
    assert bank.browser_of(lead).get(reverse("insights:measure", args=["backlog"])).status_code == 200


def test_with_no_data_every_figure_says_so_and_none_is_zero(clock, lead):
    for reading in read_many([(measure, None) for measure in MEASURES.values()], scope(lead)):
        assert {str(cell) for cell in reading.total.cells.values()} == {"No data"}
        assert reading.why_empty.startswith("No data: there are no ")


@pytest.mark.parametrize(
    ("step", "parts"),
    [
        ("week", ["30 Dec 2026 to 3 Jan 2027", "4 Jan 2027 to 5 Jan 2027"]),
        ("month", ["30 Dec 2026 to 31 Dec 2026", "1 Jan 2027 to 5 Jan 2027"]),
        ("quarter", ["30 Dec 2026 to 31 Dec 2026", "1 Jan 2027 to 5 Jan 2027"]),
    ],
)
def test_a_period_splits_at_the_calendars_own_edges(step, parts):
    assert [str(part) for part in Period(date(2026, 12, 30), date(2027, 1, 5)).split(step)] == parts


def test_the_day_on_which_summer_time_begins_has_23_hours():
    day = Period(date(2026, 10, 4), date(2026, 10, 4))
    assert day.end.timestamp() - day.start.timestamp() == 23 * 3600


def test_a_share_just_short_of_all_does_not_read_as_all():
    assert [Unit.SHARE.words(Decimal(each)) for each in ("0.9997", "1", "0.0002", "0.6667")] == [
        "99.97%", "100%", "0.02%", "66.7%",
    ]  # fmt: skip


@pytest.mark.django_db(transaction=True)
def test_two_connections_read_the_same_figures_as_one(clock, lead):
    bank.case(customer_id="K-2")
    case = bank.case()
    bank.speak(case, lead)
    bank.close(case, lead)
    clock.shift(MINUTE)
    wanted = [(measure, None) for measure in MEASURES.values()]

    def figures():
        return {each.measure.key: each.total.headline.value for each in read_many(wanted, read_scope({}, lead))}

    with transaction.atomic():
        by_one = figures()
    assert figures() == by_one and (by_one["backlog"], by_one["false_positives"]) == (1, 1)
