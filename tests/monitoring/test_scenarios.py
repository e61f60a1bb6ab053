"""Each rule fires on its boundary and not past it. All the stories are posted together, once."""

import json
from collections import defaultdict

import pytest
from django.db import transaction
from django.utils.dateparse import parse_datetime

from casework.cases.models import Alert
from casework.monitoring import rules
from casework.monitoring.models import Episode
from casework.outbox.models import Notification
from casework.processes.policy import Policy
from tests import bank
from tests.monitoring.scenarios import many_customers, one_customer, triage_rows
from tests.monitoring.stream import happened, paid, raised, send

pytestmark = pytest.mark.django_db
STORIES = dict(enumerate([*one_customer.STORIES, *many_customers.STORIES, *triage_rows.STORIES], start=100))


def records_of(number):
    records = json.loads(json.dumps(STORIES[number].records).replace("~", str(number)))
    ids = {"transactions": "transaction_id", "events": "event_id"}
    return [
        {ids[record["route"]]: f"R{number}-{n:02}"} | record if record["route"] in ids else record
        for n, record in enumerate(records)
    ]


def post_all():
    by_route = defaultdict(list)
    for record in (record for number in STORIES for record in records_of(number)):
        record.pop("aside", None)
        by_route[record.pop("route")].append(record)
    for entry in by_route.pop("blocklist"):
        bank.listed(**entry | {"expires_at": parse_datetime(entry.get("expires_at", ""))})
    api = bank.api_of(bank.person("integration"))
    for route in ("customers", "events", "transactions"):
        answer = api.post(f"/api/v1/{route}/", by_route[route])
        assert (answer.status_code, answer.json()["warnings"]) == (201, []), answer.json()


@pytest.fixture(scope="module")
def episodes(django_db_setup, django_db_blocker):
    """By rule and story."""
    found = defaultdict(list)
    with django_db_blocker.unblock(), transaction.atomic():
        bank.publish("monitoring/MON-18.dmn", ('"chosen_region"', '"far_north"'))
        post_all()
        for episode in Episode.objects.select_related("alert").prefetch_related("hits"):
            found[episode.rule, int(episode.customer_id[1:4])].append(episode)
        transaction.set_rollback(True)
    return found


def each_story(*, fires):
    numbers = [number for number, story in STORIES.items() if story.fires == fires]
    return pytest.mark.parametrize("number", numbers, ids=[f"{STORIES[n].rule} {STORIES[n].name}" for n in numbers])


@each_story(fires=True)
def test_a_rule_fires_once_and_names_the_transactions_behind_it(episodes, number):
    story, records = STORIES[number], records_of(number)
    (episode,) = episodes[story.rule, number]
    assert (episode.mode, episode.status, episode.customer_id) == ("live", "stands", records[-1]["customer_id"])
    if story.rule == "MON-18":
        assert (episode.alert, "checked your balance" in episode.notice) == (None, True)
        return
    alert = episode.alert
    named = {record["transaction_id"] for record in records if "transaction_id" in record and "aside" not in record}
    assert (alert.rule_id, alert.transaction_id) == (story.rule, records[-1].get("transaction_id", ""))
    assert set(alert.extra.get("transactions", ())) == named
    assert alert.priority == (story.priority or alert.priority)


@each_story(fires=False)
def test_a_near_miss_raises_nothing(episodes, number):
    assert episodes[STORIES[number].rule, number] == []


def test_every_row_of_every_rule_has_a_story_that_fires_and_no_table_fails(episodes):
    policy = Policy()
    fired = {
        (rule, row)
        for number, story in STORIES.items()
        for rule in [story.rule]
        for episode in episodes[rule, number]
        for hit in episode.hits.all()
        for row in hit.ruling["rows"]
    }
    rows = {(key, row.number) for key in rules.keys(policy) for row in policy.table(key).rules[:-1]}
    # Its first day raises an alert too, so it has a test of its own.
    assert rows - fired == {("MON-15", 2)}
    assert {episode.mode for some in episodes.values() for episode in some} == {"live"}


def test_cash_withdrawals_on_a_second_day_running_have_a_higher_priority():
    send(*(paid(day * 1440 + n, rail="cash") for day in (0, 1, 3) for n in range(6)))
    assert list(Alert.objects.order_by("alert_id").values_list("priority", flat=True)) == ["medium", "high", "medium"]


def test_a_notice_opens_no_case_and_troubles_no_analyst(analyst):
    bank.customer(region="chosen_region")
    send(happened("balance_enquiry"), happened("balance_enquiry", 5))
    assert (raised(), Episode.objects.get().result, Notification.objects.count()) == ([], "notice", 0)
