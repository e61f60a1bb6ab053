import json
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from casework.access import services as access
from casework.common import writes
from casework.outbox.models import Delivery, EmailOptOut, Endpoint, Notification
from casework.outbox.services import holders, notify, people, publish
from tests import bank
from tests.outbox.receivers import addressed

pytestmark = pytest.mark.django_db


def told():
    return sorted(Notification.objects.values_list("user__username", flat=True))


def statements(job):
    with CaptureQueriesContext(connection) as queries, writes.batch():
        job()
    return [query["sql"] for query in queries if "SAVEPOINT" not in query["sql"]]


def test_holders_are_the_active_people_with_the_role_in_those_queues():
    cards = bank.person("lead", queues=["Cards"], name="cards")
    bank.person("lead", name="everywhere")
    bank.person("lead", queues=["Loans"], name="loans")
    bank.person("analyst", name="analyst")
    gone = bank.person("lead", name="gone")
    access.set_access(user=gone, roles=["lead"], queues=[], active=False, actor=None)
    notify(to=holders("lead", cards.queue_ids) | people(cards.pk, gone.pk, None), text="C-1 is late", link="/admin/")
    assert told() == ["cards", "everywhere"]


def test_e_mail_goes_to_those_with_an_address_who_want_it(settings):
    settings.EMAIL_HOST = "127.0.0.1"
    willing, unwilling, without = addressed("willing"), addressed("unwilling"), bank.person("lead")
    EmailOptOut.objects.create(user=unwilling)
    notify(to=people(willing.pk, unwilling.pk, without.pk), text="C-1 is late", link="/admin/")
    notify(to=people(willing.pk), text="C-2 is yours", link="/admin/", email=False)
    assert len(told()) == 4
    assert list(Delivery.objects.values_list("recipient", "body")) == [(willing.pk, "C-1 is late")]


def test_no_e_mail_is_queued_without_a_mail_server():
    notify(to=people(addressed("sam").pk), text="C-1 is late", link="/admin/")
    assert (told(), Delivery.objects.count()) == (["sam"], 0)


def test_a_webhook_is_stored_for_each_active_subscriber(clock):
    everything = Endpoint.objects.create()
    chosen = Endpoint.objects.create(events=["test.happened"])
    Endpoint.objects.create(events=["test.other"])
    Endpoint.objects.create(active=False)
    publish("test.happened", {"amount": Decimal("10.50")})
    assert {row.endpoint for row in Delivery.objects.all()} == {everything, chosen}
    assert json.loads(Delivery.objects.first().body) == {
        "type": "test.happened",
        "timestamp": "2026-06-10T02:00:00+00:00",
        "data": {"amount": "10.50"},
    }


def test_a_rollback_sends_nothing(lead):
    Endpoint.objects.create()
    with pytest.raises(ZeroDivisionError), writes.batch():
        notify(to=people(lead.pk), text="C-1 is late", link="/admin/")
        publish("test.happened", {})
        writes.flush()
        assert (len(told()), Delivery.objects.count()) == (1, 1)
        raise ZeroDivisionError
    assert (told(), Delivery.objects.count()) == ([], 0)


def test_many_messages_take_as_many_queries_as_one(settings):
    settings.EMAIL_HOST = "127.0.0.1"
    sam = addressed("sam")
    Endpoint.objects.create()

    def send(count):
        for number in range(count):
            notify(to=holders("lead", [number]) | people(sam.pk), text=f"C-{number} is late", link="/admin/")
            publish("test.happened", {"number": number})

    assert len(statements(lambda: send(1))) == len(statements(lambda: send(200))) == 5
    assert (len(told()), Delivery.objects.count()) == (201, 402)


def test_with_no_endpoints_publishing_costs_one_query_and_stores_nothing():
    assert len(statements(lambda: [publish("test.happened", {}) for _ in range(20)])) == 1
    assert not Delivery.objects.exists()


def test_an_undeclared_event_is_a_programming_error():
    with pytest.raises(LookupError, match="register_events"):
        publish("test.undeclared", {})


@pytest.mark.parametrize("link", ["", "admin/", "//localhost/", "/\\localhost/", "/a\nb"])
def test_a_link_must_be_a_path(link):
    with pytest.raises(ValueError, match="is a path"):
        notify(to=people(1), text="C-1 is late", link=link)
