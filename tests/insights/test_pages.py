import csv
import re
from html import unescape
from xml.etree.ElementTree import fromstring

import pytest
from django.urls import reverse
from django.utils.html import escape

from casework.funds.services import order_funds
from casework.insights.charts import ticks
from casework.insights.figures import Cut, Unit
from casework.insights.measures import DASHBOARDS, MEASURES
from casework.insights.reading import read_many
from casework.insights.showing import Display
from tests import bank
from tests.insights import histories


def rows_of(answer):
    return list(csv.DictReader(b"".join(answer).decode().splitlines()))


def test_the_page_its_links_the_csv_and_the_api_agree(clock, lead):
    cases, browser, api = histories.desk(clock), bank.browser_of(lead), bank.api_of(lead)
    shown = browser.get(reverse("insights:measure", args=["confirmed_loss"])).text
    assert "$4,000.00" in shown
    assert "2 payments, with 2 cases" in shown
    link = unescape(re.search(r'<a href="([^"]+)" tabindex="-1"><title>SWIFT\nFraud: \$3,000.00<', shown)[1])
    assert set(re.findall(r"CW-\d+", browser.get(link).text)) == {cases["theft"].reference}
    (listed,) = rows_of(browser.get(f"{link}&format=csv"))
    assert (listed["case"], listed["value"]) == (cases["theft"].reference, "3000.00")
    assert listed["at"] == "2026-06-10T15:00:00+10:00"

    exported = rows_of(browser.get(reverse("insights:csv", args=["confirmed_loss"])))
    lost = [("NPP", "1000.00"), ("SWIFT", "3000.00"), ("All", "4000.00")]
    assert [(row["group"], row["lost"]) for row in exported] == lost
    answer = api.get("/api/v1/measures/confirmed_loss/?by=rail").json()
    assert [(each["name"], each["figures"]["lost"]["value"]) for each in (*answer["groups"], answer["total"])] == lost
    (record,) = api.get("/api/v1/measures/confirmed_loss/records/?queue=cards").json()["results"]
    assert record["case"] == cases["theft"].reference
    days = rows_of(browser.get(reverse("insights:csv", args=["adherence"]), {"from": "2026-06-10"}))
    assert [row["share"] for row in days] == ["0.7143", "", "0.7143"]


def test_every_measure_is_drawn_every_way(clock, lead):
    made, browser = histories.payments(clock), bank.browser_of(lead)
    for by in (None, *Cut):
        for reading in read_many([(measure, by) for measure in MEASURES.values()], histories.scope(lead)):
            pictures = Display(reading).pictures
            assert bool(pictures) == (not reading.why_empty), (reading.measure.key, by)
            assert all(len(fromstring(picture.svg)) for picture in pictures)
    for name, (_, measures) in DASHBOARDS.items():
        shown = browser.get(reverse("insights:dashboard", args=[name])).text
        assert all(escape(measure.name) in shown for measure in measures)
    assert "\N{MINUS SIGN}$800.00" in shown
    assert made["dropped"].get_absolute_url() in browser.get(reverse("insights:records", args=["abandoned"])).text


def test_a_banks_own_names_stay_text(clock, lead):
    bank.case(queue='=<b>"Q"', rule_id="R")
    browser = bank.browser_of(lead)
    shown = browser.get(reverse("insights:measure", args=["backlog"]), {"by": "queue", "rule": "R"}).text
    assert ('<b>"Q' in shown, "=&lt;b&gt;&quot;Q&quot;</text>" in shown) == (False, True)
    exported = rows_of(browser.get(reverse("insights:csv", args=["backlog"]), {"by": "queue"}))
    assert exported[0]["group"] == '\'=<b>"Q"'


@pytest.mark.parametrize(
    ("query", "says"),
    [
        ("from=yesterday", "Give a date such as"),
        ("from=2026-06-11", "cannot begin after 10 Jun 2026"),
        ("to=0001-01-01", "from 1990 on"),
        ("from=2020-01-01&step=day", "more than 400 steps"),
        ("step=hour", "Choose day, week, month or quarter"),
        ("by=colour", "Choose period, queue, rail, rule, scam_type or all"),
        ("queue=Secret", "You have no queue"),
        ("scam_type=odd", "Choose government_impersonation"),
        ("by=scam_type", "gets its scam types only when it closes"),
    ],
)
def test_a_query_that_makes_no_sense_says_why(clock, db, query, says):
    bank.case(queue="Secret")
    lead = bank.person("lead", queues=["Scams"])
    answer = bank.api_of(lead).get(f"/api/v1/measures/backlog/?{query}")
    assert (answer.status_code, says in answer.text) == (400, True)
    assert says in bank.browser_of(lead).get(f"{reverse('insights:measure', args=['backlog'])}?{query}").text


def test_axes_have_round_steps_from_zero():
    assert ticks(3, 7, Unit.COUNT) == [0, 2, 4, 6, 8]
    assert ticks(0, 0, Unit.COUNT) == [0, 1]
    assert ticks(-900, 5700, Unit.MONEY) == [-2000, 0, 2000, 4000, 6000]
    assert ticks(0.9, 1, Unit.SHARE) == [0, 0.25, 0.5, 0.75, 1]
    assert ticks(0, 5000, Unit.SECONDS) == [0, 1800, 3600, 5400]


def test_each_role_starts_with_its_own_work(clock, analyst, lead):
    case = bank.case(transaction_id=bank.payment(), queue="Scams")
    order = order_funds(reference=case.reference, action="block", reason="A reason.", actor=lead)
    histories.at(clock, 45)
    homes = {
        role: bank.browser_of(bank.person(role)).get("/admin/")
        for role in ("analyst", "lead", "compliance", "auditor", "complaints", "frontline", "admin")
    }
    assert {role: home.context["next_up"] for role, home in homes.items() if home.context["next_up"]} == {
        "analyst": [case],
        "lead": [order],
    }
    # Nobody is asked to approve what they proposed.
    assert bank.browser_of(lead).get("/admin/").context["next_up"] == []
    first = {role: (tile := home.context["tiles"][0]).name + tile.trouble for role, home in homes.items()}
    assert first == dict.fromkeys(("analyst", "lead", "compliance", "auditor"), "Open cases1 overdue") | {
        "complaints": "Open complaints",
        "frontline": "Payments waiting",
        "admin": "Active accounts",
    }
    assert {role for role, home in homes.items() if "Reports to lodge" in home.text} == {"compliance", "auditor"}
    assert {role for role, home in homes.items() if not home.context["displays"]} == {
        "complaints",
        "frontline",
        "admin",
    }
    assert "Next case" in homes["analyst"].text
    assert "CW-" not in homes["admin"].text
