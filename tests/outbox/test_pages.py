import re
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from casework.audit.queries import describe, trail
from casework.common.errors import NotAllowed
from casework.outbox import endpoints, inbox, sending
from casework.outbox.models import Delivery, Endpoint
from casework.outbox.services import notify, people, publish
from tests import bank
from tests.outbox.receivers import addressed

pytestmark = pytest.mark.django_db

INBOX, WEBHOOKS, DELIVERIES = (f"/admin/outbox/{name}/" for name in ("notification", "endpoint", "delivery"))


def tell(user, text="C-1 is late"):
    notify(to=people(user.pk), text=text, link="/admin/cases/case/")
    return inbox.notifications_of(user).first()


def secret_on(response):
    return re.search(r"whsec_[^<]+", response.text)[0]


def test_every_page_counts_the_persons_own_unread_notifications(analyst, lead):
    tell(analyst), tell(analyst), tell(lead)
    browser = bank.browser_of(analyst)
    assert "<span data-unread>2</span>" in browser.get("/admin/", follow=True).text
    for _ in range(98):
        tell(analyst)
    assert browser.get(f"{INBOX}unread/").json() == {"unread": "99+"}


def test_opening_a_notification_marks_it_read_and_only_its_owner_can(analyst, lead):
    notification, browser = tell(analyst, "<b>C-1</b>"), bank.browser_of(analyst)
    assert "&lt;b&gt;C-1" in browser.get(INBOX).text
    assert "C-1" not in bank.browser_of(lead).get(INBOX).text
    assert bank.browser_of(lead).post(f"{INBOX}{notification.pk}/read/").status_code == 404
    assert inbox.unread_label(analyst) == "1"
    assert browser.post(f"{INBOX}{notification.pk}/read/", {"open": ""}).url == "/admin/cases/case/"
    assert inbox.unread_label(analyst) == ""


def test_marking_all_as_read_spares_what_arrived_meanwhile(analyst):
    _, seen, later = tell(analyst), tell(analyst), tell(analyst)
    response = bank.browser_of(analyst).post(f"{INBOX}{seen.pk}/read-all/?show=unread", follow=True)
    assert response.context["sheet"].rows == [later]


def test_a_person_switches_their_e_mail_once_there_is_a_mail_server(settings):
    browser = bank.browser_of(addressed("sam"))
    assert "no mail server is set up" in browser.get(INBOX).text
    settings.EMAIL_HOST = "127.0.0.1"
    assert "E-mail is off" in browser.post(f"{INBOX}email/", {"email": "off"}, follow=True).text
    assert "Also sent to sam@bank.example" in browser.post(f"{INBOX}email/", {"email": "on"}, follow=True).text


def test_the_api_lists_and_marks_the_callers_own_notifications(analyst, lead):
    first, second, others = tell(analyst, "first"), tell(analyst, "second"), tell(lead)
    api, route = bank.api_of(analyst), "/api/v1/notifications/"
    assert [row["text"] for row in api.get(route).json()["results"]] == ["second", "first"]
    assert api.post(f"{route}{others.pk}/read/").status_code == 404
    assert api.post(f"{route}{second.pk}/read/").json()["read_at"]
    assert [row["id"] for row in api.get(f"{route}?unread=true").json()["results"]] == [first.pk]
    assert api.post(f"{route}read/", {}).status_code == 400
    assert api.post(f"{route}read/", {"up_to": 10**30}).json() == {"marked": 1}
    assert inbox.unread_label(lead) == "1"


def test_an_administrator_runs_an_endpoint_and_each_change_is_audited(administrator, receiver):
    browser = bank.browser_of(administrator)
    first = secret_on(browser.post(f"{WEBHOOKS}add/", {"url": f"{receiver.url}?token=1", "events": ["test.other"]}))
    endpoint = Endpoint.objects.get()
    here = endpoint.get_absolute_url()
    browser.post(here, {"url": receiver.url})
    second = secret_on(browser.post(f"{here}rotate/"))
    browser.post(f"{here}test/")
    sending.send_next(endpoint.pk)
    assert receiver.verified(first)[0]["type"] == receiver.verified(second)[0]["type"] == "webhook.test"
    shown = browser.post(f"{here}switch/", {"disable": ""}, follow=True).text
    assert "Delivered" in shown and "whsec_" not in shown
    assert "Enable it first" in browser.post(f"{here}test/", follow=True).text
    assert {entry.actor for entry in trail(endpoint.chain)} == {administrator.username}
    assert [describe(entry) for entry in trail(endpoint.chain)] == [
        f"Webhook endpoint added: {receiver.url}, for test.other",
        f"Webhook endpoint changed to {receiver.url}, for all events",
        "Signing secret rotated",
        "Test webhook queued",
        "Webhook endpoint disabled",
    ]


@pytest.mark.parametrize(
    ("url", "fault"),
    [
        ("ftp://localhost/", "Give an address"),
        ("localhost/hook", "Give an address"),
        ("https://", "Give an address"),
        ("https://[::1", "Give an address"),
        ("https://localhost:99999/", "Give an address"),
        ("https://local host/", "Give an address"),
        ("https://sam:word@localhost/", "Leave the name and password out"),
        ("http://localhost.invalid/", "Use https"),
    ],
)
def test_a_bad_address_is_refused_with_its_cause(administrator, url, fault):
    assert fault in bank.browser_of(administrator).post(f"{WEBHOOKS}add/", {"url": url}).text
    assert not Endpoint.objects.exists()


def test_a_setting_allows_plain_http(settings):
    settings.WEBHOOKS_ALLOW_HTTP = True
    assert endpoints.url_fault("http://localhost.invalid/") is None


def test_failed_deliveries_are_shown_without_their_contents_and_resent(administrator, receiver, mailbox):
    endpoint, browser = endpoints.add_endpoint(url=receiver.url, actor=None), bank.browser_of(administrator)
    for _ in range(3):
        publish("test.happened", {"case": "C-SECRET"})
    tell(addressed("sam"), "C-SECRET is late")
    endpoints.set_active(endpoint_id=endpoint.pk, active=False, actor=None)
    pages = [browser.get(url).text for url in (DELIVERIES, f"{DELIVERIES}?show=waiting", endpoint.get_absolute_url())]
    assert "The endpoint was disabled." in pages[0] and "sam@bank.example" in pages[1]
    assert "C-SECRET" not in "".join(pages)
    assert "3 failed" in browser.get(WEBHOOKS).text
    assert "Enable it first" in browser.post(f"{DELIVERIES}resend/", follow=True).text

    endpoints.set_active(endpoint_id=endpoint.pk, active=True, actor=None)
    one, two, unwanted = endpoint.deliveries.order_by("id")
    browser.post(f"{DELIVERIES}{one.pk}/resend/")
    browser.post(f"{DELIVERIES}{unwanted.pk}/discard/")
    browser.post(f"{DELIVERIES}resend/?endpoint={endpoint.pk}")
    while sending.send_next(endpoint.pk):
        pass
    assert receiver.header("webhook-id") == [one.message_id, two.message_id]
    assert "has been delivered" in browser.post(f"{DELIVERIES}{one.pk}/resend/", follow=True).text
    assert "1 message will be sent" in browser.post(f"{DELIVERIES}resend/?show=waiting", follow=True).text
    assert [describe(entry) for entry in [*trail(endpoint.chain), *trail("email")]][-4:] == [
        f"Resent {one.message_id}",
        f"Discarded {unwanted.message_id}",
        "Resent 1 message",
        "Resent 1 message",
    ]


def test_only_administrators_manage_webhooks(lead, receiver):
    assert {bank.browser_of(lead).get(url).status_code for url in (WEBHOOKS, DELIVERIES)} == {403}
    with pytest.raises(NotAllowed):
        endpoints.add_endpoint(url=receiver.url, actor=lead)
    with pytest.raises(NotAllowed):
        endpoints.resend_all(deliveries=Delivery.objects.all(), actor=lead)


def test_the_pages_take_no_more_queries_as_they_fill(administrator, receiver, mailbox):
    browser = bank.browser_of(administrator)

    def fill_and_count(name):
        endpoints.add_endpoint(url=receiver.url, actor=None)
        publish("test.happened", {})
        tell(administrator), tell(addressed(name))
        urls = (INBOX, WEBHOOKS, f"{DELIVERIES}?show=waiting", Endpoint.objects.first().get_absolute_url())
        with CaptureQueriesContext(connection) as queries:
            assert {browser.get(url).status_code for url in urls} == {200}
        return len(queries)

    assert fill_and_count("sam") == fill_and_count("kim")


def test_addwebhook_prints_only_the_secret_or_names_the_events(receiver):
    call_command("addwebhook", receiver.url, "--event=test.other", stdout=(output := StringIO()))
    assert output.getvalue() == f"{Endpoint.objects.get(events=['test.other']).secret}\n"
    with pytest.raises(CommandError, match=r"There is no event x\. Choose from test\.happened or test\.other\."):
        call_command("addwebhook", receiver.url, "--event=x")
