import json

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from casework.cases.models import Case
from casework.monitoring.payees import graph
from casework.packs.record import build_record
from casework.reports.services import start_report
from tests import bank
from tests.monitoring.payees.stories import DAY, KEY, case_of, confirm, crowd, from_it, later, store, to_it
from tests.recalls import stories as recalls

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("clock")]


def picture(api, case, **query):
    return api.get(f"/api/v1/cases/{case}/graph/", query).json()


def links(drawn):
    names = {node["id"]: node["label"] for node in drawn["nodes"]}
    return {(names[edge["source"]], edge["label"] or edge["kind"], names[edge["target"]]) for edge in drawn["edges"]}


def token(drawn, label):
    return next(node["expand"] for node in drawn["nodes"] if node["label"] == label)


def everything(user, case):
    browser, api = bank.browser_of(user), bank.api_of(user)
    cards = browser.get(reverse("payees:cards", args=[case.reference])).text
    page = browser.get(reverse("payees:page", args=[case.reference])).text.partition("<main")[2]
    return cards + page + api.get(f"/api/v1/cases/{case}/payees/").text + json.dumps(sorted(links(picture(api, case))))


@pytest.fixture
def two_queues(clock, analyst):
    for customer_id in ("Secret", "M"):
        bank.customer(customer_id, name="Zebedee")
    store(from_it(-20, "70", payee_name="Zebedee's friend"))
    theirs = case_of(to_it(-30, "Secret", **recalls.NPP | {"payee_name": "Zebedee"}, device_id="d1"), queue="Cards")
    ours = case_of(to_it(-10, device_id="d1", payee_name="<b>Pat</b>"), queue="Scams")
    confirm(theirs, analyst)
    bank.do(theirs.recalls.get(), analyst, how="message")
    clock.move_to(later(5))
    return ours, theirs


def test_another_queues_cases_and_customers_are_counted_and_never_named(two_queues, analyst):
    ours, theirs = two_queues
    person = bank.person("analyst", queues=["Scams"])
    shown, api = everything(person, ours), bank.api_of(person)
    for counted in (
        "1 closed as scam. 1 case not shown",
        "1 recall",
        "A confirmed case",
        "1 customer not shown",
        "&lt;b&gt;Pat",
    ):
        assert counted in shown
    drawn = picture(api, ours)
    assert links(drawn) == {
        ("K-1", "$100.00", "<b>Pat</b>"),
        ("1 other sender", "$1,000.00", "<b>Pat</b>"),
        ("<b>Pat</b>", "$70.00", "1 other payee"),
        ("1 other holder", "holds", "<b>Pat</b>"),
        ("K-1", "uses", "d1"),
        ("K-1", "has", ours.reference),
    }
    for label in ("d1", "K-1", "<b>Pat</b>"):
        shown += json.dumps(picture(api, ours, expand=token(drawn, label)))
    assert "1 other customer" in shown
    for hidden in ("Zebedee", "Secret", theirs.reference, "RC-"):
        assert hidden not in shown and hidden in everything(analyst, ours)


def test_staff_packs_have_the_card_without_other_customers_and_the_customers_has_none(two_queues):
    ours, theirs = two_queues
    for audience in ("audit", "complaints"):
        payees = build_record(ours, audience=audience, reader=None)["payees"]
        assert "1 closed as scam" in str(payees) and "Zebedee" not in str(payees) and str(theirs) not in str(payees)
    assert "payees" not in build_record(ours, audience="customer", reader=None)


def test_neither_a_report_nor_a_case_that_only_a_report_keeps_leaves_a_trace(two_queues, analyst, compliance):
    ours, theirs = two_queues
    api = bank.api_of(analyst)
    before = api.get(f"/api/v1/cases/{ours}/payees/").json(), links(picture(api, ours))
    start_report(reference=theirs.reference, type="suspicious_matter", grounds="Why.", actor=compliance)
    assert (api.get(f"/api/v1/cases/{ours}/payees/").json(), links(picture(api, ours))) == before
    Case.objects.filter(pk=theirs.pk).update(retired=True)
    (card,) = api.get(f"/api/v1/cases/{ours}/payees/").json()["results"]
    assert (len(card["cases"]), card["contacts"], card["payers"]) == (1, [], None)
    assert theirs.reference not in everything(analyst, ours)


def test_only_the_cases_payees_and_the_persons_own_nodes_can_be_opened(analyst, lead):
    case, api = case_of(to_it(-1)), bank.api_of(analyst)
    anothers = token(picture(bank.api_of(lead), case), "K-1")
    for query in ({"payee": "777"}, {"expand": anothers}, {"expand": "nonsense"}):
        assert api.get(f"/api/v1/cases/{case}/graph/", query).status_code == 404
    assert (
        bank.browser_of(analyst).get(reverse("payees:page", args=[case.reference]), {"payee": "777"}).status_code == 404
    )
    assert picture(api, case, payee=KEY)["nodes"]


def test_a_crowd_is_summarised_in_as_many_queries_and_a_biller_is_not_drawn(analyst):
    case, api = case_of(to_it(-1, amount="1")), bank.api_of(analyst)
    store(from_it(-2, "40", direction="in", payee_account="AK-1"))
    with CaptureQueriesContext(connection) as few:
        assert ("K-1", "$40.00", "Pat Payee") in links(picture(api, case))
    asked = len(few)
    store(*crowd(30, -5))
    with CaptureQueriesContext(connection) as many:
        paid = {link for link in links(picture(api, case)) if link[1].startswith("$")}
    assert len(many) <= asked and len(paid) == graph.MOST_DRAWN + 1
    assert {("K-1", "$40.00", "Pat Payee"), ("23 other senders", "$2,300.00 in 23", "Pat Payee")} <= paid
    store(*crowd(50, -40 * DAY))
    assert {link[0] for link in links(picture(api, case)) if link[1].startswith("$")} == {"K-1", "50 other senders"}
